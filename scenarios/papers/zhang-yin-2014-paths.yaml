name: zhang-yin-2014-paths
description: >-
  Zhang and Yin 2014, Fig. 2. Two users have 2 paths and two have 1 to 16. GSSE is worst where
  paths and antennas are equally many.
waveform: {kind: ofdma, fft_size: 64, cp: 16, symbols: 8, subchannels: 4, users: [0, 1, 2, 3]}
channel:
  antennas: 8
  multipath: {profile: uniform, taps: 4}
  cfo: {uniform: [-0.35, 0.35]}
  snr_db: 20
  snr_reference: total
sweep:
  channel.multipath.taps:
    - [2, 2, 1, 1]
    - [2, 2, 4, 4]
    - [2, 2, 6, 6]
    - [2, 2, 7, 7]
    - [2, 2, 8, 8]
    - [2, 2, 9, 9]
    - [2, 2, 12, 12]
    - [2, 2, 16, 16]
estimators:
  - {name: gsse, label: gsse, paths: known}
  - {name: gmle, label: gmle, paths: known}
  - {name: gmle, label: gmle_counting}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 300
seed: 1
expect:
  - {estimator: gmle, radio: ideal, metric: excess_db, min: -1, max: 1.4}
  - {estimator: gmle_counting, radio: ideal, metric: excess_db, max: 1.4}
  - {estimator: gsse, radio: ideal, at: {channel.multipath.taps: [[2, 2, 1, 1], [2, 2, 4, 4]]}, metric: excess_db, max: 4}
  - {estimator: gsse, radio: ideal, at: {channel.multipath.taps: [[2, 2, 8, 8]]}, metric: outlier_rate, min: 0.025, max: 0.1}
  - {estimator: gsse, radio: ideal, at: {channel.multipath.taps: [[2, 2, 16, 16]]}, metric: outlier_rate, max: 0.01}
  - {estimator: gmle, radio: ideal, at: {channel.multipath.taps: [[2, 2, 8, 8], [2, 2, 16, 16]]}, metric: bound, min: 6.3e-6, max: 8.7e-6}
