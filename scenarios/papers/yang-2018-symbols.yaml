name: yang-2018-symbols
description: >-
  Yang et al. 2018, Figs. 5 and 6. MSE and BER against the symbols in a frame, at 15 dB.
waveform: {kind: ofdm, fft_size: 128, cp: 16, symbols: 7, streams: 2}
channel:
  antennas: 2
  multipath: {profile: exponential, taps: 6, decay: 3}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 15
  snr_reference: frame
sweep:
  waveform.symbols: [3, 5, 7, 10, 20]
  waveform.constellation: [qpsk, 16qam]
estimators: [cp_weighted, banded, banded_fitting, cov, cov_fitting, kurtosis, pde_f, pde_t]
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 600
seed: 1
expect:
  - {estimator: banded, radio: ideal, at: {waveform.symbols: 3, waveform.constellation: qpsk}, metric: mse_db, min: -36.8, max: -32.8}
  - {estimator: banded, radio: ideal, at: {waveform.symbols: 7, waveform.constellation: qpsk}, metric: mse_db, min: -41.2, max: -37.2}
  - {estimator: banded, radio: ideal, at: {waveform.symbols: 20, waveform.constellation: qpsk}, metric: mse_db, min: -46.3, max: -42.3}
  - {estimator: banded, radio: ideal, at: {waveform.symbols: 3, waveform.constellation: qpsk}, metric: excess_db, min: 3.8, max: 7.5}
  - {estimator: banded, radio: ideal, at: {waveform.symbols: [7, 20], waveform.constellation: qpsk}, metric: excess_db, min: 7.8, max: 12.5}
  - {estimator: cp_weighted, radio: ideal, metric: mse_db, relative_to: banded, max: -10.5}
