name: hsieh-2011-periodic-antennas
description: Beyond Hsieh 2011, chapter 2. More antennas lower the threshold of the exact ML.
waveform: {kind: periodic, period: 16, repeats: 10}
channel:
  multipath: {profile: exponential, taps: 5, normalize: true}
  cfo: 0.2
  snr_db: 0
sweep:
  channel.snr_db: [-11, -9, -7, -5, 0]
  channel.antennas: [1, 2, 4]
estimators: [periodic_ml, {name: periodic_ml, reject_dc: true, label: without_dc}]
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 10000
seed: 1
expect:
  - {estimator: periodic_ml, radio: ideal, at: {channel.snr_db: 0}, metric: excess_db, min: -0.3, max: 0.35}
  - {estimator: periodic_ml, radio: ideal, at: {channel.snr_db: -7, channel.antennas: 1}, metric: excess_db, min: 6}
  - {estimator: periodic_ml, radio: ideal, at: {channel.snr_db: -5, channel.antennas: 2}, metric: excess_db, max: 0.5}
  - {estimator: periodic_ml, radio: ideal, at: {channel.snr_db: -7, channel.antennas: 4}, metric: excess_db, max: 0.5}
  # Each period's mean is one of its 16 dimensions: 0.28 dB.
  - {estimator: without_dc, radio: ideal, at: {channel.snr_db: 0}, metric: mse_db, relative_to: periodic_ml, min: 0.15, max: 0.45}
