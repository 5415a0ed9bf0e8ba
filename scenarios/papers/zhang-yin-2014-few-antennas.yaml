name: zhang-yin-2014-few-antennas
description: >-
  Beyond Zhang and Yin 2014: full load with six paths for every user, but only 2 or 4 antennas.
  GSSE and GMLE cannot identify these offsets.
waveform: {kind: ofdma, fft_size: 64, cp: 16, symbols: 8, subchannels: 4, users: [0, 1, 2, 3]}
channel:
  antennas: 2
  multipath: {profile: uniform, taps: 6}
  cfo: {uniform: [-0.35, 0.35]}
  snr_db: 20
  snr_reference: total
sweep:
  channel.snr_db: [10, 20, 30]
  channel.antennas: [2, 4]
estimators:
  - rank_one
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 400
seed: 1
expect:
  - {estimator: rank_one, radio: ideal, metric: excess_db, min: 0, max: 2.5}
  - {estimator: rank_one, radio: ideal, at: {channel.snr_db: 20, channel.antennas: 2}, metric: rmse, min: 3.7e-3, max: 4.8e-3}
  - {estimator: rank_one, radio: ideal, at: {channel.snr_db: 20, channel.antennas: 4}, metric: rmse, min: 2.0e-3, max: 2.6e-3}
