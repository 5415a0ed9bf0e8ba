"""Blind estimators that work on the covariance's eigenvectors (Hsieh 2011, chapter 3)."""

import warnings

import numpy as np

from ....waveforms import CfolabWarning, Ofdma
from ....waveforms.arrays import Array, wrap
from ...bounds.ofdma import RIDGE
from ..base import register_estimator
from .checks import check_series, check_subspace
from .detection import error_rates
from .model import CFO_RANGE, adjoint, by_chunks, covariance, snapshot_count
from .scoring import stochastic_bound
from .search import node_values, node_vectors, peak

# The least variance told from 0, as a share of the received power.
_VARIANCE_FLOOR = 1e-9
# Users this far apart in power spread the eigenvalues so that the error (3.41) passes a half.
_WIDEST_SPREAD = 10


@register_estimator(
    "hsieh_blind",
    waveforms="ofdma",
    source="Hsieh 2011, (3.17) to (3.27)",
    cfo_range=CFO_RANGE,
    check=check_series,
    bound=stochastic_bound,
)
def hsieh_blind(frames: Array, waveform: Ofdma, *, reject_dc: bool = False) -> Array:
    """Blind ML with a three-term series for the inverse covariance; floors at high SNR.

    It assumes users of equal power on subchannels that are not adjacent. The roots of the score
    polynomial (3.27) are the stationary points of uᴴGu, so each window's peak replaces the rooting.
    """
    nodes = node_vectors(waveform)
    snapshots = snapshot_count(waveform, frames.shape[1], reject_dc)
    uneven = []

    def work(pooled: Array) -> Array:
        sample = covariance(pooled)
        beams = node_values(sample, nodes).max(axis=-1)
        uneven.append(beams.max(axis=1) > _WIDEST_SPREAD * beams.min(axis=1))
        return peak(node_values(_score_matrix(sample, waveform.user_count, snapshots), nodes))

    cfo = by_chunks(work, frames, waveform, reject_dc)
    if np.concatenate(uneven).mean() > 0.5:
        warnings.warn(
            "the users' powers differ by over 10 dB in most frames, and hsieh_blind's series fails "
            "for the weak ones. Use ofdma_ml.",
            CfolabWarning,
            stacklevel=2,
        )
    return cfo


def _score_matrix(sample: Array, users: int, snapshots: int) -> Array:
    """The G for which the score (3.22) is the slope of uᴴGu, from the `covariance` R̂."""
    size = sample.shape[-1]
    # The signal subspace absorbs the noise of `users` snapshots.
    noise = np.linalg.eigvalsh(sample)[:, :-users].mean(axis=1) * snapshots / (snapshots - users)
    noise = np.maximum(noise, _VARIANCE_FLOOR)[:, None, None]
    signal = np.maximum((1 - noise) / users, _VARIANCE_FLOOR)
    gamma = (_toeplitz_mean(sample) - noise * np.eye(size)) / signal  # (3.19)
    spread = np.linalg.eigvalsh(gamma)[:, [-1, -users]].mean(axis=1)[:, None, None]
    scale = 1 / signal + spread / noise  # λ of (3.33)
    a = 1 / (scale * signal)
    c0 = (3 - 3 * a + a**2) / (scale * noise**2)  # (3.18)
    c1 = (2 * a - 3) / (scale**2 * noise**3)
    c2 = 1 / (scale**3 * noise**4)
    squared = gamma @ gamma
    series = c0 * gamma + c1 * squared + c2 * squared @ gamma
    once = gamma @ sample
    one_sided = c1 * once + c2 * gamma @ once
    return signal * series + c0 * sample + one_sided + adjoint(one_sided) + c2 * once @ gamma


def _toeplitz_mean(matrices: Array) -> Array:
    """Each diagonal replaced by its mean."""
    size = matrices.shape[-1]
    means = [np.diagonal(matrices, lag, 1, 2).mean(axis=1) for lag in range(1 - size, size)]
    index = np.arange(size)
    return np.stack(means, axis=1)[:, index - index[:, None] + size - 1]


@register_estimator(
    "music",
    waveforms="ofdma",
    source="named in Hsieh 2011, section 3.3",
    cfo_range=CFO_RANGE,
    check=check_subspace,
    bound=stochastic_bound,
)
def music(frames: Array, waveform: Ofdma, *, reject_dc: bool = False) -> Array:
    """MUSIC: in each user's window, the steering vector nearest to the signal subspace."""
    nodes = node_vectors(waveform)

    def work(pooled: Array) -> Array:
        basis = _signal_subspace(covariance(pooled), waveform.user_count)
        return peak(node_values(basis @ adjoint(basis), nodes))

    return by_chunks(work, frames, waveform, reject_dc)


@register_estimator(
    "esprit",
    waveforms="ofdma",
    source="a baseline in Hsieh 2011, section 3.3, and Zhang and Yin 2014, section 6",
    cfo_range=CFO_RANGE,
    check=check_subspace,
    bound=stochastic_bound,
    scores=error_rates,
)
def esprit(frames: Array, waveform: Ofdma, *, reject_dc: bool = False) -> Array:
    """Least-squares ESPRIT: the signal subspace's rotation from one row to the next; no search."""
    return by_chunks(
        lambda pooled: rotation_offsets(covariance(pooled), waveform), frames, waveform, reject_dc
    )


def rotation_offsets(sample: Array, waveform: Ofdma) -> Array:
    """ESPRIT's offsets (trials, users) from a `covariance`."""
    users, size = waveform.user_count, waveform.subchannels
    basis = _signal_subspace(sample, users)
    upper = adjoint(basis[:, :-1])
    rotation = np.linalg.solve(upper @ basis[:, :-1] + RIDGE * np.eye(users), upper @ basis[:, 1:])
    positions = np.sort(np.angle(np.linalg.eigvals(rotation)) * size / (2 * np.pi))
    # Users keep their order round the circle, so only a cyclic shift is left to choose.
    rank = np.argsort(np.argsort(waveform.users))
    shifts = (rank + np.arange(users)[:, None]) % users
    offsets = wrap(positions[:, shifts] - waveform.users, size)
    best = (offsets**2).sum(axis=-1).argmin(axis=1)
    return np.clip(offsets[np.arange(len(best)), best], -CFO_RANGE, CFO_RANGE)


def _signal_subspace(sample: Array, users: int) -> Array:
    return np.linalg.eigh(sample)[1][..., -users:]
