name: hsieh-2011-periodic-wifi
description: >-
  The 802.11 preamble that Hsieh 2011, chapter 2, has in mind: the short training field alone, and
  with the long one.
waveform: {kind: wifi}
channel:
  multipath: {profile: exponential, taps: 5, normalize: true}
  cfo: {uniform: [-1.9, 1.9]}
  snr_db: 10
sweep:
  channel.snr_db: [-5, 0, 5, 10, 20, 30]
estimators: [wifi_preamble, periodic_ml, hsieh_closed_form]
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 10000
seed: 1
expect:
  - {estimator: wifi_preamble, radio: ideal, at: {channel.snr_db: [5, 10, 20, 30]}, metric: excess_db, min: -0.3, max: 0.3}
  - {estimator: periodic_ml, radio: ideal, at: {channel.snr_db: [5, 10, 20, 30]}, metric: excess_db, min: -0.3, max: 0.3}
  - {estimator: wifi_preamble, radio: ideal, at: {channel.snr_db: [10, 20, 30]}, metric: mse_db, relative_to: periodic_ml, min: -3.2, max: -2.4}
