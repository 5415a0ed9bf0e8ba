"""The pass over every sample: where does the signal repeat after one period?"""

from dataclasses import dataclass

import numpy as np

from .....waveforms.arrays import Array, power
from .pieces import Piece

# Noise passes the scan at about exp(-7) of all places. The tests that follow are far stricter.
_SURPRISE = 7


@dataclass(frozen=True)
class Candidates:
    """start: (candidates,), in the piece.

    likeness: (candidates,), the correlation coefficient of neighbouring periods. Its phase is the
        CFO's turn in one period.
    """

    start: Array
    likeness: Array


def correlate_periods(samples: Array, period: int, step: int) -> tuple[Array, Array]:
    """Each period's correlation with the next, and the pair's mean energy, every `step` samples.

    samples: (..., antennas, count). Both results are (..., places), summed over the antennas. Each
    period's own mean is left out, so that DC does not count. `step` divides `period` and `count`.
    """
    blocks = samples.reshape(*samples.shape[:-1], -1, step)
    lag = period // step
    parts = blocks.view(np.float32)
    sums = blocks @ np.ones(step, np.complex64)
    energy = np.einsum("...i,...i->...", parts, parts)
    products = np.vecdot(blocks[..., :-lag, :], blocks[..., lag:, :])
    sums, energy, products = (_sliding(values, lag) for values in (sums, energy, products))
    products -= sums[..., lag:] * sums[..., :-lag].conj() * np.float32(1 / period)
    # A trace of the DC stays in, to outweigh the rounding error of taking it out.
    energy -= power(sums) * np.float32((1 - 1e-6) / period)
    energy = _over_antennas(energy)
    return _over_antennas(products), (energy[..., lag:] + energy[..., :-lag]) * np.float32(0.5)


def _over_antennas(values: Array) -> Array:
    return values[..., 0, :] if values.shape[-2] == 1 else values.sum(axis=-2)


def coefficients(products: Array, energy: Array) -> Array:
    """Correlation coefficients; 0 in silence."""
    return products * (1 / np.maximum(energy, np.float32(1e-30)))


def scan(piece: Piece, period: int, step: int, signs: Array) -> Candidates:
    """The places in the piece's own part where periods with these `signs` fit best.

    Every pair of periods is normalised by itself, so that a gain step or a strong neighbour does
    not move the peak.
    """
    lag = period // step
    products, energy = correlate_periods(piece.samples, period, step)
    pair_signs = signs[1:] * signs[:-1]
    likeness = _signed_sum(coefficients(products, energy), pair_signs, lag)
    strength = np.abs(likeness) / np.float32(len(pair_signs))
    terms = (period - 1) * len(pair_signs) * len(piece.samples)
    places = np.flatnonzero(strength > min(np.sqrt(_SURPRISE / terms), 0.6))

    # Power counts a little too, or a faint spur between the frames would outdo them.
    rank = strength[places] * np.sqrt(np.abs(_signed_sum(products, pair_signs, lag)[places]))
    places = places[_local_maxima(places, rank, len(signs) * lag // 2)]
    places = places[(piece.own.start <= places * step) & (places * step < piece.own.stop)]
    return Candidates(places * step, likeness[places] / len(pair_signs))


def _local_maxima(places: Array, rank: Array, reach: int) -> Array:
    """Which of the rising `places` have no higher rank within `reach`. The first wins a tie."""
    best = np.ones(len(places), bool)
    for apart in range(1, min(reach + 1, len(places))):
        near = places[apart:] - places[:-apart] <= reach
        later = rank[apart:] > rank[:-apart]
        best[:-apart] &= ~(near & later)
        best[apart:] &= ~near | later
    return best


def _sliding(values: Array, count: int, stride: int = 1) -> Array:
    """Sums of `count` values `stride` apart, by doubling: a running total would lose weak ones."""
    if count == 1:
        return values
    half = _sliding(values, count // 2, stride)
    total = half[..., : -(count // 2) * stride] + half[..., count // 2 * stride :]
    if count % 2:
        return total[..., :-stride] + values[..., (count - 1) * stride :]
    return total


def _signed_sum(values: Array, signs: Array, stride: int) -> Array:
    if (signs > 0).all():
        return _sliding(values, len(signs), stride)
    places = len(values) - (len(signs) - 1) * stride
    return np.sum([sign * values[p * stride :][:places] for p, sign in enumerate(signs)], axis=0)
