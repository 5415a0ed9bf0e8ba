name: hsieh-2011-ofdma-blind
description: >-
  Hsieh 2011, Figs. 3.5 and 3.6. The blind series estimator against ESPRIT for two and four users,
  two subchannels apart. MUSIC and the ML estimator are added.
waveform: {kind: ofdma, fft_size: 128, cp: 8, subchannels: 16, users: [0, 2, 4, 6], constellation: bpsk}
channel:
  multipath: {profile: exponential, taps: 6, normalize: true}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 10
sweep:
  channel.snr_db: [0, 5, 10, 15, 20, 25, 30]
  waveform.users: [[0, 2], [0, 2, 4, 6]]
estimators:
  - hsieh_blind
  - esprit
  - music
  - ofdma_ml
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 4000
seed: 1
expect:
  - {estimator: ofdma_ml, radio: ideal, metric: excess_db, min: -0.4, max: 0.4}
  - {estimator: ofdma_ml, radio: ideal, at: {channel.snr_db: 20, waveform.users: [[0, 2, 4, 6]]}, metric: bound, min: 1.29e-5, max: 1.33e-5}
  # Near the bound at low SNR only; then a floor.
  - {estimator: hsieh_blind, radio: ideal, at: {channel.snr_db: 0}, metric: excess_db, max: 1.2}
  - {estimator: hsieh_blind, radio: ideal, at: {channel.snr_db: 30, waveform.users: [[0, 2]]}, metric: excess_db, min: 16.2, max: 18.2}
  - {estimator: hsieh_blind, radio: ideal, at: {channel.snr_db: 30, waveform.users: [[0, 2, 4, 6]]}, metric: excess_db, min: 22, max: 23.6}
  # The claimed 10 dB over ESPRIT holds near 0 dB. At 20 dB ESPRIT is better.
  - {estimator: hsieh_blind, radio: ideal, at: {channel.snr_db: 0}, metric: mse_db, relative_to: esprit, max: -7.5}
  - {estimator: hsieh_blind, radio: ideal, at: {channel.snr_db: 20}, metric: mse_db, relative_to: esprit, min: 1.5}
  - {estimator: esprit, radio: ideal, at: {channel.snr_db: [20, 30], waveform.users: [[0, 2, 4, 6]]}, metric: excess_db, min: 6.8, max: 7.8}
  - {estimator: music, radio: ideal, at: {channel.snr_db: [10, 20, 30], waveform.users: [[0, 2]]}, metric: excess_db, min: 0.3, max: 1.1}
  - {estimator: music, radio: ideal, at: {channel.snr_db: [10, 20, 30], waveform.users: [[0, 2, 4, 6]]}, metric: excess_db, min: 2, max: 2.9}
