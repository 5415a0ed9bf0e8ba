name: zhang-yin-2014-symbols
description: >-
  Zhang and Yin 2014, Fig. 4. GSSE and GMLE against the symbols in a frame, with rank_one beside
  them.
waveform: {kind: ofdma, fft_size: 64, cp: 16, symbols: 8, subchannels: 4, users: [0, 1, 2, 3]}
channel:
  antennas: 8
  multipath: {profile: uniform, taps: 4}
  cfo: {uniform: [-0.35, 0.35]}
  snr_db: 20
  snr_reference: total
sweep:
  waveform.symbols: [2, 4, 6, 8]
estimators:
  - {name: gsse, label: gsse, paths: known}
  - {name: gmle, label: gmle, paths: known}
  - rank_one
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 300
seed: 1
expect:
  - {estimator: gmle, radio: ideal, metric: excess_db, min: -0.9, max: 1.4}
  - {estimator: gmle, radio: ideal, metric: mse_db, relative_to: gsse, max: -1.5}
  - {estimator: gmle, radio: ideal, at: {waveform.symbols: 2}, metric: rmse, min: 3.3e-3, max: 4.3e-3}
  - {estimator: rank_one, radio: ideal, at: {waveform.symbols: 8}, metric: mse_db, relative_to: gmle, max: 0}
