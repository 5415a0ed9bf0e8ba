name: kim-2010-example-1-snr
description: >-
  Kim, Pun and Iltis 2010, Example 1 against Es/N0, as the captions of Figs. 1 and 2 have it.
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
  channel.snr_db: [10, 20, 30]
estimators:
  - joint_ekf
  - {name: sekf, label: sekf_zero, start: zero}
  - {name: sk_apf, label: sk_apf_12, particles: 12, start: zero, first_grid: 21, max_cfo: 0.2}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 12
seed: 1
expect:
  - {estimator: joint_ekf, radio: ideal, metric: abs_error_ratio, min: 0.8, max: 1.2}
  - {estimator: joint_ekf, radio: ideal, metric: channel_mse_ratio, min: 0.85, max: 1.2}
  - {estimator: sekf_zero, radio: ideal, at: {channel.snr_db: [20, 30]}, metric: channel_mse_ratio, min: 1.4}
  - {estimator: sk_apf_12, radio: ideal, at: {channel.snr_db: 20}, metric: abs_error_ratio, min: 0.85, max: 1.4}
