"""The trackers' updates beside their literal 2N × 2N forms, on Example 1 of Kim et al. 2010."""

import numpy as np

from cfolab.bench.channel import Channel
from cfolab.bench.estimators.tracking.acquisition import acquire
from cfolab.bench.estimators.tracking.particles import (
    ParticleFilter,
    gather_evidence,
    log_likelihoods,
)
from cfolab.bench.statespace import Belief, delayed_blocks, linearize
from cfolab.waveforms import MimoOfdma
from cfolab.waveforms.multicarrier import strip_prefixes

from .timing import Row, cpu_seconds

WAVEFORM = MimoOfdma(fft_size=128, cp=16, symbols=2, users=5, streams=4, carriers_per_user=12)
CHANNEL = Channel(
    antennas=4,
    multipath={"profile": "custom", "powers_db": [-2.22, -3.98]},
    cfo={"uniform": [-0.2, 0.2]},
    snr_db=20,
    snr_reference="carrier",
    motion={},
)
TAPS, PARTICLES, GRID, TRIALS = 2, 12, 11, 2


def rows() -> list[Row]:
    trials = CHANNEL.draw(WAVEFORM, np.random.default_rng(1), TRIALS)
    windows = strip_prefixes(trials.frames.astype(complex), 128, [16, 16])
    symbols = trials.sent.symbols
    model, belief, _ = acquire(
        WAVEFORM,
        CHANNEL.motion.dynamics,
        windows[:, :, 0],
        symbols[..., 0, :],
        taps=TAPS,
        noise=trials.noise_variance[:, None],
        max_cfo=0.2,
        reject_dc=False,
    )
    block = windows[:, :, 1], delayed_blocks(WAVEFORM, symbols[..., 1, :], TAPS)
    return [_schmidt_row(model, belief, *block), _likelihood_row(model, belief, *block)]


def _schmidt_row(model, belief, received, sent) -> Row:
    prior = model.predict(Belief.independent(belief.mean, belief.own_covariances))
    filters = list(np.ndindex(prior.mean.shape[:3]))
    fast, after = cpu_seconds(lambda: model.update(prior, prior.mean, received, sent), repeats=9)
    slow, literal = cpu_seconds(
        lambda: [
            literal_schmidt(*_linearized(model, prior, received, sent, t, a), user)
            for t, a, user in filters
        ]
    )
    for at, (step, covariance) in zip(filters, literal, strict=True):
        np.testing.assert_allclose(after.mean[at], prior.mean[at] + step, atol=1e-9)
        np.testing.assert_allclose(after.own_covariances[at], covariance, atol=1e-11)
    detail = _per_filter(fast / len(filters), slow / len(filters)) + "; one solve serves 5 users"
    return Row("sekf update", "its literal 2N x 2N form", slow / fast, detail, at_least=10)


def _likelihood_row(model, belief, received, sent) -> Row:
    bank = ParticleFilter(model, belief, particles=PARTICLES, grid=GRID, shared=False, seed=0)
    prior = bank.predict()
    grids = prior.mean[..., :1] + np.linspace(-0.04, 0.04, GRID)
    users = range(WAVEFORM.users)

    def fast_form():
        evidence = gather_evidence(model, prior, received, sent, grids)
        precision = np.linalg.inv(bank.covariance)
        return [log_likelihoods(evidence[k], bank.taps[:, :, k], precision[:, :, k]) for k in users]

    def literal_form():
        block = _linearized(model, prior, received, sent, 0, 0)
        particles = bank.taps[0, 0], bank.covariance[0, 0]
        return [literal_likelihoods(*block, *particles, sent[0, 0], grids[0, 0], k) for k in users]

    fast, likelihoods = cpu_seconds(fast_form, repeats=9)
    slow, literal = cpu_seconds(literal_form, repeats=2)
    for ours, theirs in zip(likelihoods, literal, strict=True):
        np.testing.assert_allclose(ours[0, 0] - ours[0, 0, 0, 0], theirs - theirs[0, 0], atol=1e-6)
    fast, slow = fast / prior.mean[..., 0].size, slow / len(users)
    work = f"sk_apf likelihoods, {PARTICLES} particles x {GRID} points"
    detail = _per_filter(fast, slow)
    return Row(work, "their literal 2N x 2N form", slow / fast, detail, at_least=100)


def _per_filter(fast: float, slow: float) -> str:
    return f"{1e3 * fast:.2f} ms against {1e3 * slow:.1f} ms per user, antenna and block"


def _linearized(model, prior, received, sent, trial, antenna):
    """One antenna's real Jacobians, signals, samples, covariances and noise variance."""
    signals, slopes = linearize(WAVEFORM, prior.mean[trial, antenna], sent[trial, 0])
    samples = received[trial, antenna].copy()
    covariances = prior.own_covariances[trial, antenna]
    variance = model.noise[trial, 0] / 2
    return slopes.view(float).mT, signals.view(float), samples.view(float), covariances, variance


def _others(jacobians, covariances, user):
    """J·P·Jᵀ, summed over the other users."""
    rest = np.arange(len(jacobians)) != user
    return np.hstack(jacobians[rest] @ covariances[rest]) @ np.hstack(jacobians[rest]).T


def literal_schmidt(jacobians, signals, samples, covariances, variance, user):
    """(13), (15) and (18) for one user: the step of its state, and its covariance."""
    own, prior = jacobians[user], covariances[user]
    rest = _others(jacobians, covariances, user) + variance * np.eye(len(samples))
    gain = prior @ own.T @ np.linalg.inv(own @ prior @ own.T + rest)
    keep = np.eye(len(prior)) - gain @ own
    return gain @ (samples - signals.sum(axis=0)), keep @ prior @ keep.T + gain @ rest @ gain.T


def literal_likelihoods(
    jacobians, signals, samples, covariances, variance, taps, tap_covariances, sent, grids, user
):
    """The first factor of (28) for one user, (particles, grid)."""
    rest = _others(jacobians, covariances, user) + variance * np.eye(len(samples))
    wanted = samples - signals.sum(axis=0) + signals[user]
    time = (WAVEFORM.cp + np.arange(WAVEFORM.fft_size)) / WAVEFORM.fft_size
    result = np.empty((PARTICLES, GRID))
    for point, cfo in enumerate(grids[user]):
        turned = np.exp(2j * np.pi * cfo * time) * sent[user]
        design = np.stack([turned, 1j * turned], axis=1).view(float).reshape(-1, len(samples)).T
        for particle in range(PARTICLES):
            covariance = rest + design @ tap_covariances[user, particle] @ design.T
            error = wanted - design @ taps[user, particle]
            distance = error @ np.linalg.solve(covariance, error)
            result[particle, point] = -(distance + np.linalg.slogdet(covariance).logabsdet) / 2
    return result
