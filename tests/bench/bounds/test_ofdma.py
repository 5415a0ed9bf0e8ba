import numpy as np
import pytest
from scipy.stats import qmc

from cfolab.bench.bounds.ofdma import truncation_error
from support.uplink import HSIEH, call, draw, hsieh

SNRS_DB = np.array([0, 3, 6, 9, 20, 30])
# Hsieh 2011, Table 3.1, by users and subchannel spacing: the error, then its upper bound, in dB.
TABLE = {
    (2, 2): [[-26.6867, -26.2986, -26.0997, -25.9989, -25.9049, -25.8976],
             [-25.2057, -24.7714, -24.5481, -24.4348, -24.3291, -24.3209]],
    (2, 3): [[-32.4019, -32.0139, -31.8150, -31.7141, -31.6202, -31.6128],
             [-31.5097, -31.0943, -30.8811, -30.7729, -30.6720, -30.6642]],
    (2, 4): [[-35.8326, -35.4446, -35.2457, -35.1449, -35.0509, -35.0436],
             [-35.1642, -34.7558, -34.5462, -34.4399, -34.3408, -34.3331]],
    (4, 2): [[-20.0507, -19.6616, -19.4621, -19.3610, -19.2667, -19.2594],
             [-18.0176, -17.5638, -17.3303, -17.2117, -17.1010, -17.0924]],
    (4, 3): [[-25.1858, -24.7970, -24.5978, -24.4967, -24.4026, -24.3952],
             [-23.8575, -23.4277, -23.2068, -23.0947, -22.9901, -22.9820]],
    (4, 4): [[-27.2568, -26.8681, -26.6689, -26.5679, -26.4737, -26.4664],
             [-26.1414, -25.7185, -25.5013, -25.3910, -25.2882, -25.2802]],
}  # fmt: skip


def vectors(positions, size=16):
    return np.exp(2j * np.pi * np.arange(size)[:, None] * positions[..., None, :] / size)


@pytest.mark.parametrize(("users", "spacing"), TABLE)
def test_table_3_1(users, spacing):
    cfo = qmc.Sobol(users, seed=0).random(1 << 13) - 0.5
    errors = truncation_error(vectors(spacing * np.arange(users) + cfo), 10 ** (SNRS_DB / 10))
    means_db = 10 * np.log10(np.mean(errors, axis=-1))
    np.testing.assert_allclose(means_db, TABLE[users, spacing], atol=0.1)


def test_the_stochastic_bound_is_equation_3_44():
    trials = hsieh(3, snr_db=3, users=(5, 0, 1))
    bound = call(trials, "ofdma_ml").bound(trials)
    for cfo, variance, expected in zip(trials.cfo, trials.noise_variance, bound, strict=True):

        def model(cfo, variance=variance):
            manifold = vectors(cfo + trials.waveform.users)
            return manifold @ manifold.conj().T + variance * np.eye(16)

        slopes = [(model(cfo + step) - model(cfo - step)) / 2e-6 for step in 1e-6 * np.eye(3)]
        whitened = np.linalg.solve(model(cfo), slopes)
        information = 8 * np.einsum("iab,kba->ik", whitened, whitened).real
        np.testing.assert_allclose(np.diag(np.linalg.inv(information)), expected, rtol=1e-4)


@pytest.mark.parametrize(("name", "symbols", "taps"), [("ap_efficient", 1, 8), ("apfe", 3, 5)])
def test_the_bounds_for_fixed_channels_equal_the_dense_form(name, symbols, taps):
    keys = {"fft_size": 32, "cp": 6, "subchannels": 4, "users": (3, 0), "symbols": symbols}
    trials = draw(keys, 1, antennas=2, timing=[2, 0], power_db=[0, -7], snr_db=10)
    times = (38 * np.arange(symbols)[:, None] + np.arange(6, 38)).ravel()
    blocks, slopes = [], []
    for user in range(2):
        bodies = trials.sent.samples[0, user, 0, times].reshape(symbols, 32).astype(complex)
        copies = np.stack([np.roll(bodies, lag, axis=1).ravel() for lag in range(taps)], axis=1)
        blocks.append(np.exp(2j * np.pi * trials.cfo[0, user] * times / 32)[:, None] * copies)
        signal = blocks[-1][:, trials.timing[0, user] :][:, :3] @ trials.taps[0, user, :, 0].T
        slopes.append(2j * np.pi / 32 * times[:, None] * signal)
    model = np.hstack(blocks)
    outside = slopes - model @ np.linalg.pinv(model) @ slopes
    information = 2 / trials.noise_variance * np.einsum("ina,kna->ik", outside.conj(), outside).real
    expected = np.diag(np.linalg.inv(information))
    np.testing.assert_allclose(call(trials, name).bound(trials)[0], expected, rtol=1e-4)


@pytest.mark.parametrize("name", ["ofdma_ml", "ap_efficient", "apfe"])
def test_there_is_no_bound_without_noise(name):
    trials = draw(HSIEH, 2)
    assert call(trials, name).bound(trials) is None
