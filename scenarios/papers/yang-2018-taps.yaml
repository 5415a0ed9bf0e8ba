name: yang-2018-taps
description: >-
  Yang et al. 2018, Figs. 8 and 9. MSE and BER against the channel's length at 15 dB. The prefix
  grows with it.
waveform: {kind: ofdm, fft_size: 128, cp: 16, symbols: 7, streams: 2}
channel:
  antennas: 2
  multipath: {profile: exponential, taps: 6, decay: 3}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 15
  snr_reference: frame
sweep:
  "channel.multipath.taps, waveform.cp": [[6, 16], [16, 16], [32, 32], [48, 48], [60, 60]]
estimators: [cp_weighted, banded, banded_fitting, cov, cov_fitting, kurtosis, pde_f, pde_t]
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 1000
seed: 1
expect:
  - {estimator: banded, radio: ideal, at: {channel.multipath.taps: 16}, metric: mse_db, min: -40.5, max: -36.5}
  - {estimator: banded, radio: ideal, at: {channel.multipath.taps: 32}, metric: mse_db, min: -38.8, max: -34.8}
  - {estimator: banded, radio: ideal, at: {channel.multipath.taps: 48}, metric: mse_db, min: -35.5, max: -31.5}
  - {estimator: banded, radio: ideal, at: {channel.multipath.taps: 60}, metric: mse_db, min: -30.5, max: -26.5}
  - {estimator: banded_fitting, radio: ideal, at: {channel.multipath.taps: 16}, metric: mse_db, min: -40.9, max: -36.9}
  - {estimator: banded_fitting, radio: ideal, at: {channel.multipath.taps: 60}, metric: mse_db, min: -38.2, max: -34.2}
  - {estimator: banded_fitting, radio: ideal, at: {channel.multipath.taps: 60}, metric: mse_db, relative_to: banded, max: -6}
  - {estimator: kurtosis, radio: ideal, metric: mse_db, min: -39.3, max: -35.3}
  - {estimator: cp_weighted, radio: ideal, metric: mse, max: 1.3e-5}
