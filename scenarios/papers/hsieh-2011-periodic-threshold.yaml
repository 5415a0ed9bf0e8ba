name: hsieh-2011-periodic-threshold
description: >-
  Hsieh 2011, Fig. 2.6, where the exact ML leaves the bound. Rare outliers decide the MSE there, so
  it takes many trials.
waveform: {kind: periodic, period: 16, repeats: 10}
channel:
  multipath: {profile: exponential, taps: 5, normalize: true}
  cfo: 0.2
  snr_db: -5
sweep:
  channel.snr_db: [-6, -5, -4]
estimators: [periodic_ml]
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 300000
seed: 1
expect:
  - {estimator: periodic_ml, radio: ideal, at: {channel.snr_db: -4}, metric: excess_db, min: 0, max: 0.3}
  - {estimator: periodic_ml, radio: ideal, at: {channel.snr_db: -5}, metric: excess_db, min: 0, max: 1}
  - {estimator: periodic_ml, radio: ideal, at: {channel.snr_db: -6}, metric: excess_db, min: 1}
