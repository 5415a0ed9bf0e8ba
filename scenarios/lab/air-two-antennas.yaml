name: air-two-antennas
description: >-
  One transmit antenna and two receive antennas, with no emulated channel or noise. The CFO is put
  into the samples, and the SNR is measured as the TX gain falls.
waveform: {kind: periodic, period: 16, repeats: 10}
link: {mode: air}
channel:
  antennas: 2
  cfo: {uniform: [-0.4, 0.4]}
sweep:
  rf.tx_gain_db: [-65, -55, -45]
estimators: [periodic_ml, morelli_mengali, moose]
radios: ["sim:paths=4"]
rf: {carrier: 2.45 GHz, sample_rate: 4 MS/s, tx_gain_db: -45, rx_gain_db: 30}
trials: 600
expect:
  - {estimator: periodic_ml, radio: "sim:paths=4", metric: mse_db, relative_to: moose, max: -10}
