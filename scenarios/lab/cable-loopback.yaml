name: cable-loopback
description: >-
  The first run on any bench: TX wired to RX through an attenuator. The channel is emulated, so the
  loss against the ideal radio is the hardware's own.
waveform: {kind: periodic, period: 16, repeats: 10}
channel:
  multipath: {profile: exponential, taps: 5, normalize: true}
  cfo: {uniform: [-0.4, 0.4]}
  snr_db: 10
sweep:
  channel.snr_db: [0, 10, 20, 30]
estimators: [periodic_ml, morelli_mengali]
radios: [ideal, sim]
rf: {carrier: 2.45 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 1500
expect:
  # No radio is named: these hold for whichever you give.
  - {estimator: periodic_ml, at: {channel.snr_db: 10}, metric: excess_db, max: 1}
  - {metric: failed, max: 0}
