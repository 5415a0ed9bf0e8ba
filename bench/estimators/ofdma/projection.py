"""Alternating projection and SAGE on the array model (Ho and Kiang).

Where a user's training spans its whole comb, the pilots' values drop out, and the paper's block
algebra (sections 3.2 to 4.2) comes down to one inverse of the other users' Gram matrix.
"""

from functools import partial

import numpy as np

from ....waveforms import Ofdma
from ....waveforms.arrays import Array, power
from ...bounds.ofdma import RIDGE
from ..base import Estimate, register_estimator
from .checks import check_blind
from .iteration import Cycles, Grid, Rows, alternate, cycled_estimate
from .model import CFO_RANGE, adjoint, by_chunks, covariance, steering
from .scoring import conditional_bound, cycle_scores
from .search import node_values, node_vectors, peak

_register = partial(
    register_estimator,
    waveforms="ofdma",
    cfo_range=CFO_RANGE,
    check=check_blind,
    bound=conditional_bound,
    scores=cycle_scores,
)


@_register("ap_efficient", source="Ho and Kiang, (29), (30), (35) and (37) to (43)")
def ap_efficient(
    frames: Array,
    waveform: Ofdma,
    *,
    cycles: Cycles | None = None,
    grid: Grid | None = None,
    approximate: bool = False,
    reject_dc: bool = False,
) -> Estimate:
    """Efficient alternating projection, for any number of users below full load.

    From zero CFO, each user in turn maximises uᴴP⊥R̂P⊥u / uᴴP⊥u, where P⊥ projects off the others.

    cycles: how often every user is updated. Default: until nothing moves.
    grid: search this many points, as the paper does. Default: the exact peak.
    approximate: drop the projector's third-order terms from the numerator (section 3.5).
    """

    def work(pooled: Array) -> Array:
        start = np.zeros((len(pooled), waveform.user_count))
        return project_alternately(covariance(pooled), waveform, start, cycles, grid, approximate)

    return cycled_estimate(by_chunks(work, frames, waveform, reject_dc))


def project_alternately(
    sample: Array,
    waveform: Ofdma,
    start: Array,
    cycles: int | None,
    grid: int | None = None,
    approximate: bool = False,
) -> Array:
    """Alternating projection on a `covariance`, with the result of `alternate`."""
    size, users = waveform.subchannels, waveform.user_count
    # Vectors of unit norm, so that the denominator is a share of the energy.
    nodes = node_vectors(waveform) / np.sqrt(size)
    beams = node_values(sample, nodes * np.sqrt(size)) / size
    ridge = RIDGE * np.eye(users - 1)

    def cycle(rows: Rows, cfo: Array) -> Array:
        active = sample[rows]
        # For each user j but the one in turn, the rows u_jᴴ and u_jᴴR̂.
        held = np.empty((len(cfo), 2, users - 1, size), complex)
        held[:, 0] = steering(-(cfo + waveform.users)[:, 1:], size) / np.sqrt(size)
        held[:, 1] = held[:, 0] @ active
        for user, subchannel in enumerate(waveform.users):
            flat = held.reshape(len(cfo), -1, size)
            inner = flat @ adjoint(held[:, 0])
            gram, mixed = inner[:, : users - 1] + ridge, inner[:, users - 1 :]
            seen = (flat.reshape(-1, size) @ nodes[user]).reshape(*held.shape[:3], nodes.shape[-1])
            inverse = np.linalg.inv(gram)
            weights = inverse @ seen[:, 0]
            denominator = 1 - _real_inner(weights, seen[:, 0])
            if approximate:
                weights = _approximate_inverse(gram, inverse) @ seen[:, 0]
            numerator = beams[rows, user] + _real_inner(weights, mixed @ weights - 2 * seen[:, 1])
            cfo[:, user] = peak(numerator, denominator, grid)
            if user < users - 1:
                # This user takes the place of the next.
                held[:, 0, user] = steering(-(cfo[:, user] + subchannel), size) / np.sqrt(size)
                held[:, 1, user, None] = held[:, 0, user, None] @ active
        return cfo

    return alternate(cycle, start, cycles)


def _real_inner(left: Array, right: Array) -> Array:
    """Re Σ conj(left)·right down each column of (trials, rows, columns)."""
    parts = np.einsum("trc,trc->tc", left.view(float), right.view(float))
    return parts[:, ::2] + parts[:, 1::2]


def _approximate_inverse(gram: Array, inverse: Array) -> Array:
    """The paper's form, which it gives for up to four users; beyond them, the series 2I − g."""
    identity = np.eye(gram.shape[-1])
    if len(identity) > 3:
        return 2 * identity - gram
    return np.where(identity, inverse, -gram / np.linalg.det(gram).real[:, None, None])


@_register("sage", source="in place of the modified SAGE of Ho and Kiang, Fig. 7")
def sage(
    frames: Array,
    waveform: Ofdma,
    *,
    cycles: Cycles | None = None,
    grid: Grid | None = None,
    reject_dc: bool = False,
) -> Estimate:
    """SAGE: each user in turn is fitted to what the others' reconstructions leave.

    It needs no inverse, and reaches the estimate of `ap_efficient` a few cycles later, or
    hundreds on adjacent subchannels. The options are the same.
    """
    size, nodes = waveform.subchannels, node_vectors(waveform)

    def work(residual: Array) -> Array:
        signals = np.zeros((len(residual), waveform.user_count, residual.shape[-1]), complex)

        def cycle(rows: Rows, cfo: Array) -> Array:
            rest = residual[rows]
            for user, subchannel in enumerate(waveform.users):
                vector = steering(cfo[:, user] + subchannel, size)[..., None]
                rest = rest + vector * signals[rows, user, None]
                cfo[:, user] = peak(power(adjoint(nodes[user]) @ rest).sum(axis=-1), grid=grid)
                vector = steering(cfo[:, user] + subchannel, size)[..., None]
                signals[rows, user, None] = adjoint(vector) @ rest / size
                rest -= vector * signals[rows, user, None]
            residual[rows] = rest
            return cfo

        return alternate(cycle, np.zeros(signals.shape[:2]), cycles, most=1000)

    return cycled_estimate(by_chunks(work, frames, waveform, reject_dc))
