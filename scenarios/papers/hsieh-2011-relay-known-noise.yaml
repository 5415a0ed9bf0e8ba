name: hsieh-2011-relay-known-noise
description: >-
  Hsieh 2011, Figs. 4.3 and 4.4. Two relays, with the noise's autocorrelation known and the white
  signal that the chapter's likelihood assumes.
waveform: {kind: periodic, period: 64, repeats: 2, fft_size: 128}
channel:
  multipath: {profile: exponential, taps: 8}
  cfo: 0.2
  relays:
    count: 2
    first_hop_db: 10
    second_hop_db: 10
    signal: white
    first_hop_cfo: {uniform: [-0.2, 0.2]}
sweep:
  channel.relays.first_hop_db: [0, 5, 10, 15, 20]
  channel.relays.second_hop_db: [10, 20]
estimators:
  - relay_weighted
  - relay_ml
  - relay_gradient
  - relay_white
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 4000
seed: 1
expect:
  - {estimator: relay_ml, radio: ideal, metric: excess_db, min: -0.5, max: 0.6}
  - {estimator: relay_weighted, radio: ideal, metric: mse_db, relative_to: relay_ml, max: 0.5}
  - {estimator: relay_gradient, radio: ideal, metric: mse_db, relative_to: relay_ml, min: -0.05, max: 0.05}
  - {estimator: relay_gradient, radio: ideal, metric: failed, max: 0}
  - {estimator: relay_white, radio: ideal, at: {channel.relays.first_hop_db: 0, channel.relays.second_hop_db: 20}, metric: mse_db, relative_to: relay_ml, min: 1.8, max: 2.8}
  - {estimator: relay_ml, radio: ideal, at: {channel.relays.first_hop_db: 0, channel.relays.second_hop_db: 10}, metric: mse, min: 1.8e-3, max: 2.3e-3}
  - {estimator: relay_ml, radio: ideal, at: {channel.relays.first_hop_db: 0, channel.relays.second_hop_db: 10}, metric: crb_r, min: 1.87e-3, max: 1.99e-3}
  - {estimator: relay_ml, radio: ideal, at: {channel.relays.first_hop_db: 0, channel.relays.second_hop_db: 10}, metric: crb_a, min: 2.136e-3, max: 2.138e-3}
  - {estimator: relay_ml, radio: ideal, at: {channel.relays.first_hop_db: 0, channel.relays.second_hop_db: 10}, metric: crb_w, min: 2.698e-3, max: 2.7e-3}
