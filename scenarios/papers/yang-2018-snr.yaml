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
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, min: -40.3, max: -37.9}
  - {estimator: banded_fitting, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, min: -40.1, max: -37.7}
  - {estimator: cov, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, min: -39.3, max: -36.9}
  - {estimator: cov_fitting, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, min: -39.1, max: -36.7}
  - {estimator: kurtosis, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, min: -38.5, max: -36.1}
  - {estimator: pde_f, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, min: -38.1, max: -35.7}
  - {estimator: pde_t, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, min: -36.2, max: -33.8}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 0, waveform.constellation: qpsk}, metric: mse_db, min: -26.6, max: -23.6}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 40, waveform.constellation: qpsk}, metric: mse_db, min: -41.4, max: -39.0}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: 16qam}, metric: mse_db, min: -32.0, max: -29.6}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: bound, min: 1.3e-5, max: 1.5e-5}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: mse_db, relative_to: cov, max: -0.3}
  - {estimator: cp_weighted, radio: ideal, at: {channel.snr_db: 15}, metric: mse_db, relative_to: banded, max: -12}
  - {estimator: cp_weighted, radio: ideal, at: {channel.snr_db: 40}, metric: mse_db, min: -78.4, max: -76.0}
  - {estimator: cp_weighted, radio: ideal, metric: excess_db, min: -0.8, max: 1.8}
  - {estimator: van_de_beek, radio: ideal, at: {channel.snr_db: 40}, metric: mse_db, min: -49.7, max: -46.7}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: ber, min: 0.023, max: 0.031}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 15, waveform.constellation: qpsk}, metric: ber_untracked, min: 0.042, max: 0.06}
  - {estimator: banded, radio: ideal, at: {channel.snr_db: 30, waveform.constellation: 16qam}, metric: ber_untracked, min: 0.13, max: 0.19}
  - {estimator: cp_weighted, radio: ideal, at: {channel.snr_db: 30, waveform.constellation: 16qam}, metric: ber_untracked, min: 2.7e-3, max: 4.7e-3}
