name: zhang-yin-2014-snr
description: >-
  Zhang and Yin 2014, Fig. 3. GSSE and GMLE against the SNR of all four users together.
waveform: {kind: ofdma, fft_size: 64, cp: 16, symbols: 8, subchannels: 4, users: [0, 1, 2, 3]}
channel:
  antennas: 8
  multipath: {profile: uniform, taps: 4}
  cfo: {uniform: [-0.35, 0.35]}
  snr_db: 20
  snr_reference: total
sweep:
  channel.snr_db: [10, 20, 30]
  channel.multipath.taps: [[2, 2, 2, 2], [4, 4, 4, 4], [2, 2, 8, 8], [4, 4, 12, 12]]
estimators:
  - {name: gsse, label: gsse, paths: known}
  - {name: gmle, label: gmle, paths: known}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 400
seed: 1
expect:
  - {estimator: gmle, radio: ideal, metric: excess_db, min: -0.8, max: 1.2}
  - {estimator: gmle, radio: ideal, metric: mse_db, relative_to: gsse, max: -0.3}
  - {estimator: gmle, radio: ideal, at: {channel.snr_db: 20, channel.multipath.taps: [[4, 4, 4, 4]]}, metric: bound, min: 3.0e-6, max: 3.6e-6}
  - {estimator: gsse, radio: ideal, at: {channel.snr_db: 30, channel.multipath.taps: [[4, 4, 4, 4]]}, metric: excess_db, min: 2.3, max: 4.5}
  - {estimator: gsse, radio: ideal, at: {channel.snr_db: 10, channel.multipath.taps: [[2, 2, 8, 8]]}, metric: outlier_rate, min: 0.08, max: 0.16}
