name: hsieh-2011-ofdma-spacing
description: >-
  Hsieh 2011, Fig. 3.9. Every estimator for four users, two and four subchannels apart. The series
  converges faster at the wider spacing.
waveform: {kind: ofdma, fft_size: 128, cp: 8, subchannels: 16, users: [0, 2, 4, 6], constellation: bpsk}
channel:
  multipath: {profile: exponential, taps: 6, normalize: true}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 10
sweep:
  channel.snr_db: [0, 10, 20, 30]
  waveform.users: [[0, 2, 4, 6], [0, 4, 8, 12]]
estimators:
  - hsieh_blind
  - esprit
  - {name: apfe, cycles: 2, grid: 100, label: apfe}
  - {name: aapfe, order: 1, cycles: 2, grid: 100, label: aapfe_1}
  - {name: aapfe, order: 2, cycles: 2, grid: 100, label: aapfe_2}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 400
seed: 1
expect:
  - {estimator: hsieh_blind, radio: ideal, at: {channel.snr_db: 10, waveform.users: [[0, 2, 4, 6]]}, metric: excess_db, min: 3.5, max: 5.6}
  - {estimator: hsieh_blind, radio: ideal, at: {channel.snr_db: 10, waveform.users: [[0, 4, 8, 12]]}, metric: excess_db, max: 1.4}
  - {estimator: hsieh_blind, radio: ideal, at: {channel.snr_db: 30, waveform.users: [[0, 4, 8, 12]]}, metric: excess_db, min: 11.3, max: 14}
  - {estimator: esprit, radio: ideal, at: {channel.snr_db: 30}, metric: excess_db, min: 6.4, max: 8.4}
