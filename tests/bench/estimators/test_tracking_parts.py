"""The trackers' building blocks, each against a plain dense form."""

from itertools import product

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

from cfolab.bench.estimators.tracking.detection import ici_variance, qrd_m
from cfolab.bench.estimators.tracking.kalman import KalmanFilter
from cfolab.bench.estimators.tracking.particles import gather_evidence, log_likelihoods
from cfolab.bench.statespace import Belief, Dynamics, Model, delayed_blocks, linearize
from cfolab.waveforms import MimoOfdma
from cfolab.waveforms.arrays import complex_noise
from cfolab.waveforms.constellations import points

WAVEFORM = MimoOfdma(fft_size=16, cp=4, users=3, streams=2, carriers_per_user=5)
MODEL = Model(WAVEFORM, Dynamics(), np.ones((1, 1, 3, 4)), np.full((1, 1), 0.2))
rng = np.random.default_rng(0)
SENT = WAVEFORM.draw(rng, 1)
DELAYED = delayed_blocks(WAVEFORM, SENT.symbols[..., 0, :].astype(complex), 2)
STATES = rng.normal(0, 0.3, (3, 10))
ROOTS = rng.normal(0, 0.05, (3, 10, 10))
COVARIANCES = ROOTS @ ROOTS.mT
BELIEF = Belief.independent(STATES[None, None], COVARIANCES[None, None])
RECEIVED = complex_noise(rng, (1, 1, 16)).astype(complex)


def signal(user, state):
    """(2) for one user, as alternating real and imaginary parts."""
    taps = state[2:].copy().view(complex).reshape(2, 2)
    paths = sum(map(np.convolve, SENT.samples[0, user], taps))[4:20]
    return (paths * np.exp(1j * (state[1] + 2 * np.pi * state[0] * np.arange(4, 20) / 16))).view(
        float
    )


def jacobian(user):
    steps, state = 1e-6 * np.eye(10), STATES[user]
    return np.array([signal(user, state + s) - signal(user, state - s) for s in steps]).T / 2e-6


def test_the_jacobian_matches_finite_differences():
    signals, slopes = linearize(WAVEFORM, BELIEF.mean, DELAYED)
    for user in range(3):
        np.testing.assert_allclose(
            signals[0, 0, user].view(float), signal(user, STATES[user]), atol=1e-6
        )
        np.testing.assert_allclose(slopes[0, 0, user].view(float).T, jacobian(user), atol=1e-5)


def test_the_schmidt_bank_matches_the_papers_equations():
    bank = KalmanFilter(MODEL, BELIEF, schmidt=True)
    bank.update(RECEIVED, DELAYED)
    own, others = jacobian(0), np.hstack([jacobian(1), jacobian(2)])
    prior, rest = COVARIANCES[0], block_diag(*COVARIANCES[1:])
    innovation = own @ prior @ own.T + others @ rest @ others.T + 0.1 * np.eye(32)
    gain = prior @ own.T @ np.linalg.inv(innovation)
    error = RECEIVED[0, 0].view(float) - sum(map(signal, range(3), STATES))
    b, c = np.eye(10) - gain @ own, gain @ others
    np.testing.assert_allclose(bank.states[0, 0, 0], STATES[0] + gain @ error, atol=1e-6)
    expected = b @ prior @ b.T + c @ rest @ c.T + 0.1 * gain @ gain.T
    np.testing.assert_allclose(bank.belief.own_covariances[0, 0, 0], expected, atol=1e-8)
    assert not bank.predict().covariance[0, 0, :10, 10:].any()


@pytest.mark.parametrize("groups", [3, 1])
def test_particle_likelihoods_match_the_full_gaussian(groups):
    grid, taps, covariances = np.array([-0.2, 0.1]), STATES[:, 2:], COVARIANCES[:groups, 2:, 2:]
    evidence = gather_evidence(MODEL, BELIEF, RECEIVED, DELAYED, np.tile(grid, (1, 1, 3, 1)))
    fast = log_likelihoods(evidence[1], taps[None, None], np.linalg.inv(covariances)[None, None])
    rest = sum(jacobian(k) @ COVARIANCES[k] @ jacobian(k).T for k in (0, 2)) + 0.1 * np.eye(32)
    wanted = RECEIVED[0, 0].view(float) - signal(0, STATES[0]) - signal(2, STATES[2])
    dense = np.empty((3, 2))
    for particle, point in np.ndindex(3, 2):
        design = np.array([signal(1, np.r_[grid[point], 0, unit]) for unit in np.eye(8)]).T
        covariance = rest + design @ covariances[particle % groups] @ design.T
        dense[particle, point] = multivariate_normal(design @ taps[particle], covariance).logpdf(
            wanted
        )
    np.testing.assert_allclose(fast[0, 0] - fast[0, 0, 0, 0], dense - dense[0, 0], atol=1e-4)


@pytest.mark.parametrize(
    ("name", "antennas", "streams"), [("qpsk", 3, 3), ("16qam", 4, 2), ("8psk", 1, 1)]
)
def test_qrd_m_with_enough_survivors_is_exhaustive(name, antennas, streams):
    rng, alphabet = np.random.default_rng(2), points(name)
    channel = complex_noise(rng, (300, antennas, streams)).astype(complex)
    received = complex_noise(rng, (300, antennas))
    candidates = np.array(list(product(alphabet, repeat=streams)))
    distances = np.linalg.norm(received[..., None] - channel @ candidates.T, axis=1)
    decided = qrd_m(channel, received, alphabet, survivors=16)
    np.testing.assert_array_equal(decided, candidates[distances.argmin(axis=-1)])


def test_the_ici_variance_matches_the_leakage_of_random_symbols():
    rng, cfo = np.random.default_rng(3), np.array([0.3, -0.1, 0.2])
    responses = complex_noise(rng, (3, 16)) * WAVEFORM.allocation
    carriers = responses * WAVEFORM.draw(rng, 8000).symbols[:, :, 0, 0]
    turn = np.exp(2j * np.pi * cfo[:, None] * np.arange(16) / 16)
    leaked = np.fft.fft(np.fft.ifft(carriers) * turn) - carriers * turn.mean(axis=-1)[:, None]
    measured = (abs(leaked.sum(axis=1)) ** 2).mean(axis=0)
    np.testing.assert_allclose(ici_variance(abs(responses) ** 2, cfo), measured, rtol=0.05)
