"""The mean behaviour of an amplify-and-forward network, and the powers that are best for it.

Hsieh 2011, sections 4.3 and 4.4. All noise variances are 1. `powers` is (..., 1 + relays): the
source's g0, then each relay's g_m.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...waveforms.arrays import Array
from ..bounds.relay import approximate_bound

Cost = Callable[[Array], Array]

# Step of the central differences that stand for the gradients (4.60) and (4.71).
_NUDGE = 1e-6


@dataclass(frozen=True)
class Network:
    """first_hop, second_hop: (relays,) mean power gains. profile: the taps' shares of a gain."""

    first_hop: Array
    second_hop: Array
    profile: Array
    period: int
    repeats: int

    def amplification(self, powers: Array) -> Array:
        """Each relay's power gain g_m / N_m, (..., relays)."""
        return powers[..., 1:] / (powers[..., :1] * self.first_hop + 1)

    def levels(self, powers: Array) -> tuple[Array, Array, Array]:
        """At the destination: mean signal (4.44), mean noise (4.45), and the root of (4.24)."""
        forwarded = self.amplification(powers) * self.second_hop
        signal = powers[..., 0] * (forwarded @ self.first_hop)
        lag_one = np.sqrt((forwarded**2).sum(axis=-1) * (self.profile[1:] @ self.profile[:-1]))
        return signal, 1 + forwarded.sum(axis=-1), lag_one

    def white_bound(self, powers: Array) -> Array:
        """CRB_w (4.48)."""
        signal, noise, _ = self.levels(powers)
        return approximate_bound(signal, noise, 0, self.period, self.repeats)

    def coloured_bound(self, powers: Array) -> Array:
        """CRB_a (4.46)."""
        return approximate_bound(*self.levels(powers), self.period, self.repeats)


def best_relay(network: Network, total: float) -> Array:
    """The powers with the highest mean SNR, in closed form. They also minimise CRB_w.

    For a given source power that SNR is a ratio of linear functions of the relays' powers, so one
    relay gets all that the source leaves.
    """
    first, second = np.sqrt(1 + total * network.first_hop), np.sqrt(1 + total * network.second_hop)
    best = np.argmax(network.first_hop * network.second_hop / (first + second) ** 2)
    share = second[best] / (first[best] + second[best])
    return _powers(np.array(share), np.eye(len(first))[best], total)


def descend(cost: Cost, weights: Array, total: float, step: float, iterations: int) -> Array:
    """PPAA, from the relays' shares `weights`: the best source share, then a gradient step on them.

    Unlike (4.63) and (4.72) as printed, the step goes downhill and is projected onto the simplex.
    """
    share = np.array(1 / (1 + len(weights)))
    nudges = _NUDGE * np.eye(len(weights))
    for _ in range(iterations):
        share = _best_share(cost, weights, total)
        above, below = (cost(_powers(share, weights + way * nudges, total)) for way in (1, -1))
        weights, before = _onto_simplex(weights - step * (above - below) / (2 * _NUDGE)), weights
        if np.array_equal(weights, before):
            break
    return _powers(share, weights, total)


def minimise(cost: Cost, relays: int, total: float, step: float) -> Array:
    """The best of each relay alone and of PPAA, which by itself can settle on the wrong relay."""
    alone = [_powers(_best_share(cost, one, total), one, total) for one in np.eye(relays)]
    candidates = np.stack([*alone, descend(cost, np.full(relays, 1 / relays), total, step, 100)])
    return candidates[np.argmin(cost(candidates))]


def _powers(share: Array, weights: Array, total: float) -> Array:
    """From the source's share β (...) and the relays' shares w (..., relays) of the rest."""
    relays = (1 - share[..., None]) * weights
    source = np.broadcast_to(share[..., None], (*relays.shape[:-1], 1))
    return total * np.concatenate([source, relays], axis=-1)


def _best_share(cost: Cost, weights: Array, total: float) -> Array:
    """The β in (0, 1) of least cost, to 1e-6, on ever finer grids."""
    share, reach = np.array(0.5), 0.5
    for _ in range(5):
        grid = share + reach * np.linspace(-1, 1, 33)[1:-1]
        share, reach = grid[np.argmin(cost(_powers(grid, weights, total))), ...], reach / 16
    return share


def _onto_simplex(point: Array) -> Array:
    """The nearest point with no negative entry and a sum of 1."""
    point = point - point.max()
    shifts = (np.cumsum(np.sort(point)[::-1]) - 1) / np.arange(1, len(point) + 1)
    return np.maximum(point - shifts.max(), 0)
