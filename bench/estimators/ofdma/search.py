"""One-dimensional searches over a user's window of ±½ spacing.

For a Hermitian G, u(e)ᴴGu(e) is a trigonometric polynomial in e whose coefficients are the sums
of G's diagonals. A search therefore costs Q operations a point, not Q².
"""

from collections.abc import Callable

import numpy as np

from ....waveforms.arrays import Array
from .model import CFO_RANGE, steering, steering_rate

COARSE_GRID = np.linspace(-CFO_RANGE, CFO_RANGE, 17)


def lag_sums(matrices: Array) -> Array:
    """Hermitian (..., Q, Q) to the c (..., Q) for which uᴴGu = Re Σ c[k] u[k]."""
    size = matrices.shape[-1]
    sums = np.zeros(matrices.shape[:-1], complex)
    for row in range(size):
        sums[..., : size - row] += matrices[..., row, row:]
    sums[..., 1:] *= 2
    return sums


def values(sums: Array, positions: Array) -> Array:
    """uᴴGu from `lag_sums` (..., Q), at positions (points,) that all share: (..., points)."""
    return (sums @ steering(positions, sums.shape[-1]).T).real


def derivatives(sums: Array, position: Array) -> Array:
    """uᴴGu, its slope and its curvature, (3, ...), at each polynomial's own position (...)."""
    size = sums.shape[-1]
    terms = sums * steering(position, size)
    orders = steering_rate(size) ** np.arange(3)[:, None]
    return (orders @ terms.reshape(-1, size).T).real.reshape(3, *terms.shape[:-1])


def climb(
    slope_and_curvature: Callable[[Array], tuple[Array, Array]],
    start: Array,
    reach: float,
    steps: int,
) -> Array:
    """Newton's method for the maximum within `reach` of each CFO in `start`, and within ±½.

    The slope's sign narrows a bracket. A step that leaves it, or is taken where the curve is not
    concave, gives way to bisection. A maximum on the edge of the range is returned exactly.
    """
    cfo, low, high = start, start - reach, start + reach
    for _ in range(steps):
        slope, curvature = slope_and_curvature(cfo)
        low, high = np.where(slope > 0, cfo, low), np.where(slope < 0, cfo, high)
        newton = cfo - slope / curvature
        trusted = (curvature < 0) & (newton >= low) & (newton <= high)
        cfo = np.clip(np.where(trusted, newton, (low + high) / 2), -CFO_RANGE, CFO_RANGE)
    return cfo


def window_peaks(sums: Array, subchannels: Array) -> Array:
    """The CFO that maximises uᴴGu on each of `subchannels`: (trials, Q) to (trials, users)."""
    coarse = values(sums, (subchannels[:, None] + COARSE_GRID).ravel())
    start = COARSE_GRID[coarse.reshape(len(sums), len(subchannels), -1).argmax(axis=-1)]

    def slope_and_curvature(cfo: Array) -> tuple[Array, Array]:
        _, slope, curvature = derivatives(sums[:, None], subchannels + cfo)
        return slope, curvature

    return climb(slope_and_curvature, start, COARSE_GRID[1] - COARSE_GRID[0], steps=4)
