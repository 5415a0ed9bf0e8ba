"""The pass over every sample: where does the signal repeat after one period?"""

import math
from dataclasses import dataclass

import numpy as np

from .....waveforms.arrays import Array
from .pieces import Piece

# Noise passes the scan at about exp(-7) of all places. The tests that follow are far stricter.
_SURPRISE = 7
_CACHED = 1 << 16


@dataclass(frozen=True)
class Scan:
    """The candidates in a piece, and the sums that they were picked from.

    start: (candidates,), in the piece.
    likeness: (candidates,), the correlation coefficient of neighbouring periods. Its phase is the
        CFO's turn in one period.
    products, energy: (places,), each period's correlation with the next, and the two's mean energy.
    """

    start: Array
    likeness: Array
    products: Array
    energy: Array


def scan(piece: Piece, period: int, step: int, signs: Array) -> Scan:
    """The places in the piece's own part where periods with these `signs` fit best.

    Places are `step` samples apart, which must divide `period`. Every pair of periods is normalised
    by itself, so that a gain step or a strong neighbour does not move the peak.
    """
    lag = period // step
    products, energy = _correlate_periods(piece, lag, step)
    pair_signs = signs[1:] * signs[:-1]
    pairs = len(pair_signs)
    likeness = _signed_sum(products * (1 / energy), pair_signs, lag)
    strength = np.abs(likeness)
    terms = (period - 1) * pairs * len(piece.samples)
    alike = strength > pairs * min(math.sqrt(_SURPRISE / terms), 0.6)

    # Power counts a little too, or a faint spur between the frames would outdo them.
    rank = alike * strength * np.sqrt(np.abs(_signed_sum(products, pair_signs, lag)))
    reach = len(signs) * lag // 2
    begin, end = piece.own.start // step, piece.own.stop // step
    highest = _sliding(rank[begin - reach : end + reach], 2 * reach + 1, join=np.maximum)
    places = begin + np.flatnonzero(alike[begin:end] & (rank[begin:end] == highest))
    return Scan(places * step, likeness[places] / pairs, products, energy)


def _correlate_periods(piece: Piece, lag: int, step: int) -> tuple[Array, Array]:
    """`Scan.products` and `Scan.energy` for a period of `lag` steps, summed over the antennas.

    Each period's own mean is left out, so that DC does not count.
    """
    samples, period = piece.samples, lag * step
    places = samples.shape[1] // step - lag + 1
    products = np.zeros(places - lag, np.complex64)
    # Not quite 0, so that silence can be divided by.
    energy = np.full(places, max(piece.floor * period, 1e-30), np.float32)
    for blocks in samples.reshape(len(samples), -1, step):
        sums, squares, pairs = (_sliding(values, lag) for values in _block_sums(blocks, lag))
        means = sums.conj()
        means *= np.float32(1 / period)
        products += pairs
        products -= sums[lag:] * means[:-lag]
        # A trace of the DC stays in, to outweigh the rounding error of taking it out.
        energy += squares - (sums * means).real * np.float32(1 - 1e-6)
    return products, (energy[lag:] + energy[:-lag]) * np.float32(0.5)


def _block_sums(blocks: Array, lag: int) -> tuple[Array, Array, Array]:
    """Each row's sum, energy, and correlation with the row `lag` later."""
    count, step = blocks.shape
    sums, products = np.empty(count, np.complex64), np.empty(count - lag, np.complex64)
    energy = np.empty(count, np.float32)
    ones, real_ones = np.ones(step, np.complex64), np.ones(2 * step, np.float32)
    # In parts that stay in the processor's cache for all three.
    stride = _CACHED // step + 1
    for begin in range(0, count, stride):
        here = slice(begin, begin + stride)
        part, later = blocks[here], blocks[begin + lag : begin + lag + stride]
        np.matmul(np.square(part.view(np.float32)), real_ones, out=energy[here])
        np.matmul(part, ones, out=sums[here])
        np.vecdot(part[: len(later)], later, out=products[here])
    return sums, energy, products


def _sliding(values: Array, count: int, stride: int = 1, join: np.ufunc = np.add) -> Array:
    """Sums of `count` values `stride` apart, by doubling: a running total would lose weak ones."""
    if count == 1:
        return values
    half, apart = _sliding(values, count // 2, stride, join), count // 2 * stride
    total = join(half[:-apart], half[apart:])
    return join(total[:-stride], values[2 * apart :]) if count % 2 else total


def _signed_sum(values: Array, signs: Array, stride: int) -> Array:
    if (signs > 0).all():
        return _sliding(values, len(signs), stride)
    places = len(values) - (len(signs) - 1) * stride
    return np.sum([sign * values[p * stride :][:places] for p, sign in enumerate(signs)], axis=0)
