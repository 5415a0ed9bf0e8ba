name: gain-sweep
description: >-
  Finds the working range of a cabled bench. The emulated SNR stays at 20 dB, so the loss rises
  where the radios' own noise shows. A warning tells where the receiver clips.
waveform: {kind: periodic, period: 16, repeats: 10}
channel:
  cfo: {uniform: [-0.4, 0.4]}
  snr_db: 20
sweep:
  rf.tx_gain_db: [-60, -50, -40, -30, -20, -10]
estimators: [periodic_ml]
radios: [ideal, sim]
rf: {carrier: 2.45 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 750
expect:
  - {radio: sim, at: {rf.tx_gain_db: [-30, -20]}, metric: loss_db, max: 0.6}
  # The radio's own noise is then 10 dB above the emulated noise.
  - {radio: sim, at: {rf.tx_gain_db: -60}, metric: loss_db, min: 8, max: 13}
