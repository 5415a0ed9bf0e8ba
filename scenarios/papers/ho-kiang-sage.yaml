name: ho-kiang-sage
description: >-
  Ho and Kiang, Fig. 7. Convergence beside SAGE for four and eight users. The paper's modified SAGE
  is not described fully enough to build, so plain SAGE stands in.
waveform: {kind: ofdma, fft_size: 256, cp: 16, subchannels: 16, users: [0, 4, 8, 12], constellation: bpsk}
channel:
  multipath: {profile: sui3}
  timing: {uniform: [0, 7]}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 10
sweep:
  channel.snr_db: [10, 20]
  waveform.users: [[0, 4, 8, 12], [0, 2, 4, 6, 8, 10, 12, 14]]
estimators:
  - {name: ap_efficient, cycles: 10, label: ap_efficient}
  - {name: sage, cycles: 10, label: sage}
  - {name: sage, cycles: 2, label: sage_two_cycles}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 2000
seed: 1
expect:
  - {estimator: ap_efficient, radio: ideal, metric: excess_db, min: -0.5, max: 0.5}
  - {estimator: sage, radio: ideal, metric: mse_db, relative_to: ap_efficient, min: -0.1, max: 0.1}
  - {estimator: sage_two_cycles, radio: ideal, at: {channel.snr_db: 20, waveform.users: [[0, 2, 4, 6, 8, 10, 12, 14]]}, metric: excess_db, min: 9, max: 13}
