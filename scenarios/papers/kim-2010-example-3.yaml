name: kim-2010-example-3
description: >-
  Kim, Pun and Iltis 2010, Example 3 (Figs. 5 to 7). Two 2 x 2 users are tracked semi-blindly through
  one training block and ten data blocks.
waveform:
  kind: mimo_ofdma
  fft_size: 128
  cp: 16
  symbols: 11
  users: 2
  streams: 2
  carriers_per_user: 32
  training: 1
  pilots: 8
channel:
  antennas: 2
  multipath: {profile: exponential, taps: 5, decay: 1.25}   # 0.561, 0.252, 0.113, 0.051, 0.023
  cfo: {uniform: [-0.1, 0.1]}
  motion: {doppler: 0.001, drift_variance: 1e-5, drift_memory: 0.9999}
  snr_db: 20
  snr_reference: carrier
sweep:
  channel.snr_db: [14, 17, 20, 23]
estimators:
  - joint_ekf
  - sekf
  - {name: sk_apf, label: sk_apf_10, particles: 10, start: zero, max_cfo: 0.1, shared_covariance: true}
  - {name: sk_apf, label: sk_apf_40, particles: 40, start: zero, max_cfo: 0.1, shared_covariance: true}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 100
seed: 1
expect:
  - {estimator: joint_ekf, radio: ideal, at: {channel.snr_db: [17, 20, 23]}, metric: abs_error_ratio, min: 0.85, max: 1.15}
  - {estimator: joint_ekf, radio: ideal, at: {channel.snr_db: [20, 23]}, metric: channel_mse_ratio, min: 0.9, max: 1.15}
  - {estimator: joint_ekf, radio: ideal, at: {channel.snr_db: 20}, metric: ber_ideal, min: 3e-4, max: 1.2e-3}
  - {estimator: joint_ekf, radio: ideal, at: {channel.snr_db: 20}, metric: ber, min: 2.5e-4, max: 1e-3}
  - {estimator: sk_apf_40, radio: ideal, at: {channel.snr_db: 20}, metric: ber, min: 5e-4, max: 1.7e-3}
  - {estimator: sk_apf_40, radio: ideal, at: {channel.snr_db: 20}, metric: abs_error_ratio, min: 0.85, max: 1.25}
  - {estimator: joint_ekf, radio: ideal, metric: ber, relative_to: sk_apf_40, max: 0}
