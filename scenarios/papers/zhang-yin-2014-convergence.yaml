name: zhang-yin-2014-convergence
description: >-
  Zhang and Yin 2014, Fig. 1. GMLE's error after each cycle, from GSSE's, for four sets of path
  counts.
waveform: {kind: ofdma, fft_size: 64, cp: 16, symbols: 8, subchannels: 4, users: [0, 1, 2, 3]}
channel:
  antennas: 8
  multipath: {profile: uniform, taps: 4}
  cfo: {uniform: [-0.35, 0.35]}
  snr_db: 20
  snr_reference: total
sweep:
  channel.multipath.taps: [[2, 2, 2, 2], [4, 4, 4, 4], [2, 2, 8, 8], [4, 4, 12, 12]]
estimators:
  - {name: gsse, label: gsse, paths: known}
  - {name: gmle, label: gmle_1_cycle, paths: known, cycles: 1}
  - {name: gmle, label: gmle, paths: known, cycles: 6}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 500
seed: 1
expect:
  - {estimator: gmle, radio: ideal, metric: excess_db, min: -0.8, max: 1}
  - {estimator: gmle, radio: ideal, metric: outlier_rate, max: 0.001}
  - {estimator: gmle_1_cycle, radio: ideal, at: {channel.multipath.taps: [[2, 2, 2, 2]]}, metric: excess_db, max: 1}
  - {estimator: gsse, radio: ideal, at: {channel.multipath.taps: [[2, 2, 2, 2]]}, metric: excess_db, min: 0.4, max: 2.2}
  - {estimator: gmle_1_cycle, radio: ideal, at: {channel.multipath.taps: [[2, 2, 8, 8]]}, metric: excess_db, min: 3}
