name: ho-kiang-snr
description: >-
  Ho and Kiang, Fig. 6. Six users after ten cycles, on the paper's grid and without one. Beyond the
  paper's 30 dB the grid sets a floor of 0.001² / 12.
waveform: {kind: ofdma, fft_size: 256, cp: 16, subchannels: 16, users: [0, 2, 5, 8, 10, 13], constellation: bpsk}
channel:
  multipath: {profile: sui3}
  timing: {uniform: [0, 7]}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 10
sweep:
  channel.snr_db: [5, 10, 15, 20, 25, 30, 40, 50]
estimators:
  - {name: ap_efficient, cycles: 10, grid: 1000, label: on_grid}
  - {name: ap_efficient, cycles: 10, label: exact_peak}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 2000
seed: 1
expect:
  - {estimator: exact_peak, radio: ideal, at: {channel.snr_db: [10, 15, 20, 25, 30, 40, 50]}, metric: excess_db, min: -0.5, max: 0.5}
  - {estimator: exact_peak, radio: ideal, at: {channel.snr_db: 20}, metric: bound, min: 1e-5, max: 1.25e-5}
  - {estimator: on_grid, radio: ideal, at: {channel.snr_db: [10, 15, 20, 25, 30]}, metric: excess_db, max: 0.8}
  - {estimator: on_grid, radio: ideal, at: {channel.snr_db: 50}, metric: mse, min: 8.8e-8, max: 1.03e-7}
