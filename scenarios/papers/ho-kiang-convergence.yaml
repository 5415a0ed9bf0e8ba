name: ho-kiang-convergence
description: >-
  Ho and Kiang, Fig. 5. The MSE after each cycle for four, six and eight users. Three cycles come
  within 0.4 dB of the bound from 10 to 30 dB; the limits add the sampling error.
waveform: {kind: ofdma, fft_size: 256, cp: 16, subchannels: 16, users: [0, 4, 8, 12], constellation: bpsk}
channel:
  multipath: {profile: sui3}
  timing: {uniform: [0, 7]}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 10
sweep:
  channel.snr_db: [5, 10, 15, 20, 25, 30]
  waveform.users: [[0, 4, 8, 12], [0, 2, 5, 8, 10, 13], [0, 2, 4, 6, 8, 10, 12, 14]]
estimators:
  - {name: ap_efficient, cycles: 3, label: three_cycles}
  - {name: ap_efficient, cycles: 5, label: five_cycles}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 2000
seed: 1
expect:
  - {estimator: three_cycles, radio: ideal, at: {channel.snr_db: [10, 15, 20, 25, 30]}, metric: excess_db, max: 0.7}
  - {estimator: three_cycles, radio: ideal, metric: mse_db, relative_to: five_cycles, max: 0.4}
  - {estimator: five_cycles, radio: ideal, at: {channel.snr_db: [10, 15, 20, 25, 30]}, metric: excess_db, min: -0.5, max: 0.5}
