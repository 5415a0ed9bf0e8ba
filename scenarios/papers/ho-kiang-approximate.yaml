name: ho-kiang-approximate
description: >-
  Ho and Kiang, Fig. 4. Four users, with the exact projector and with its third-order terms dropped.
  Both come close to the bound in two cycles.
waveform: {kind: ofdma, fft_size: 256, cp: 16, subchannels: 16, users: [0, 4, 8, 12], constellation: bpsk}
channel:
  multipath: {profile: sui3}
  timing: {uniform: [0, 7]}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 10
sweep:
  channel.snr_db: [5, 10, 15, 20, 25, 30]
estimators:
  - {name: ap_efficient, cycles: 2, label: exact}
  - {name: ap_efficient, cycles: 2, approximate: true, label: approximate}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 4000
seed: 1
expect:
  - {estimator: exact, radio: ideal, at: {channel.snr_db: [10, 15, 20]}, metric: excess_db, min: -0.4, max: 0.5}
  - {estimator: exact, radio: ideal, at: {channel.snr_db: 30}, metric: excess_db, min: 0.1, max: 1}
  - {estimator: approximate, radio: ideal, metric: mse_db, relative_to: exact, min: -0.2, max: 0.3}
