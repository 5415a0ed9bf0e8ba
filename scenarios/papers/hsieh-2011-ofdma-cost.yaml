name: hsieh-2011-ofdma-cost
description: >-
  Hsieh 2011, Fig. 3.10. CPU time (cpu_us) in place of the paper's operation counts, against the FFT
  size and the number of users, on 8 subchannels.
waveform: {kind: ofdma, fft_size: 128, cp: 8, subchannels: 8, users: [0, 2], constellation: bpsk}
channel:
  multipath: {profile: exponential, taps: 6, normalize: true}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 10
sweep:
  waveform.fft_size: [64, 128, 256, 512]
  waveform.users: [[0, 2], [0, 2, 4, 6]]
estimators:
  - hsieh_blind
  - esprit
  - {name: apfe, cycles: 2, grid: 100, label: apfe}
  - {name: aapfe, order: 2, cycles: 2, grid: 100, label: aapfe_2}
  - ofdma_ml
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 300
seed: 1
expect:
  - {estimator: ofdma_ml, radio: ideal, metric: excess_db, min: -1.2, max: 1.2}
