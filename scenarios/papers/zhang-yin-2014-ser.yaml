name: zhang-yin-2014-ser
description: >-
  Zhang and Yin 2014, Fig. 5. Symbol errors after compensation and MRC, with a known channel and
  no phase tracking. `ser_ideal` has the true offsets.
waveform: {kind: ofdma, fft_size: 64, cp: 16, symbols: 2, subchannels: 4, users: [0, 1, 2, 3]}
channel:
  antennas: 8
  multipath: {profile: uniform, taps: 4}
  cfo: {uniform: [-0.35, 0.35]}
  snr_db: 10
  snr_reference: total
sweep:
  channel.snr_db: [5, 10, 15, 20]
  waveform.constellation: [qpsk, 16qam]
estimators:
  - {name: gmle, label: gmle, paths: known}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 400
seed: 1
expect:
  - {estimator: gmle, radio: ideal, at: {channel.snr_db: 5, waveform.constellation: qpsk}, metric: ser, min: 0.006, max: 0.035}
  - {estimator: gmle, radio: ideal, at: {channel.snr_db: 5, waveform.constellation: qpsk}, metric: ser_ideal, min: 4e-4, max: 2e-3}
  - {estimator: gmle, radio: ideal, at: {channel.snr_db: 10, waveform.constellation: 16qam}, metric: ser, min: 0.02, max: 0.045}
  - {estimator: gmle, radio: ideal, at: {channel.snr_db: 10, waveform.constellation: 16qam}, metric: ser_ideal, min: 5e-3, max: 0.011}
  - {estimator: gmle, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: 16qam}, metric: ser, max: 3e-3}
