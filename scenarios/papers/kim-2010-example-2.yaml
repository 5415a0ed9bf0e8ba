name: kim-2010-example-2
description: >-
  Kim, Pun and Iltis 2010, Example 2 (Figs. 3 and 4). Example 1 with the first user 10 log 5 = 7 dB
  stronger. The other users' errors are the columns mse_user_N.
waveform:
  {kind: mimo_ofdma, fft_size: 128, cp: 16, symbols: 20, users: 5, streams: 4, carriers_per_user: 12}
channel:
  antennas: 4
  multipath: {profile: custom, powers_db: [-2.218, -3.979]}   # 0.6 and 0.4
  cfo: {uniform: [-0.2, 0.2]}
  motion: {doppler: 0.001, drift_variance: 1e-5, drift_memory: 0.9999}
  snr_db: 20
  snr_reference: carrier
sweep:
  channel.power_db: [[0, 0, 0, 0, 0], [7, 0, 0, 0, 0]]
estimators:
  - joint_ekf
  - {name: sekf, label: sekf_zero, start: zero}
  - {name: sk_apf, label: sk_apf_12, particles: 12, start: zero, first_grid: 21, max_cfo: 0.2}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 20
seed: 1
expect:
  - {estimator: joint_ekf, radio: ideal, metric: abs_error_ratio, min: 0.85, max: 1.15}
  - {estimator: joint_ekf, radio: ideal, metric: channel_mse_ratio, min: 0.9, max: 1.15}
  - {estimator: sekf_zero, radio: ideal, metric: abs_error_ratio, min: 0.85, max: 1.2}
  - {estimator: sk_apf_12, radio: ideal, metric: abs_error_ratio, min: 0.9, max: 1.35}
  - {estimator: joint_ekf, radio: ideal, metric: mse_user_2, min: 4e-6, max: 1.6e-5}
  - {estimator: joint_ekf, radio: ideal, metric: mse_user_3, min: 4e-6, max: 1.6e-5}
  - {estimator: joint_ekf, radio: ideal, metric: mse_user_4, min: 4e-6, max: 1.6e-5}
