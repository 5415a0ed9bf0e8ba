"""Expected figures are independent simulations of the set-up of Hsieh 2011, section 3.3."""

import numpy as np
import pytest

from cfolab.bench.estimators.ofdma.search import node_values, node_vectors, peak
from cfolab.waveforms import CfolabWarning, Ofdma
from support.uplink import HSIEH, draw, errors, excess_db, hsieh


@pytest.mark.parametrize("snr_db", [0, 10, 20, 30])
@pytest.mark.parametrize("users", [(0, 2), (0, 2, 4, 6)])
def test_ml_reaches_the_bound(users, snr_db):
    assert abs(excess_db(hsieh(3000, snr_db, users), "ofdma_ml")) < 0.4


@pytest.mark.parametrize(
    ("name", "snr_db", "expected"),
    [("hsieh_blind", 0, 0.8), ("hsieh_blind", 30, 22.6), ("music", 20, 2.4), ("esprit", 20, 7.3)],
)
def test_the_baselines_keep_their_distance_from_the_bound(name, snr_db, expected):
    assert excess_db(hsieh(2000, snr_db), name) == pytest.approx(expected, abs=0.5)


def test_ml_pools_symbols_and_antennas():
    keys = HSIEH | {"symbols": 4}
    paths = {"profile": "uniform", "taps": 3, "normalize": True}
    mse = np.mean(errors(draw(keys, 1000, antennas=2, snr_db=10, multipath=paths), "ofdma_ml") ** 2)
    # One symbol on one antenna has the bound 1.31e-4.
    assert mse == pytest.approx(1.31e-4 / 8, rel=0.1)


def test_ml_finds_a_weak_user_beside_strong_ones():
    trials = draw(HSIEH, 1000, power_db=[40, 0, 40, 20], snr_db=20, multipath=None)
    assert np.mean(errors(trials, "ofdma_ml")[:, 1] ** 2) == pytest.approx(1.35e-5, rel=0.2)


def test_the_series_warns_of_unequal_powers():
    with pytest.warns(CfolabWarning, match="powers differ"):
        errors(draw(HSIEH, 20, power_db=[0, 20, 0, 0], snr_db=20), "hsieh_blind")


def test_ml_copes_with_adjacent_subchannels_and_the_series_warns():
    trials = hsieh(1000, 20, (0, 1, 2, 3))
    squares = errors(trials, "ofdma_ml") ** 2
    assert np.median(squares) == pytest.approx(2.2e-5, rel=0.15)
    # One start of the deterministic fit leaves 8.8e-4.
    assert squares.mean() < 4e-4
    with pytest.warns(CfolabWarning, match="adjacent"):
        assert np.mean(errors(trials, "hsieh_blind") ** 2) > 1e-2


@pytest.mark.parametrize("size", [2, 16, 128])
def test_the_window_search_equals_a_fine_grid(size):
    rng = np.random.default_rng(0)
    roots = rng.standard_normal((20, size, 3)) + 1j * rng.standard_normal((20, size, 3))
    forms = roots @ roots.conj().swapaxes(1, 2)
    waveform = Ofdma(fft_size=size, cp=0, subchannels=size, users=1)
    cfo = np.linspace(-0.5, 0.5, 10001)
    vectors = np.exp(2j * np.pi * (1 + cfo[:, None]) * np.arange(size) / size)
    expected = cfo[(abs(vectors.conj() @ roots) ** 2).sum(axis=-1).argmax(axis=1)]
    found = peak(node_values(forms, node_vectors(waveform)))[:, 0]
    np.testing.assert_allclose(found, expected, atol=1e-4)
