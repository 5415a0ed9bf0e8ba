name: yang-2018-guard-bands
description: >-
  Beyond Yang et al. 2018. The 2 x 2 link with guard bands and a null at DC, which cost banded a
  little and let null_energy work.
waveform: {kind: ofdm, fft_size: 128, cp: 16, symbols: 7, streams: 2}
channel:
  antennas: 2
  multipath: {profile: exponential, taps: 6, decay: 3}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 15
  snr_reference: frame
sweep:
  channel.snr_db: [5, 15, 30]
  waveform.carriers: ["-52..-1, 1..52", "-36..-1, 1..36"]
estimators: [cp_weighted, {name: van_de_beek, label: van_de_beek, taps: known}, banded, null_energy]
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 1000
seed: 1
expect:
  - {estimator: null_energy, radio: ideal, at: {channel.snr_db: 15, waveform.carriers: "-52..-1, 1..52"}, metric: mse_db, min: -42.3, max: -39.3}
  - {estimator: null_energy, radio: ideal, at: {channel.snr_db: 30, waveform.carriers: "-52..-1, 1..52"}, metric: mse_db, min: -57.4, max: -54.4}
  - {estimator: null_energy, radio: ideal, at: {channel.snr_db: 30, waveform.carriers: "-36..-1, 1..36"}, metric: mse_db, min: -59.5, max: -56.5}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 30, waveform.carriers: "-52..-1, 1..52"}, metric: mse_db, min: -39.7, max: -36.7}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 30, waveform.carriers: "-36..-1, 1..36"}, metric: mse_db, min: -37.9, max: -34.9}
  - {estimator: cp_weighted, radio: ideal, at: {channel.snr_db: 30}, metric: mse_db, min: -68.9, max: -65.9}
  - {estimator: van_de_beek, radio: ideal, at: {channel.snr_db: 30}, metric: mse_db, min: -68.9, max: -65.9}
