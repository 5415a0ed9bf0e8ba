name: hsieh-2011-relay-convergence
description: >-
  Hsieh 2011, Fig. 4.7. The bounds and the error after so many steps of PPAA-I and PPAA-II, from
  the uniform allocation with μ = 100.
waveform: {kind: periodic, period: 64, repeats: 2, fft_size: 128}
channel:
  multipath: {profile: exponential, taps: 8}
  cfo: 0.2
  relays:
    # A hop of scale λ has the gain 1.581 λ: here λ = 0.1 and 5, then 5 and 5.
    first_hop_db: [-8.01, 8.98]
    second_hop_db: [8.98, 8.98]
    total_power: 10
    first_hop_cfo: {uniform: [-0.2, 0.2]}
sweep:
  channel.relays.iterations: [0, 1, 2, 4, 8, 12, 16, 25]
  channel.relays.allocation: [ppaa_1, ppaa_2]
estimators:
  - relay_weighted
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 4000
seed: 1
expect:
  - {estimator: relay_weighted, radio: ideal, at: {channel.relays.iterations: 0}, metric: crb_a, min: 7.0e-4, max: 7.02e-4}
  - {estimator: relay_weighted, radio: ideal, at: {channel.relays.iterations: [12, 16, 25], channel.relays.allocation: ppaa_1}, metric: crb_w, min: 8.31e-5, max: 8.41e-5}
  - {estimator: relay_weighted, radio: ideal, at: {channel.relays.iterations: [16, 25], channel.relays.allocation: ppaa_2}, metric: crb_a, min: 7.5e-5, max: 7.59e-5}
