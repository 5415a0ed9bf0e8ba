"""Alternating projection with known symbols and a short channel: APFE and AAPFE."""

from functools import partial
from typing import Any

import numpy as np

from ....waveforms import Ofdma
from ....waveforms.arrays import Array
from ....waveforms.units import Count
from ...bounds.ofdma import RIDGE, trained_gram
from ..base import Estimate, register_estimator
from .checks import check_trained
from .iteration import Cycles, Grid, Rows, alternate, cycled_estimate
from .model import CFO_RANGE, adjoint, steering
from .scoring import cycle_scores, trained_bound
from .search import scan
from .training import Trained, by_trained_chunks, snapshot_phases

_POINTS_AT_ONCE = 32

_register = partial(
    register_estimator,
    waveforms="ofdma",
    source="a baseline in Hsieh 2011, section 3.3",
    cfo_range=CFO_RANGE,
    check=check_trained,
    bound=trained_bound,
    scores=cycle_scores,
    known=("sent", "taps"),
)


@_register("apfe")
def apfe(
    frames: Array,
    waveform: Ofdma,
    *,
    sent: Any,
    taps: Count | None = None,
    cycles: Cycles | None = None,
    grid: Grid | None = None,
    reject_dc: bool = False,
) -> Estimate:
    """Alternating-projection frequency estimator: training-based ML, one user at a time.

    With P_B the projector on the other users, z = Cᴴ(I − P_B)y and T = CᴴP_BC(AᴴA)⁻¹, each user
    in turn maximises zᴴ(AᴴA)⁻¹(I − T)⁻¹z, from zero CFO.

    taps: the samples that delay and paths span. Default: all that the prefix allows.
    cycles, grid: as for `ap_efficient`.
    """
    work = partial(project_trained, order=None, cycles=cycles, grid=grid)
    return cycled_estimate(by_trained_chunks(work, frames, waveform, sent, taps, reject_dc))


@_register("aapfe")
def aapfe(
    frames: Array,
    waveform: Ofdma,
    *,
    sent: Any,
    taps: Count | None = None,
    order: Cycles = 3,
    cycles: Cycles | None = None,
    grid: Grid | None = None,
    reject_dc: bool = False,
) -> Estimate:
    """Approximate APFE: (I − T)⁻¹ gives way to the first `order` terms of I + T + T² + …."""
    work = partial(project_trained, order=order, cycles=cycles, grid=grid)
    return cycled_estimate(by_trained_chunks(work, frames, waveform, sent, taps, reject_dc))


def project_trained(
    trained: Trained, order: int | None, cycles: int | None, grid: int | None = None
) -> Array:
    """APFE, or AAPFE of that `order`, with the result of `alternate`."""

    def cycle(rows: Rows, cfo: Array) -> Array:
        active = trained[rows]
        for user in range(cfo.shape[1]):
            cfo[:, user] = _best_offset(active, cfo, user, order, grid)
        return cfo

    return alternate(cycle, np.zeros(trained.bases.shape[:2]), cycles)


def _best_offset(
    trained: Trained, cfo: Array, user: int, order: int | None, grid: int | None
) -> Array:
    waveform, basis = trained.waveform, trained.bases[:, user]
    trials, snapshots, taps = basis.shape
    others = np.arange(cfo.shape[1]) != user
    vectors = trained.vectors(cfo)[..., others]
    columns = trained.centred(trained.rotated(cfo))[..., trained.per_tap(others, 0)]
    inverse = np.linalg.inv(trained_gram(vectors, columns))
    rest = trained.residual(vectors, columns, inverse @ trained.correlate(vectors, columns))

    def fit(candidates: Array) -> Array:
        z = trained.match(user, candidates, rest)
        turns = np.exp(1j * candidates[..., None] * snapshot_phases(waveform))
        own = (1 + RIDGE) * np.eye(taps)
        if trained.reject_dc:
            means = (turns @ basis)[..., None, :]
            own = own - adjoint(means) * means / snapshots
        overlap = 0 * own
        if order != 1:
            size = waveform.subchannels
            facing = steering(candidates + waveform.users[user], size) @ vectors.conj()
            # Bᴴ·C(ε), transposed, for every candidate.
            turned = turns[:, :, None] * basis.swapaxes(1, 2)[:, None]
            cross = turned.reshape(trials, -1, snapshots) @ columns.conj()
            cross = cross.reshape(*z.shape[:3], columns.shape[-1])
            cross *= trained.per_tap(facing / np.sqrt(size), 2)[:, :, None]
            rows = cross.conj().reshape(trials, z.shape[1] * taps, -1) @ inverse
            overlap = rows.reshape(cross.shape) @ cross.swapaxes(-1, -2)
        if order is None:
            solved = np.linalg.solve(own - overlap, z)
        else:
            own_inverse = np.linalg.inv(own)
            solved = own_inverse @ z
            for _ in range(order - 1):
                solved = own_inverse @ (z + overlap @ solved)
        return (z.conj() * solved).real.sum(axis=(2, 3))

    return scan(fit, trained.lobes, grid, _POINTS_AT_ONCE)
