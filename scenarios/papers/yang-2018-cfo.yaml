name: yang-2018-cfo
description: >-
  Yang et al. 2018, Fig. 7. MSE against the CFO at 15 dB. Errors are taken modulo one subcarrier,
  and then nothing is lost near ±0.5.
waveform: {kind: ofdm, fft_size: 128, cp: 16, symbols: 7, streams: 2}
channel:
  antennas: 2
  multipath: {profile: exponential, taps: 6, decay: 3}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 15
  snr_reference: frame
sweep:
  channel.cfo: [-0.5, -0.45, -0.3, -0.15, 0, 0.15, 0.3, 0.45, 0.5]
estimators: [cp_weighted, banded, banded_fitting, cov, cov_fitting, kurtosis, pde_f, pde_t]
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 600
seed: 1
expect:
  - {estimator: banded, radio: ideal, metric: mse_db, min: -40.9, max: -37.3}
  - {estimator: kurtosis, radio: ideal, metric: mse_db, min: -39.1, max: -35.5}
  - {estimator: cp_weighted, radio: ideal, metric: mse_db, min: -54.1, max: -50.5}
