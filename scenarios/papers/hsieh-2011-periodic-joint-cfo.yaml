name: hsieh-2011-periodic-joint-cfo
description: Hsieh 2011, Fig. 2.5. Algorithm II over the range of offsets, with the start unknown.
waveform: {kind: periodic, period: 16, repeats: 10}
channel:
  multipath: {profile: exponential, taps: 5, normalize: true}
  cfo: 0.2
  timing: 8
  snr_db: 10
sweep:
  channel.cfo: [-0.49, -0.4, -0.2, 0, 0.2, 0.4, 0.49]
estimators: [hsieh_joint, {name: hsieh_joint, guard: 0}, hsieh_closed_form]
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 10000
seed: 1
expect:
  - {estimator: hsieh_joint, radio: ideal, metric: excess_db, min: 0.3, max: 1.0}
  - {estimator: hsieh_joint(guard=0), radio: ideal, metric: excess_db, min: 0, max: 0.7}
  # The tenth period is worth 1.4 dB, less what the guards cost.
  - {estimator: hsieh_joint, radio: ideal, metric: mse_db, relative_to: hsieh_closed_form, max: -0.5}
  - {estimator: hsieh_joint, radio: ideal, metric: timing_mse, min: 0.85, max: 1.15}
