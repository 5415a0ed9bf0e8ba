name: hsieh-2011-relay-allocation
description: >-
  Hsieh 2011, Figs. 4.8 and 4.9. Bounds, end-to-end SNR and error under each allocation, as the
  second relay's link to the destination grows. best_relay stands for the capacity-maximising
  reference.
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
  # λ = 0.01, 0.3, 1, 5 and 50 for the second relay.
  channel.relays.second_hop_db: [[8.98, -18.01], [8.98, -3.238], [8.98, 1.99], [8.98, 8.98], [8.98, 18.98]]
  channel.relays.allocation: [uniform, ppaa_1, ppaa_2, best_relay]
estimators:
  - relay_weighted
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 10000
seed: 1
expect:
  - {estimator: relay_weighted, radio: ideal, at: {channel.relays.second_hop_db: [[8.98, 8.98]], channel.relays.allocation: uniform}, metric: end_to_end_snr_db, min: 2.53, max: 2.55}
  - {estimator: relay_weighted, radio: ideal, at: {channel.relays.second_hop_db: [[8.98, 8.98]], channel.relays.allocation: [ppaa_1, best_relay]}, metric: end_to_end_snr_db, min: 12.89, max: 12.92}
  - {estimator: relay_weighted, radio: ideal, at: {channel.relays.second_hop_db: [[8.98, 8.98]], channel.relays.allocation: ppaa_2}, metric: crb_a, min: 7.5e-5, max: 7.51e-5}
  - {estimator: relay_weighted, radio: ideal, at: {channel.relays.second_hop_db: [[8.98, -3.238]], channel.relays.allocation: ppaa_2}, metric: crb_a, min: 6.28e-4, max: 6.29e-4}
  - {estimator: relay_weighted, radio: ideal, at: {channel.relays.second_hop_db: [[8.98, 8.98]], channel.relays.allocation: uniform}, metric: mse, min: 1.5e-3, max: 3.3e-3}
  - {estimator: relay_weighted, radio: ideal, at: {channel.relays.second_hop_db: [[8.98, 8.98]], channel.relays.allocation: [ppaa_1, ppaa_2, best_relay]}, metric: mse, min: 1.7e-4, max: 4e-4}
