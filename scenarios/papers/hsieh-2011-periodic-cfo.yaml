name: hsieh-2011-periodic-cfo
description: Hsieh 2011, Fig. 2.3. Algorithms I, A and A' over the whole range of offsets, at 10 dB.
waveform: {kind: periodic, period: 16, repeats: 10}
channel:
  multipath: {profile: exponential, taps: 5, normalize: true}
  cfo: 0.2
  snr_db: 10
sweep:
  channel.cfo: [-0.499, -0.45, -0.3, -0.15, 0, 0.15, 0.3, 0.45, 0.499]
estimators:
  - periodic_ml
  - hsieh_closed_form
  - {name: hsieh_closed_form, unwrap: centred, label: hsieh_centred}
  - yu_su
  - {name: yu_su, lags: 2}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 6000
seed: 1
expect:
  - {estimator: periodic_ml, radio: ideal, metric: excess_db, min: -0.4, max: 0.4}
  - {estimator: yu_su, radio: ideal, metric: mse_db, relative_to: periodic_ml, min: -0.001, max: 0.001}
  - {estimator: hsieh_closed_form, radio: ideal, metric: mse_db, relative_to: periodic_ml, max: 0.05}
  - {estimator: hsieh_centred, radio: ideal, metric: mse_db, relative_to: periodic_ml, max: 0.05}
  - {estimator: yu_su(lags=2), radio: ideal, metric: excess_db, min: 0.9, max: 1.75}
