"""The Schmidt-Kalman approximate particle filter of Kim, Pun and Iltis 2010, (19) to (37).

Each user has particles for its CFO, and each particle a Kalman filter for that user's taps. The
other users enter linearised, as Gaussian noise. A particle turns its taps by its own CFO from
block to block, which puts the phase in the state.
"""

from typing import NamedTuple

import numpy as np

from ....waveforms.arrays import Array
from ...statespace import (
    CFO,
    TAPS,
    Belief,
    Model,
    block_turn,
    diagonal,
    linearize,
    oscillator,
    pack,
)

# A block's grid spans this many standard deviations of the predicted CFO, to each side.
_GRID_REACH = 3.5


class Evidence(NamedTuple):
    """What a block says of one user's taps f at each grid point: log p = fᵀb − fᵀGf/2 + const.

    gram: G, (trials, antennas, grid, 2L, 2L). matched: b, (trials, antennas, grid, 2L).
    """

    gram: Array
    matched: Array


def gather_evidence(
    model: Model, belief: Belief, received: Array, sent: Array, grids: Array
) -> list[Evidence]:
    """(22) for each user on its grid, (trials, antennas, users, grid), with the others summed out.

    The matrix inversion lemma replaces the 2N × 2N covariance (24) by one of the others' states.
    """
    signals, slopes = linearize(model.waveform, belief.mean, sent)
    *batch, users, size, length = slopes.shape
    slopes = slopes.reshape(*batch, -1, length)
    slope_gram = slopes.view(float) @ slopes.view(float).mT
    variance = model.noise[..., None, None] / 2
    evidence = []
    for user in range(users):
        rest = np.flatnonzero(np.arange(users * size) // size != user)
        others, covariance = slopes[:, :, rest], belief.covariance[:, :, rest[:, None], rest]
        system = covariance @ slope_gram[:, :, rest[:, None], rest] + variance * np.eye(len(rest))
        shrink = np.linalg.solve(system, covariance)
        error = received - signals.sum(axis=2) + signals[:, :, user]
        explained = (others.view(float) @ error.view(float)[..., None]).mT @ shrink
        error -= (explained @ others)[..., 0, :]

        own = sent[:, :, user]
        undo = oscillator(model.waveform, grids[:, :, user]).conj()
        filters = (undo[..., None, :] * own[:, :, None].conj()).reshape(*batch, -1, length).mT
        coupling = (others @ filters).view(float)
        by_point = (*batch, len(rest), grids.shape[-1], size - 2)
        left = np.moveaxis(coupling.reshape(by_point), 2, -1)
        right = (shrink @ coupling).reshape(by_point).swapaxes(2, 3)
        parts = np.stack([own, 1j * own], axis=-2).reshape(len(own), 1, 1, size - 2, length)
        gram = parts.view(float) @ parts.view(float).mT - left @ right
        matched = (error[..., None, :] @ filters).view(float).reshape(gram.shape[:-1])
        evidence.append(Evidence(gram / variance[..., None], matched / variance))
    return evidence


def log_likelihoods(evidence: Evidence, taps: Array, precision: Array) -> Array:
    """The first factor of (28), up to a constant: (trials, antennas, particles, grid).

    taps: (trials, antennas, particles, 2L). precision: the inverses of their covariances,
    (trials, antennas, particles or 1, 2L, 2L).
    """
    *batch, groups, size, _ = precision.shape
    points = evidence.matched.shape[2]
    pull = evidence.matched[..., None, :] - taps[:, :, None] @ evidence.gram
    fit = np.vecdot(taps[:, :, None], evidence.matched[..., None, :] + pull)
    # The Cholesky factor of [[Q, ·], [wᵀ, huge]] holds both det Q and Q^(-1/2)·w.
    pull = pull.reshape(*batch, points, groups, -1, size)
    bordered = np.zeros((*pull.shape[:-2], *[size + pull.shape[-2]] * 2))
    np.add(evidence.gram[:, :, :, None], precision[:, :, None], out=bordered[..., :size, :size])
    bordered[..., size:, :size] = pull
    diagonal(bordered)[..., size:] = 1e100
    factor = np.linalg.cholesky(bordered)
    whitened = factor[..., size:, :size]
    volume = np.log(diagonal(factor)[..., :size]).sum(axis=-1)
    volume -= np.linalg.slogdet(precision).logabsdet[:, :, None] / 2
    surprise = np.vecdot(whitened, whitened) / 2 - volume[..., None]
    return (fit / 2 + surprise.reshape(fit.shape)).mT


class ParticleFilter:
    """The filters of all users. Arrays start with (trials, antennas, users, particles).

    Every trial uses the same random numbers, so its result does not depend on its batch.
    """

    def __init__(
        self, model: Model, belief: Belief, *, particles: int, grid: int, shared: bool, seed: int
    ) -> None:
        """Draw the particles from `belief`. With `shared`, a user's keep one covariance."""
        from scipy.special import ndtri

        self.model, self.belief, self.points = model, belief, grid
        self.rng = np.random.default_rng(seed)
        own = belief.own_covariances
        self.first_variance = own[..., CFO, CFO]
        slope = own[..., CFO] / self.first_variance[..., None]
        quantiles = ndtri((np.arange(particles) + 0.5) / particles)
        offsets = np.sqrt(self.first_variance)[..., None] * quantiles
        states = belief.mean[..., None, :] + offsets[..., None] * slope[..., None, :]
        covariance = (own - slope[..., None] * own[..., None, CFO, :])[..., None, TAPS, TAPS]
        self.cfo, self.taps = states[..., CFO].copy(), states[..., TAPS].copy()
        self.covariance = covariance.repeat(1 if shared else particles, axis=3)
        self.weights = np.full(self.cfo.shape, 1 / particles)
        self.block = 1

    @property
    def states(self) -> Array:
        """The weighted means, (36)."""
        return (self.weights[..., None, :] @ self._particle_states())[..., 0, :]

    def search(self, received: Array, sent: Array, grid: Array) -> None:
        """The paper's first block: particles that know nothing yet, and a flat prior on `grid`."""
        grids = np.broadcast_to(grid, (*self.cfo.shape[:3], len(grid)))
        self._sample(received, sent, grids, np.zeros((*self.cfo.shape, 1)))
        self.first_variance = self._cfo_variance() + (grid[1] - grid[0]) ** 2 / 12

    def predict(self) -> Belief:
        """Advance every particle, and give the Gaussian that the filters exchange, (37)."""
        memory = self.model.dynamics.tap_memory
        turn = memory * np.exp(1j * block_turn(self.model.waveform) * self.cfo)[..., None]
        self.taps = _turned(self.taps, turn)
        if self._shared:
            turn = self.weights[..., None, :] @ turn
            turn *= abs(memory) / np.maximum(abs(turn), 1e-300)
        self.covariance = _turned(_turned(self.covariance, turn[..., None]).mT, turn[..., None])
        diagonal(self.covariance)[...] += self.model.variances(0, 1 - memory**2)[..., None, TAPS]
        self.cfo *= self.model.dynamics.drift_memory
        self.block += 1

        mean = self.states
        spread = self._particle_states() - mean[..., None, :]
        own = (spread * self.weights[..., None]).mT @ spread
        own[..., CFO, CFO] += self._drift_variance()
        weights = np.ones(1) if self._shared else self.weights
        own[..., TAPS, TAPS] += (self.covariance * weights[..., None, None]).sum(axis=3)
        self.belief = Belief.independent(mean, own)
        return self.belief

    def update(self, received: Array, sent: Array) -> None:
        """One block, on a grid about the predicted CFO."""
        deviation = np.sqrt(self.belief.own_covariances[..., CFO, CFO])[..., None]
        offsets = deviation * np.linspace(-_GRID_REACH, _GRID_REACH, self.points)
        grids = self.belief.mean[..., CFO, None] + offsets
        variance = self._drift_variance() + (offsets[..., 1] - offsets[..., 0]) ** 2 / 12
        steps = grids[..., None, :] - self.cfo[..., None]
        self._sample(received, sent, grids, -(steps**2) / (2 * variance[..., None, None]))

    @property
    def _shared(self) -> bool:
        return self.covariance.shape[3] == 1

    def _particle_states(self) -> Array:
        return pack(self.cfo, 0.0, self.taps.view(complex))

    def _cfo_variance(self) -> Array:
        return np.vecdot(self.weights, (self.cfo - self.states[..., CFO, None]) ** 2)

    def _drift_variance(self) -> Array:
        # Particles of a CFO that never moves would collapse for good. Keep them moving by about
        # the error of a constant CFO's estimate, whose variance falls with the cube of time.
        return np.maximum(self.model.dynamics.drift_variance, self.first_variance / self.block**3)

    def _sample(self, received: Array, sent: Array, grids: Array, log_prior: Array) -> None:
        """Weigh (25), resample, draw each particle's CFO (29) and update its taps (31)."""
        trial, antenna = np.indices((*self.cfo.shape[:2], 1), sparse=True)[:2]
        for user, evidence in enumerate(
            gather_evidence(self.model, self.belief, received, sent, grids)
        ):
            taps, precision = self.taps[:, :, user], np.linalg.inv(self.covariance[:, :, user])
            density = log_likelihoods(evidence, taps, precision) + log_prior[:, :, user]
            density += np.log(self.weights[:, :, user, :, None] + 1e-300)
            peak = density.max(axis=-1, keepdims=True)
            chances = np.exp(density - peak)
            weights = chances.sum(axis=-1) * np.exp(peak - peak.max(axis=-2, keepdims=True))[..., 0]
            parent, weights = self._resample(weights / weights.sum(axis=-1, keepdims=True))
            point = _draw(chances[trial, antenna, parent], self.rng.random(weights.shape[1:]))

            taps = taps[trial, antenna, parent]
            gram = evidence.gram[trial, antenna, point]
            pull = evidence.matched[trial, antenna, point] - (gram @ taps[..., None])[..., 0]
            if self._shared:
                middle = np.vecdot(weights, point).round().astype(int)[..., None]
                covariance = np.linalg.inv(precision + evidence.gram[trial, antenna, middle])
            else:
                covariance = np.linalg.inv(precision[trial, antenna, parent] + gram)
            self.cfo[:, :, user] = grids[trial, antenna, user, point]
            self.taps[:, :, user] = taps + (covariance @ pull[..., None])[..., 0]
            self.covariance[:, :, user] = (covariance + covariance.mT) / 2
            self.weights[:, :, user] = weights

    def _resample(self, weights: Array) -> tuple[Array, Array]:
        """Systematic resampling where under half the particles count: parents and new weights."""
        antennas, count = weights.shape[1:]
        comb = (np.arange(count) + self.rng.random((antennas, 1))) / count
        depleted = np.vecdot(weights, weights)[..., None] > 2 / count
        parent = np.where(depleted, _draw(weights[..., None, :], comb), np.arange(count))
        return parent, np.where(depleted, 1 / count, weights)


def _draw(chances: Array, uniform: Array) -> Array:
    """The index along the last axis at which the cumulative share passes `uniform`."""
    cumulative = chances.cumsum(axis=-1)
    return (cumulative[..., :-1] <= uniform[..., None] * cumulative[..., -1:]).sum(axis=-1)


def _turned(parts: Array, turn: Array) -> Array:
    """Multiply by a complex `turn` along a last axis that alternates real and imaginary parts."""
    return (np.ascontiguousarray(parts).view(complex) * turn).view(float)
