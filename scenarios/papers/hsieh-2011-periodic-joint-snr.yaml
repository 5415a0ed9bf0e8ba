name: hsieh-2011-periodic-joint-snr
description: >-
  Hsieh 2011, Figs. 2.6 and 2.8. CFO and timing error against SNR, with the start unknown.
waveform: {kind: periodic, period: 16, repeats: 10}
channel:
  multipath: {profile: exponential, taps: 5, normalize: true}
  cfo: 0.2
  timing: 8
  snr_db: 10
sweep:
  channel.snr_db: [-5, 2, 10, 20, 30]
estimators: [hsieh_joint, {name: hsieh_joint, guard: 0}, schmidl_cox]
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 10000
seed: 1
expect:
  - {estimator: hsieh_joint, radio: ideal, at: {channel.snr_db: [2, 10, 20, 30]}, metric: excess_db, min: 0.3, max: 1.0}
  - {estimator: hsieh_joint(guard=0), radio: ideal, at: {channel.snr_db: 30}, metric: excess_db, min: 8.8, max: 10.2}
  - {estimator: hsieh_joint, radio: ideal, at: {channel.snr_db: 2}, metric: timing_mse, min: 2.7, max: 3.6}
  - {estimator: hsieh_joint, radio: ideal, at: {channel.snr_db: 10}, metric: timing_mse, min: 0.85, max: 1.15}
  - {estimator: hsieh_joint, radio: ideal, at: {channel.snr_db: [20, 30]}, metric: timing_error_rate, min: 0.33, max: 0.39}
  - {estimator: schmidl_cox, radio: ideal, at: {channel.snr_db: 10}, metric: timing_mse, min: 2.4, max: 3.2}
  - {estimator: schmidl_cox, radio: ideal, metric: timing_mse, relative_to: hsieh_joint, min: 1}
