"""The relay bounds against the trace (4.22) of dense matrices."""

from dataclasses import replace

import numpy as np
import pytest

from cfolab.bench.bounds.relay import approximate_bound, trial_bound
from cfolab.bench.channel import Channel
from cfolab.waveforms import Periodic
from support.relay import WAVEFORM, covariance, draw


def information(matrix_at, cfo):
    change = np.linalg.solve(matrix_at(cfo), matrix_at(cfo + 1e-6) - matrix_at(cfo - 1e-6)) / 2e-6
    return np.trace(change @ change).real


@pytest.mark.parametrize("lag_one", [0, 0.4])
@pytest.mark.parametrize("repeats", [2, 5])
def test_approximate_bound_is_that_of_the_block_tridiagonal_covariance(repeats, lag_one):
    waveform = Periodic(period=12, repeats=repeats, fft_size=12 * repeats)
    neighbours = lag_one * np.kron(np.eye(repeats), np.eye(12, k=1) + np.eye(12, k=-1))
    expected = 1 / information(lambda cfo: covariance(waveform, cfo, 2, [1.5]) + neighbours, 0.2)
    assert approximate_bound(2, 1.5, lag_one, 12, repeats) == pytest.approx(expected)


@pytest.mark.parametrize("fft_size", [64, 128])
def test_trial_bound_is_close_to_the_exact_trace(fft_size):
    waveform = Periodic(period=64, repeats=2, fft_size=fft_size)
    trials = draw(8, waveform, signal="white")
    signals = np.abs(trials.taps.ravel()) ** 2
    exact = [
        information(lambda cfo, model=model: covariance(waveform, cfo, *model), 0.2)
        for model in zip(signals, trials.known["noise_autocorrelation"], strict=True)
    ]
    np.testing.assert_allclose(trial_bound(trials)[:, 0] * exact, 1, atol=0.06)


def test_trial_bound_without_relays_is_the_white_one():
    trials = Channel(antennas=3, snr_db=10).draw(WAVEFORM, np.random.default_rng(0), 2)
    expected = 1 / (3 * information(lambda cfo: covariance(WAVEFORM, cfo, 1, [0.1]), 0))
    np.testing.assert_allclose(trial_bound(trials), expected, rtol=1e-6)
    assert trial_bound(replace(trials, taps=None)) is None
    assert trial_bound(replace(trials, noise_variance=np.zeros(2))) is None
