name: hsieh-2011-periodic-minn
description: >-
  A further baseline for Hsieh 2011, Fig. 2.8: timing from Minn's preamble of the same length.
waveform: {kind: periodic, period: 40, repeats: 4, signs: [1, 1, -1, -1]}
channel:
  multipath: {profile: exponential, taps: 5, normalize: true}
  cfo: 0.2
  timing: 8
  snr_db: 10
sweep:
  channel.snr_db: [2, 10, 20, 30]
estimators: [minn, hsieh_joint]
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 10000
seed: 1
expect:
  - {estimator: minn, radio: ideal, at: {channel.snr_db: 2}, metric: timing_mse, min: 1.8, max: 2.6}
  - {estimator: minn, radio: ideal, at: {channel.snr_db: 10}, metric: timing_mse, min: 0.78, max: 1.05}
  - {estimator: minn, radio: ideal, at: {channel.snr_db: [20, 30]}, metric: timing_mse, min: 0.65, max: 0.9}
