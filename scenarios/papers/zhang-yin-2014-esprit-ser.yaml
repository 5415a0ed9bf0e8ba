name: zhang-yin-2014-esprit-ser
description: >-
  Zhang and Yin 2014, the ESPRIT curves of Fig. 5. ESPRIT needs an empty subchannel, so the last
  user is left out. Each SNR is 1.25 dB lower for that, and the noise is as at full load.
waveform: {kind: ofdma, fft_size: 64, cp: 16, symbols: 2, subchannels: 4, users: [0, 1, 2]}
channel:
  antennas: 8
  multipath: {profile: uniform, taps: 4}
  cfo: {uniform: [-0.35, 0.35]}
  snr_db: 8.75
  snr_reference: total
sweep:
  channel.snr_db: [3.75, 8.75, 13.75, 18.75]
  waveform.constellation: [qpsk, 16qam]
estimators:
  - esprit
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 1000
seed: 1
expect:
  - {estimator: esprit, radio: ideal, at: {channel.snr_db: 3.75, waveform.constellation: qpsk}, metric: ser, min: 0.035, max: 0.075}
  - {estimator: esprit, radio: ideal, at: {channel.snr_db: 8.75, waveform.constellation: 16qam}, metric: ser, min: 0.045, max: 0.09}
  - {estimator: esprit, radio: ideal, at: {channel.snr_db: 8.75, waveform.constellation: 16qam}, metric: ser_ideal, min: 2.5e-3, max: 5.5e-3}
  - {estimator: esprit, radio: ideal, at: {channel.snr_db: 13.75, waveform.constellation: 16qam}, metric: ser, min: 5e-3, max: 0.02}
