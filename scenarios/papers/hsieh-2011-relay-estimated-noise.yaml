name: hsieh-2011-relay-estimated-noise
description: >-
  Hsieh 2011, Figs. 4.5 and 4.6. The noise's autocorrelation is measured from one or two training
  symbols, or from the preamble alone.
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
  channel.relays.first_hop_db: [0, 10, 20]
  channel.relays.second_hop_db: [10, 20]
  channel.relays.training: [1, 2]
estimators:
  - relay_ml
  - {name: relay_ml, label: ml_trained, noise: known}
  - {name: relay_ml, label: ml_blind, noise_autocorrelation: null}
  - relay_white
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 4000
seed: 1
expect:
  - {estimator: ml_trained, radio: ideal, at: {channel.relays.training: 2}, metric: mse_db, relative_to: relay_ml, min: -0.1, max: 0.8}
  - {estimator: ml_trained, radio: ideal, at: {channel.relays.training: 1}, metric: mse_db, relative_to: relay_ml, min: -0.1, max: 1.2}
  - {estimator: ml_blind, radio: ideal, metric: mse_db, relative_to: relay_white, max: 0.25}
  - {estimator: ml_blind, radio: ideal, at: {channel.relays.first_hop_db: 0}, metric: mse_db, relative_to: relay_white, max: -0.5}
