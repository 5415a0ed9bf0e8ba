"""One-dimensional searches over a user's window of ±½ spacing.

A form u(e)ᴴGu(e) makes less than one turn across the window, whatever Q is, so its values at 17
Chebyshev nodes fix it to about 1e-11. The search then runs on a real polynomial.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import polynomial

from ....waveforms import Ofdma
from ....waveforms.arrays import Array
from .model import CFO_RANGE, steering

# A candidate with less than this share of its energy outside the other users lies on one of them.
COINCIDENT = 1e-7

_NODES = -CFO_RANGE * np.cos(np.linspace(0, np.pi, 17))
_COARSE_POINTS = 33
_NEWTON_STEPS = 4


def _interpolator() -> Array:
    """Values at the nodes to the coefficients of the polynomial, its slope and its curvature."""
    coefficients = np.linalg.inv(polynomial.polyvander(_NODES, len(_NODES) - 1))
    orders = [polynomial.polyder(coefficients, order) for order in range(3)]
    return np.stack([np.pad(rows, ((0, order), (0, 0))) for order, rows in enumerate(orders)])


_INTERPOLATOR = _interpolator()


def node_vectors(waveform: Ofdma) -> Array:
    """u(e) at the nodes of each user's window: (users, Q, nodes)."""
    positions = np.array(waveform.users)[:, None] + _NODES
    return np.ascontiguousarray(steering(positions, waveform.subchannels).swapaxes(1, 2))


def node_values(matrices: Array, nodes: Array) -> Array:
    """uᴴGu for Hermitian G (trials, Q, Q) at `node_vectors`: (trials, users, nodes)."""
    users, size, count = nodes.shape
    columns = nodes.swapaxes(0, 1).reshape(size, -1)
    # G's diagonal at lag k meets u[k] wherever it lies, so only its sum matters.
    sums = np.zeros(matrices.shape[:-1], complex)
    for row in range(size):
        sums[:, : size - row] += matrices[:, row, row:]
    sums[:, 1:] *= 2
    return (sums @ columns).real.reshape(-1, users, count)


def grid_points(count: int) -> Array:
    """The centres of `count` equal cells across the window."""
    return (2 * np.arange(count) + 1 - count) * CFO_RANGE / count


def peak(numerator: Array, denominator: Array | None = None, grid: int | None = None) -> Array:
    """The CFO (...) that maximises a form, or a ratio of two, given at the nodes (..., nodes).

    The denominator lies between 0 and 1. With `grid`, the best of that many `grid_points`.
    """
    forms = np.stack([numerator, np.ones_like(numerator) if denominator is None else denominator])
    forms = forms.reshape(2, -1, len(_NODES))
    points = grid_points(grid) if grid else np.linspace(-CFO_RANGE, CFO_RANGE, _COARSE_POINTS)
    top, bottom = forms @ (_INTERPOLATOR[0].T @ _powers(points))
    start = points[np.where(bottom > COINCIDENT, top / bottom, -np.inf).argmax(axis=-1)]
    if grid:
        return start.reshape(numerator.shape[:-1])
    coefficients = _INTERPOLATOR.reshape(-1, len(_NODES)) @ forms.swapaxes(1, 2)
    coefficients = coefficients.reshape(2, 3, len(_NODES), -1)

    def slope_and_curvature(cfo: Array) -> tuple[Array, Array]:
        (n, n1, n2), (d, d1, d2) = np.einsum("fokt,kt->fot", coefficients, _powers(cfo))
        ratio = n / d
        slope = (n1 - ratio * d1) / d
        return slope, (n2 - 2 * slope * d1 - ratio * d2) / d

    cfo = climb(slope_and_curvature, start, points[1] - points[0], _NEWTON_STEPS)
    apart = np.einsum("kt,kt->t", coefficients[1, 0], _powers(cfo)) > COINCIDENT
    return np.where(apart, cfo, start).reshape(numerator.shape[:-1])


def _powers(cfo: Array) -> Array:
    powers = np.ones((len(_NODES), len(cfo)))
    for degree in range(1, len(_NODES)):
        np.multiply(powers[degree - 1], cfo, out=powers[degree])
    return powers


def scan(
    fit: Callable[[Array], Array], lobes: float, grid: int | None, block: int, steps: int = 3
) -> Array:
    """The CFO (trials,) that maximises a function which is no quadratic form.

    fit: takes at most `block` offsets, (1 or trials, points), and gives (trials, points).
    lobes: how many of its main lobes fit into the window.
    grid: as in `peak`. Without it, `steps` Newton steps on differences follow a coarse grid.
    """
    coarse = max(17, int(4 * lobes) + 1)
    points = grid_points(grid) if grid else np.linspace(-CFO_RANGE, CFO_RANGE, coarse)
    values = np.hstack([fit(points[None, i : i + block]) for i in range(0, len(points), block)])
    start = points[np.nan_to_num(values, nan=-np.inf).argmax(axis=-1)]
    if grid:
        return start
    step = 1e-4 / lobes

    def slope_and_curvature(cfo: Array) -> tuple[Array, Array]:
        below, middle, above = fit(cfo[:, None] + [-step, 0, step]).T
        return (above - below) / (2 * step), (above - 2 * middle + below) / step**2

    return climb(slope_and_curvature, start, points[1] - points[0], steps)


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
