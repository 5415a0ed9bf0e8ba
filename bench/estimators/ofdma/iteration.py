"""Two ways to a joint maximum: one user at a time, and all at once.

Each frame stops when it has settled, so its result does not depend on the rest of the batch.
"""

import warnings
from collections.abc import Callable, Sequence
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from ....waveforms import CfolabWarning
from ....waveforms.arrays import Array
from ....waveforms.units import parse_count
from ..base import Estimate

Cycles = Annotated[int, Field(ge=1, le=1000), BeforeValidator(parse_count)]
Grid = Annotated[int, Field(ge=2, le=100_000), BeforeValidator(parse_count)]

# The frames of a batch that are still moving.
Rows = Array | slice
# The objective (trials,), then its gradient and its expected negative Hessian, in any one scale.
Fit = tuple[Array, Array, Array]

_SETTLED = 1e-7
_UNSETTLED = 1e-5
_RECORDED_CYCLES = 10
_MAX_STEPS = 40


def alternate(
    cycle: Callable[[Rows, Array], Array], start: Array, cycles: int | None, most: int = 100
) -> Array:
    """Repeat `cycle(rows, their_cfo)`, which updates each user once, from `start` (trials, users).

    Returns (trials, recorded + 1, users): the offsets after each cycle, then the final ones.
    Without `cycles` it runs to convergence, or for `most` cycles, and records the first ten.
    """
    cfo = start.copy()
    history = np.empty((len(cfo), (cycles or _RECORDED_CYCLES) + 1, cfo.shape[1]))
    moving = np.arange(len(cfo))
    for done in range(cycles or most):
        rows: Rows = slice(None) if len(moving) == len(cfo) else moving
        updated = cycle(rows, cfo[rows].copy())
        change = np.abs(updated - cfo[rows]).max(axis=1)
        moving = moving[change > _SETTLED]
        cfo[rows] = updated
        history[:, min(done, history.shape[1] - 1) :] = cfo[:, None]
        if not len(moving):
            break
    if cycles is None and change.max() > _UNSETTLED:
        warnings.warn(
            f"some frames had not converged after {most} cycles, as happens where two users "
            "nearly coincide. Use ofdma_ml.",
            CfolabWarning,
            stacklevel=2,
        )
    return history


def cycled_estimate(history: Array) -> Estimate:
    """The result of `alternate` as an `Estimate`."""
    return Estimate(history[:, -1], details={"cfo_per_cycle": history[:, :-1]})


def ascend(
    evaluate: Callable[[Rows, Array], Fit],
    starts: Sequence[Array],
    limit: Array | float,
    reach: Array | float,
) -> tuple[Array, Array]:
    """Gauss-Newton or Fisher scoring from each start (trials, n): the best maximum and its value.

    Parameters stay within ±`limit`, and no step is longer than `reach`. One that pushes against
    its limit is held there, and a step that lowers the objective is tried again shorter.
    """
    best, top = _ascend(evaluate, np.arange(len(starts[0])), starts[0], limit, reach)
    for start in starts[1:]:
        rows = np.flatnonzero((start != starts[0]).any(axis=1))
        if len(rows):
            point, value = _ascend(evaluate, rows, start[rows], limit, reach)
            higher = value > top[rows]
            best[rows[higher]], top[rows[higher]] = point[higher], value[higher]
    return best, top


def _ascend(
    evaluate: Callable[[Rows, Array], Fit],
    frames: Array,
    start: Array,
    limit: Array | float,
    reach: Array | float,
) -> tuple[Array, Array]:
    point = start.copy()
    value, gradient, information = evaluate(frames, point)
    length = np.ones(len(point))
    rows = np.arange(len(point))
    for _ in range(_MAX_STEPS):
        free = (np.abs(point[rows]) < limit) | (gradient[rows] * point[rows] < 0)
        step = _newton_step(gradient[rows], information[rows], free)
        step *= (length[rows] / np.maximum(np.abs(step / reach).max(axis=1), 1))[:, None]
        moving = np.abs(step / reach).max(axis=1) > _SETTLED
        rows = rows[moving]
        if not len(rows):
            break
        tried = np.clip(point[rows] + step[moving], -limit, limit)
        fit = evaluate(frames[rows], tried)
        # Close to the top, rounding hides a gain that the gradient still shows.
        better = fit[0] >= value[rows] - 1e-13 * np.abs(value[rows])
        length[rows] = np.where(better, np.minimum(2 * length[rows], 1), length[rows] / 4)
        for kept, new in zip((point, value, gradient, information), (tried, *fit), strict=True):
            kept[rows[better]] = new[better]
    return point, value


def _newton_step(gradient: Array, information: Array, free: Array) -> Array:
    # Scaled to a unit diagonal, so that the ridge treats weak and strong users alike.
    diagonal = np.einsum("tii->ti", information)
    scale = np.where(free & (diagonal > 0), 1 / np.sqrt(diagonal), 0)
    scaled = information * scale[:, :, None] * scale[:, None, :] + 1e-9 * np.eye(scale.shape[1])
    return scale * np.linalg.solve(scaled, (scale * gradient)[..., None])[..., 0]
