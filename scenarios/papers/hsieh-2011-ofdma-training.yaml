name: hsieh-2011-ofdma-training
description: >-
  Hsieh 2011, Figs. 3.7 and 3.8. The blind series estimator against APFE and AAPFE, which know the
  symbol and run two cycles on 100 grid points. The ML estimator is added.
waveform: {kind: ofdma, fft_size: 128, cp: 8, subchannels: 16, users: [0, 2, 4, 6], constellation: bpsk}
channel:
  multipath: {profile: exponential, taps: 6, normalize: true}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 10
sweep:
  channel.snr_db: [0, 10, 20, 30]
  waveform.users: [[0, 2], [0, 2, 4, 6]]
estimators:
  - hsieh_blind
  - {name: apfe, cycles: 2, grid: 100, label: apfe}
  - {name: aapfe, order: 1, cycles: 2, grid: 100, label: aapfe_1}
  - {name: aapfe, order: 2, cycles: 2, grid: 100, label: aapfe_2}
  - ofdma_ml
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 500
seed: 1
expect:
  - {estimator: apfe, radio: ideal, at: {channel.snr_db: [0, 10]}, metric: excess_db, max: 1.4}
  # The grid and the early stop set APFE's floor.
  - {estimator: apfe, radio: ideal, at: {channel.snr_db: 30, waveform.users: [[0, 2, 4, 6]]}, metric: excess_db, min: 10.2, max: 12.2}
  - {estimator: aapfe_1, radio: ideal, at: {channel.snr_db: 30, waveform.users: [[0, 2, 4, 6]]}, metric: excess_db, min: 19.8, max: 22}
  - {estimator: aapfe_2, radio: ideal, metric: mse_db, relative_to: apfe, min: -0.5, max: 0.5}
  - {estimator: ofdma_ml, radio: ideal, at: {channel.snr_db: 30}, metric: mse_db, relative_to: apfe, max: -7}
