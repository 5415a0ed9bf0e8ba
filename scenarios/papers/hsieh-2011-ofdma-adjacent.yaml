name: hsieh-2011-ofdma-adjacent
description: >-
  Beyond Hsieh 2011, which rules them out: four users on adjacent subchannels. Rare near-collisions
  set the mean, so look at the median too. Training and a short channel remove them.
waveform: {kind: ofdma, fft_size: 128, cp: 8, subchannels: 16, users: [0, 1, 2, 3], constellation: bpsk}
channel:
  multipath: {profile: exponential, taps: 4, normalize: true}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 10
sweep:
  channel.snr_db: [10, 20, 30]
estimators:
  - ofdma_ml
  - {name: ofdma_ml, sent: known, taps: known, label: ofdma_ml_trained}
  - music
  - esprit
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 2000
seed: 1
expect:
  - {estimator: ofdma_ml, radio: ideal, at: {channel.snr_db: 10}, metric: mse, max: 2.4e-3}
  - {estimator: ofdma_ml, radio: ideal, at: {channel.snr_db: 20}, metric: median_se, min: 1.9e-5, max: 2.7e-5}
  - {estimator: ofdma_ml, radio: ideal, at: {channel.snr_db: 30}, metric: median_se, min: 1.9e-6, max: 2.7e-6}
  - {estimator: ofdma_ml, radio: ideal, at: {channel.snr_db: 10}, metric: mse_db, relative_to: esprit, max: -7}
  - {estimator: ofdma_ml, radio: ideal, at: {channel.snr_db: [10, 20]}, metric: mse_db, relative_to: music, max: -10}
  - {estimator: ofdma_ml_trained, radio: ideal, metric: excess_db, max: 0.8}
  - {estimator: ofdma_ml_trained, radio: ideal, at: {channel.snr_db: [10, 20]}, metric: mse_db, relative_to: ofdma_ml, max: -5}
