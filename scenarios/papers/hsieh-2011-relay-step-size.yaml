name: hsieh-2011-relay-step-size
description: >-
  Hsieh 2011, section 4.5. The gradient method with the paper's step of 0.01, with a step a
  hundred times shorter, and with its default. `failed` counts the frames that did not converge in
  50 steps.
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
  channel.relays.first_hop_db: [-5, 0, 10]
estimators:
  - relay_gradient
  - {name: relay_gradient, label: step_0.01, step: 0.01}
  - {name: relay_gradient, label: step_0.0001, step: 0.0001}
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 500
seed: 1
expect:
  - {estimator: relay_gradient, radio: ideal, metric: failed, max: 2}
  - {estimator: step_0.01, radio: ideal, at: {channel.relays.first_hop_db: -5}, metric: failed, max: 125}
  - {estimator: step_0.01, radio: ideal, at: {channel.relays.first_hop_db: [0, 10]}, metric: failed, min: 450}
  - {estimator: step_0.0001, radio: ideal, at: {channel.relays.first_hop_db: 10}, metric: failed, max: 25}
