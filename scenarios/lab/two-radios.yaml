name: two-radios
description: >-
  The estimators find the offset between two radios' own crystals, by cable or over the air. A
  period of 4 samples reaches ±125 kHz, which is ±51 ppm. With a strong signal, phase noise
  keeps every estimator above the bound.
waveform: {kind: periodic, period: 4, repeats: 16}
link: {mode: air, cfo_by: radios}
sweep:
  waveform.repeats: [8, 16, 32, 64]
estimators: [periodic_ml, moose]
radios: [sim]
rf: {carrier: 2.45 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 400
expect:
  - {estimator: periodic_ml, metric: outlier_rate, max: 0}
  - {estimator: periodic_ml, radio: sim, metric: mse_db, relative_to: moose, max: 0}
