name: kim-2010-example-3-pilots
description: >-
  Kim, Pun and Iltis 2010, Example 3 (Fig. 5). What more scattered pilots bring at 20 dB.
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
  waveform.pilots: [0, 4, 8]
estimators:
  - joint_ekf
  - {name: sk_apf, label: sk_apf_40, particles: 40, start: zero, max_cfo: 0.1, shared_covariance: true}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 80
seed: 1
expect:
  - {estimator: joint_ekf, radio: ideal, metric: ber, min: 2e-4, max: 1.1e-3}
  - {estimator: sk_apf_40, radio: ideal, metric: ber, min: 4e-4, max: 1.8e-3}
