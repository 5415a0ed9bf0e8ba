name: hsieh-2011-periodic-timing-bound
description: >-
  Hsieh 2011, Fig. 2.7. How often Algorithm II misses the start, beside the exact pairwise bound.
  The channel has one tap, as the bound assumes.
waveform: {kind: periodic, period: 16, repeats: 10}
channel: {cfo: 0.2, timing: 8, snr_db: 10}
sweep:
  channel.snr_db: [0, 2, 5, 10, 15, 20]
estimators: [hsieh_joint]
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 20000
seed: 1
expect:
  - {estimator: hsieh_joint, radio: ideal, at: {channel.snr_db: 0}, metric: timing_error_rate, min: 0.52, max: 0.58}
  - {estimator: hsieh_joint, radio: ideal, at: {channel.snr_db: 10}, metric: timing_error_rate, min: 0.12, max: 0.16}
  - {estimator: hsieh_joint, radio: ideal, at: {channel.snr_db: 20}, metric: timing_error_rate, min: 0.014, max: 0.028}
  # Either neighbour can win, and the bound counts one: it is about half the rate.
  - {estimator: hsieh_joint, radio: ideal, at: {channel.snr_db: 10}, metric: timing_error_rate_bound, min: 0.078, max: 0.080}
