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
  - {estimator: null_energy, radio: ideal, at: {channel.snr_db: 15, waveform.carriers: "-52..-1, 1..52"}, metric: mse_db, min: -42.0, max: -39.6}
  - {estimator: null_energy, radio: ideal, at: {channel.snr_db: 30, waveform.carriers: "-52..-1, 1..52"}, metric: mse_db, min: -57.1, max: -54.7}
  - {estimator: null_energy, radio: ideal, at: {channel.snr_db: 30, waveform.carriers: "-36..-1, 1..36"}, metric: mse_db, min: -59.2, max: -56.8}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 30, waveform.carriers: "-52..-1, 1..52"}, metric: mse_db, min: -39.4, max: -37.0}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 30, waveform.carriers: "-36..-1, 1..36"}, metric: mse_db, min: -37.6, max: -35.2}
  - {estimator: cp_weighted, radio: ideal, at: {channel.snr_db: 30}, metric: mse_db, min: -68.6, max: -66.2}
  - {estimator: van_de_beek, radio: ideal, at: {channel.snr_db: 30}, metric: mse_db, min: -68.6, max: -66.2}
