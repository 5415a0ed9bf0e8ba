name: hsieh-2011-relay-relayed-signal
description: >-
  Hsieh 2011, Figs. 4.3 to 4.6 with the preamble sent through both hops, as (4.2) and (4.3) have
  it. It is then not white, and the error stays well above CRB_r.
waveform: {kind: periodic, period: 64, repeats: 2, fft_size: 128}
channel:
  multipath: {profile: exponential, taps: 8}
  cfo: 0.2
  relays:
    count: 2
    first_hop_db: 10
    second_hop_db: 10
    first_hop_cfo: {uniform: [-0.2, 0.2]}
sweep:
  channel.relays.first_hop_db: [0, 5, 10, 15, 20]
  channel.relays.second_hop_db: [10, 20]
estimators:
  - relay_weighted
  - {name: relay_weighted, label: weighted_trained, noise: known}
  - {name: relay_weighted, label: weighted_blind, noise_autocorrelation: null}
  - relay_ml
  - relay_white
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 8000
seed: 1
expect:
  - {estimator: relay_weighted, radio: ideal, at: {channel.relays.first_hop_db: [10, 15, 20]}, metric: excess_db, min: -0.6, max: 0.8}
  - {estimator: relay_weighted, radio: ideal, at: {channel.relays.first_hop_db: 0, channel.relays.second_hop_db: 20}, metric: mse_db, relative_to: relay_white, max: -0.3}
  - {estimator: weighted_blind, radio: ideal, metric: mse_db, relative_to: relay_white, max: 0.35}
  - {estimator: relay_ml, radio: ideal, at: {channel.relays.first_hop_db: 10, channel.relays.second_hop_db: 10}, metric: mse, min: 4.2e-4, max: 5.8e-4}
  - {estimator: relay_ml, radio: ideal, at: {channel.relays.first_hop_db: 10, channel.relays.second_hop_db: 10}, metric: crb_r, min: 2.42e-4, max: 2.58e-4}
