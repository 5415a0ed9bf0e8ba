import numpy as np
import pytest

from cfolab.bench.bounds.periodic import periodic_crb, timing_error_bound
from cfolab.bench.channel.model import Channel
from cfolab.bench.estimators import prepare
from cfolab.waveforms import Periodic, Wifi
from cfolab.waveforms.arrays import complex_noise


@pytest.mark.parametrize(("snr", "period", "periods"), [(10, 16, 9), (0.3, 5, 2), (1000, 64, 4)])
def test_crb_is_the_inverse_of_the_dense_fisher_information(snr, period, periods):
    lag = np.subtract.outer(np.arange(periods), np.arange(periods))
    signal = snr * np.exp(2j * np.pi * 0.2 * lag)
    ratio = np.linalg.solve(signal + np.eye(periods), 2j * np.pi * lag * signal)
    information = period * np.trace(ratio @ ratio).real
    assert periodic_crb(snr, period, periods) == pytest.approx(1 / information)


@pytest.mark.parametrize(("snr", "periods"), [(1, 10), (10, 10), (3, 2), (30, 4)])
def test_timing_bound_is_the_chance_that_a_neighbour_wins(snr, periods):
    rng, trials = np.random.default_rng(0), 100_000
    preamble = np.sqrt(snr) * complex_noise(rng, (trials, 1)) + complex_noise(
        rng, (trials, periods)
    )

    def score(window):
        weight = 1 + (periods - 1) * snr / (1 + snr)
        return abs(window.sum(axis=1)) ** 2 - weight * (abs(window) ** 2).sum(axis=1)

    others = [np.sqrt(level) * complex_noise(rng, (trials, 1)) for level in (1, 1 + snr)]
    wins = [np.mean(score(np.hstack([preamble[:, 1:], x])) > score(preamble)) for x in others]
    assert timing_error_bound(snr, periods) == pytest.approx(max(wins), abs=0.005)


@pytest.mark.parametrize(
    ("name", "waveform"),
    [("hsieh_joint", Periodic(period=16, repeats=10)), ("wifi_preamble", Wifi())],
)
def test_there_is_no_bound_without_noise(name, waveform):
    trials = Channel(timing=3).draw(waveform, np.random.default_rng(0), 2)
    assert prepare(name, waveform, 1, {}).bound(trials) is None
