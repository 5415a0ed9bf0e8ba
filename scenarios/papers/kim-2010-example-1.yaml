name: kim-2010-example-1
description: >-
  Kim, Pun and Iltis 2010, Example 1 (Figs. 1 and 2). Five 4 x 4 users of equal power are tracked
  through 20 training blocks.
waveform:
  {kind: mimo_ofdma, fft_size: 128, cp: 16, symbols: 20, users: 5, streams: 4, carriers_per_user: 12}
channel:
  antennas: 4
  multipath: {profile: custom, powers_db: [-2.218, -3.979]}   # 0.6 and 0.4
  cfo: {uniform: [-0.2, 0.2]}
  motion: {doppler: 0.001, drift_variance: 1e-5, drift_memory: 0.9999}
  snr_db: 20
  snr_reference: carrier
estimators:
  - joint_ekf
  - sekf
  - {name: sekf, label: sekf_zero, start: zero}
  - {name: sk_apf, label: sk_apf_4, particles: 4, start: zero, first_grid: 21, max_cfo: 0.2}
  - {name: sk_apf, label: sk_apf_12, particles: 12, start: zero, first_grid: 21, max_cfo: 0.2}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 50
seed: 1
expect:
  - {estimator: joint_ekf, radio: ideal, metric: abs_error_bound, min: 2.2e-3, max: 2.7e-3}
  - {estimator: joint_ekf, radio: ideal, metric: abs_error_ratio, min: 0.9, max: 1.1}
  - {estimator: joint_ekf, radio: ideal, metric: channel_mse_ratio, min: 0.9, max: 1.1}
  - {estimator: sekf, radio: ideal, metric: abs_error_ratio, min: 0.9, max: 1.1}
  - {estimator: sekf_zero, radio: ideal, metric: abs_error_ratio, min: 0.9, max: 1.12}
  - {estimator: sekf_zero, radio: ideal, metric: channel_mse_ratio, min: 1.6, max: 4}
  - {estimator: sk_apf_4, radio: ideal, metric: abs_error_ratio, min: 1.1, max: 1.6}
  - {estimator: sk_apf_12, radio: ideal, metric: abs_error_ratio, min: 0.95, max: 1.3}
  - {estimator: sk_apf_12, radio: ideal, metric: channel_mse_ratio, min: 1, max: 1.3}
