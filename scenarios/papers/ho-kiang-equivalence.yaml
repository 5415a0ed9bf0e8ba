name: ho-kiang-equivalence
description: >-
  Ho and Kiang, Fig. 3. Efficient and conventional alternating projection on the paper's grid give
  the same estimates. The paper has 200 trials; the dense form takes 0.5 s for each.
waveform: {kind: ofdma, fft_size: 256, cp: 16, subchannels: 16, users: [0, 4, 8, 12], constellation: bpsk}
channel:
  multipath: {profile: sui3}
  timing: {uniform: [0, 7]}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 10
sweep:
  channel.snr_db: [0, 15, 30]
estimators:
  - {name: ap_efficient, cycles: 3, grid: 1000, label: efficient}
  - {name: ap_dense, cycles: 3, grid: 1000, label: conventional}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 12
seed: 1
expect:
  - {estimator: efficient, radio: ideal, metric: mse, relative_to: conventional, min: -1e-15, max: 1e-15}
