name: hsieh-2011-periodic-snr
description: Hsieh 2011, Fig. 2.6. CFO error against SNR with the timing known, and the baselines.
waveform: {kind: periodic, period: 16, repeats: 10}
channel:
  multipath: {profile: exponential, taps: 5, normalize: true}
  cfo: 0.2
  snr_db: 10
sweep:
  channel.snr_db: [-10, -7, -5, -4, -3, 0, 5, 10, 20]
estimators:
  - periodic_ml
  - hsieh_closed_form
  - {name: hsieh_closed_form, unwrap: centred, label: hsieh_centred}
  - {name: yu_su, lags: 2}
  - {name: yu_su, lags: 1}
  - morelli_mengali
  - schmidl_cox
  - moose
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 40000
seed: 1
expect:
  - {estimator: periodic_ml, radio: ideal, at: {channel.snr_db: [-3, 0, 5, 10, 20]}, metric: excess_db, min: -0.15, max: 0.3}
  - {estimator: periodic_ml, radio: ideal, at: {channel.snr_db: -7}, metric: excess_db, min: 7, max: 10}
  - {estimator: hsieh_closed_form, radio: ideal, at: {channel.snr_db: [0, 5, 10, 20]}, metric: excess_db, max: 0.25}
  - {estimator: hsieh_closed_form, radio: ideal, at: {channel.snr_db: -5}, metric: excess_db, min: 8.5, max: 10.5}
  - {estimator: hsieh_centred, radio: ideal, at: {channel.snr_db: -3}, metric: excess_db, min: 3.5, max: 5.5}
  # The paper has Algorithm I ahead of the exact ML below -8 dB. It is not.
  - {estimator: hsieh_centred, radio: ideal, at: {channel.snr_db: -10}, metric: mse_db, relative_to: periodic_ml, min: 0.5}
  - {estimator: yu_su(lags=2), radio: ideal, at: {channel.snr_db: 10}, metric: excess_db, min: 1.1, max: 1.6}
  - {estimator: yu_su(lags=1), radio: ideal, at: {channel.snr_db: 10}, metric: excess_db, min: 3.85, max: 4.4}
  - {estimator: morelli_mengali, radio: ideal, at: {channel.snr_db: 0}, metric: excess_db, min: 0.85, max: 1.35}
  - {estimator: schmidl_cox, radio: ideal, at: {channel.snr_db: [10, 20]}, metric: excess_db, min: 2.65, max: 3.15}
  - {estimator: moose, radio: ideal, at: {channel.snr_db: [10, 20]}, metric: excess_db, min: 20.4, max: 21.2}
