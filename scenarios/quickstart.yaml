name: quickstart
description: Three estimators on a 10 x 16 preamble, with no radio and through a simulated Pluto pair.
waveform: {kind: periodic, period: 16, repeats: 10}
channel:
  antennas: 1
  multipath: {profile: exponential, taps: 5, normalize: true}
  cfo: {uniform: [-0.4, 0.4]}
  snr_db: 10
sweep:
  channel.snr_db: [0, 10, 20]
estimators: [periodic_ml, moose, {name: yu_su, lags: 2}]
radios: [ideal, sim]
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 2000
seed: 1
expect:
  - {estimator: periodic_ml, radio: ideal, metric: excess_db, max: 0.5}
  - {estimator: moose, radio: ideal, at: {channel.snr_db: 10}, metric: excess_db, min: 19, max: 23}
