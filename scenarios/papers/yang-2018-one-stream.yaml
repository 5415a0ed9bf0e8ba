name: yang-2018-one-stream
description: >-
  After Yang et al. 2018, Fig. 2. With one stream the covariance is exactly banded, so the error
  floor of the 2 x 2 link is gone.
waveform: {kind: ofdm, fft_size: 128, cp: 16, symbols: 7, streams: 1}
channel:
  antennas: 2
  multipath: {profile: exponential, taps: 6, decay: 3}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 15
  snr_reference: frame
sweep:
  channel.snr_db: [10, 20, 30, 40]
estimators: [cp_weighted, banded, cov, kurtosis]
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 1000
seed: 1
expect:
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 40}, metric: mse_db, min: -78.1, max: -75.1}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: [30, 40]}, metric: excess_db, min: -0.5, max: 1.8}
