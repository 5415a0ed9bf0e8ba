name: kim-2010-example-4
description: >-
  Kim, Pun and Iltis 2010, Example 4 (Figs. 8 and 9). Semi-blind tracking of two and four 4 x 4 users.
waveform:
  kind: mimo_ofdma
  fft_size: 128
  cp: 16
  symbols: 11
  users: 4
  streams: 4
  carriers_per_user: 32
  training: 1
  pilots: 4
channel:
  antennas: 4
  multipath: {profile: exponential, taps: 5, decay: 1.25}   # 0.561, 0.252, 0.113, 0.051, 0.023
  cfo: {uniform: [-0.1, 0.1]}
  motion: {doppler: 0.001, drift_variance: 1e-5, drift_memory: 0.9999}
  snr_db: 20
  snr_reference: carrier
sweep:
  channel.snr_db: [14, 17, 20]
  waveform.users: [2, 4]
estimators:
  - joint_ekf
  - {name: sk_apf, label: sk_apf_40, particles: 40, start: zero, max_cfo: 0.1, shared_covariance: true}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 12
seed: 1
expect:
  - {estimator: joint_ekf, radio: ideal, at: {channel.snr_db: [17, 20]}, metric: abs_error_ratio, min: 0.78, max: 1.25}
  - {estimator: joint_ekf, radio: ideal, at: {channel.snr_db: 20}, metric: channel_mse_ratio, min: 0.9, max: 1.2}
  - {estimator: joint_ekf, radio: ideal, at: {channel.snr_db: 17}, metric: ber, max: 1.5e-3}
  - {estimator: sk_apf_40, radio: ideal, at: {channel.snr_db: 17, waveform.users: 4}, metric: ber, min: 1e-3, max: 6e-3}
  - {estimator: joint_ekf, radio: ideal, at: {waveform.users: 4}, metric: ber, relative_to: sk_apf_40, max: 0}
