name: yang-2018-snr
description: >-
  Yang et al. 2018, Figs. 3 and 4. MSE and BER against SNR on a 2 x 2 link, with the two prefix
  estimators beside the paper's seven.
waveform: {kind: ofdm, fft_size: 128, cp: 16, symbols: 7, streams: 2}
channel:
  antennas: 2
  multipath: {profile: exponential, taps: 6, decay: 3}
  cfo: {uniform: [-0.5, 0.5]}
  snr_db: 15
  snr_reference: frame
sweep:
  channel.snr_db: [0, 10, 15, 20, 30, 40]
  waveform.constellation: [qpsk, 16qam]
estimators: [cp_weighted, van_de_beek, banded, banded_fitting, cov, cov_fitting, kurtosis, pde_f, pde_t]
rf: {carrier: 2.4 GHz, sample_rate: 4 MS/s, tx_gain_db: -20, rx_gain_db: 30}
trials: 1000
seed: 1
expect:
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, min: -40.6, max: -37.6}
  - {estimator: banded_fitting, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, min: -40.4, max: -37.4}
  - {estimator: cov, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, min: -39.6, max: -36.6}
  - {estimator: cov_fitting, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, min: -39.4, max: -36.4}
  - {estimator: kurtosis, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, min: -38.8, max: -35.8}
  - {estimator: pde_f, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, min: -38.4, max: -35.4}
  - {estimator: pde_t, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, min: -36.5, max: -33.5}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 0, waveform.constellation: qpsk}, metric: mse_db, min: -26.9, max: -23.3}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 40, waveform.constellation: qpsk}, metric: mse_db, min: -41.7, max: -38.7}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: 16qam}, metric: mse_db, min: -32.3, max: -29.3}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: bound, min: 1.3e-5, max: 1.5e-5}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, relative_to: cov, max: -0.3}
  - {estimator: cp_weighted, radio: ideal, at: {channel.snr_db: 15}, metric: mse_db, relative_to: banded, max: -12}
  - {estimator: cp_weighted, radio: ideal, at: {channel.snr_db: 40}, metric: mse_db, min: -78.7, max: -75.7}
  - {estimator: cp_weighted, radio: ideal, metric: excess_db, min: -0.8, max: 1.8}
  - {estimator: van_de_beek, radio: ideal, at: {channel.snr_db: 40}, metric: mse_db, min: -50.0, max: -46.4}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: ber, min: 0.023, max: 0.031}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: ber_untracked, min: 0.042, max: 0.06}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 30, waveform.constellation: 16qam}, metric: ber_untracked, min: 0.13, max: 0.19}
  - {estimator: cp_weighted, radio: ideal, at: {channel.snr_db: 30, waveform.constellation: 16qam}, metric: ber_untracked, min: 2.7e-3, max: 4.7e-3}
