"""The symbol grid of an OFDM signal, and a block's correlation over any window of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .....waveforms.arrays import Array, power


@dataclass(frozen=True)
class Grid:
    """Symbols of `fft_size` samples behind the prefixes `cp`, which repeat in both directions."""

    fft_size: int
    cp: tuple[int, ...]

    @cached_property
    def width(self) -> int:
        """The shortest prefix: the scale of every timing error that matters."""
        return min(prefix for prefix in self.cp if prefix)

    @cached_property
    def period(self) -> int:
        """The longest symbol."""
        return self.fft_size + max(self.cp)

    @cached_property
    def _edges(self) -> Array:
        return np.cumsum([0, *(self.fft_size + prefix for prefix in self.cp)])

    def prefix(self, index: ArrayLike) -> Array:
        return np.array(self.cp)[np.mod(index, len(self.cp))]

    def offset(self, index: ArrayLike) -> Array:
        """Samples from the start of symbol 0 to the start of these."""
        rounds, rest = np.divmod(index, len(self.cp))
        return rounds * self._edges[-1] + self._edges[rest]


class Correlation:
    """Running sums of x[n + lag] x*[n] and of the pairs' mean power, over all antennas."""

    def __init__(self, samples: Array, lag: int) -> None:
        pairs = max(0, samples.shape[1] - lag)
        self._product = np.zeros(pairs + 1, complex)
        self._energy = np.zeros(pairs + 1)
        level = power(samples).sum(axis=0)
        np.cumsum((samples[:, lag:] * samples[:, :pairs].conj()).sum(axis=0), out=self._product[1:])
        np.cumsum((level[lag:] + level[:pairs]) / 2, out=self._energy[1:], dtype=float)

    def sums(self, starts: Array, lengths: Array | int) -> tuple[Array, Array]:
        """Correlation and energy of windows of pairs. What lies outside the block counts as 0."""
        product, energy = (
            running.take(np.add(starts, lengths), mode="clip") - running.take(starts, mode="clip")
            for running in (self._product, self._energy)
        )
        # Silence has a coherence of 0, and so has the rounding error of the running sums.
        return product, energy + 1e-13 * self._energy[-1] + 1e-100

    def coherence(self, starts: Array, lengths: Array | int) -> Array:
        """Correlation over energy. On a prefix it is exp(j2π·CFO)·SNR/(1 + SNR)."""
        product, energy = self.sums(starts, lengths)
        return product / energy

    def best_shift(self, starts: Array, lengths: Array, reach: int) -> tuple[int, float]:
        """The common shift within ±reach that makes windows most coherent, and that coherence."""
        shift, stride = 0, reach
        while True:
            stride = max(1, -(-stride // 8))
            shifts = np.arange(-8, 9) * stride + shift
            shifts = shifts[np.abs(shifts) <= reach]
            product, energy = self.sums(shifts[:, None] + starts, lengths)
            coherence = np.abs(product.sum(axis=1)) / energy.sum(axis=1)
            shift = int(shifts[coherence.argmax()])
            if stride == 1:
                return shift, float(coherence.max())


class Chance:
    """How coherent a window of a block is by chance.

    Narrow-band signals, tones and antennas that hear the same hold fewer independent pairs than
    samples. They do so at any lag, so their number is measured at one that no prefix has.
    """

    def __init__(self, samples: Array, grid: Grid) -> None:
        self._grid = grid
        self._most = len(samples) * grid.width - 0.5
        control = Correlation(samples, int(0.62 * grid.fft_size) | 1)
        product, energy = control.sums(np.arange(0, samples.shape[1], grid.width), grid.width)
        self._running = np.pad(np.cumsum([power(product), energy**2], axis=1), ((0, 0), (1, 0)))

    def pairs(self, starts: ArrayLike, ends: ArrayLike) -> Array:
        """Independent pairs in a prefix between these samples, less one: 0 for a pure tone."""
        pairs = np.array(self._most)
        for margin in (0, 8 * self._grid.period):
            first, last = (
                self._running.take(edge // self._grid.width, axis=1, mode="clip")
                for edge in (np.subtract(starts, margin), np.add(ends, margin))
            )
            chance, total = last - first
            pairs = np.minimum(pairs, total / (chance + 1e-200) - 1)
        return np.maximum(pairs, 0)


def surprise(coherence: ArrayLike, pairs: ArrayLike) -> Array:
    """−ln of the probability that so many independent pairs are so coherent by chance."""
    return -np.multiply(pairs, np.log1p(-np.minimum(np.square(coherence, dtype=float), 1 - 1e-9)))
