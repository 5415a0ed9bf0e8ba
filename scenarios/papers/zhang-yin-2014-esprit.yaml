name: zhang-yin-2014-esprit
description: >-
  Zhang and Yin 2014, the ESPRIT curves of Figs. 2 to 4. ESPRIT needs an empty subchannel, so the
  last user is left out. Each SNR is 1.25 dB lower for that, and the noise is as at full load.
waveform: {kind: ofdma, fft_size: 64, cp: 16, symbols: 8, subchannels: 4, users: [0, 1, 2]}
channel:
  antennas: 8
  multipath: {profile: uniform, taps: 4}
  cfo: {uniform: [-0.35, 0.35]}
  snr_db: 18.75
  snr_reference: total
sweep:
  channel.snr_db: [8.75, 18.75, 28.75]
  channel.multipath.taps: [[2, 2, 2], [4, 4, 4], [2, 2, 8], [4, 4, 12]]
  waveform.symbols: [2, 8]
estimators:
  - esprit
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 500
seed: 1
expect:
  - {estimator: esprit, radio: ideal, at: {channel.snr_db: 8.75, waveform.symbols: 8}, metric: rmse, min: 9.5e-3, max: 0.0128}
  - {estimator: esprit, radio: ideal, at: {channel.snr_db: 18.75, waveform.symbols: 8}, metric: rmse, min: 2.8e-3, max: 3.7e-3}
  - {estimator: esprit, radio: ideal, at: {channel.snr_db: 28.75, waveform.symbols: 8}, metric: rmse, min: 0.9e-3, max: 1.17e-3}
