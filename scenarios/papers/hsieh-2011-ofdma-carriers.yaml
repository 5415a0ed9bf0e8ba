name: hsieh-2011-ofdma-carriers
description: >-
  Hsieh 2011, Fig. 3.4. The bound for four users of 16, 8 and 4 carriers each, with the ML estimator
  beside it. The paper finds it almost the same for 8 and 4.
waveform: {kind: ofdma, fft_size: 128, cp: 8, subchannels: 16, users: [0, 2, 4, 6], constellation: bpsk}
channel:
  multipath: {profile: exponential, taps: 6, normalize: true}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 10
sweep:
  channel.snr_db: [0, 10, 20, 30]
  waveform.subchannels: [8, 16, 32]
estimators:
  - ofdma_ml
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 2000
seed: 1
expect:
  - {estimator: ofdma_ml, radio: ideal, at: {channel.snr_db: 10, waveform.subchannels: [16, 32]}, metric: bound, min: 1.27e-4, max: 1.35e-4}
  - {estimator: ofdma_ml, radio: ideal, at: {channel.snr_db: [10, 20, 30], waveform.subchannels: [8, 16]}, metric: excess_db, min: -0.4, max: 0.4}
