"""Costs on the circular correlation of compensated symbols, and their exact minimum.

Let c be the linear correlation of two antennas' symbols as received, λ[n] = c[n] and
μ[n] = c[n − N]. After compensating a trial CFO e, the circular correlation r of Yang et al. 2018,
(12), has |r[n]| = |λ[n] + exp(j2πe) μ[n]|/N. Any weighted sum of |r|² is thus a constant plus one
sinusoid in e, least at arg(−Σ w λ μ*)/2π. That takes O(N log N) work and no trial values.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....waveforms import Ofdm
from ....waveforms.arrays import Array
from ....waveforms.constellations import fourth_moment
from .common import turns


@dataclass(frozen=True)
class LagCost:
    """Σ level[n]·|r[n]|² + Σ change[n]·|r[n] − r[n] of the symbol before|², over all symbols.

    level, change: (fft_size,) weights, equal at lags n and N − n, or None for no such term. With
        both, the sum runs over neighbouring symbols, and inner ones count twice in the first term.
    cross: whether pairs of different antennas count too.
    """

    level: Array | None = None
    change: Array | None = None
    cross: bool = False

    def minimiser(self, spectra: Array) -> Array:
        """The CFO of least cost, (trials,), from `padded_spectra`."""
        repeats = np.ones(spectra.shape[2])
        if self.change is not None:
            repeats[1:-1] = 2
        total = np.zeros(len(spectra), complex)
        for ahead, behind, lags in _half_correlations(spectra, self.cross):
            if self.level is not None:
                total += _lag_sum(ahead, behind, lags * self.level).sum(axis=1) @ repeats
            if self.change is not None:
                steps = np.diff(ahead, axis=2), np.diff(behind, axis=2)
                total += _lag_sum(*steps, lags * self.change).sum(axis=(1, 2))
        return turns(-total.conj())

    def contrast(self, waveform: Ofdm) -> float:
        """The sinusoid's expected depth on a flat channel, as a share of the terms that make it.

        Leakage between loaded carriers raises the cost of a wrong CFO. But it also smooths an
        uneven spectrum, from null carriers or a varying modulus, which lowers it. Where that wins,
        the contrast is negative and the minimum lies half a subcarrier from the truth.
        """
        size, loaded = waveform.fft_size, waveform.loaded
        lag = np.arange(size) / size
        shape = np.abs(np.fft.fft(loaded)) ** 2
        neighbours = np.fft.ifft(shape).real
        neighbours[0] = 0
        neighbours[1:] /= (size * np.sin(np.pi * lag[1:])) ** 2
        leakage = (neighbours.sum() - np.fft.fft(neighbours).real) / 2
        spread = 1 - (2 - fourth_moment(waveform.constellation)) / waveform.streams
        rises = falls = 0.0
        for weight, steady in ((self.level, shape), (self.change, 0)):
            if weight is not None:
                rises += weight @ leakage
                falls += weight @ (lag * (1 - lag) * (steady + spread * loaded.sum()))
        return (rises - falls) / (rises + abs(falls) + 1e-6)


def _lag_sum(ahead: Array, behind: Array, weight: Array) -> Array:
    return (ahead * behind) @ weight[: ahead.shape[-1]].astype(ahead.dtype)


def _half_correlations(spectra: Array, cross: bool) -> Iterator[tuple[Array, Array, Array]]:
    """λ* and μ, (trials, pairs, symbols, lags), of each antenna and then of pairs of antennas.

    The third array, (fft_size,), says how many lags each one stands for.
    """
    from scipy import fft

    size = spectra.shape[-1] // 2
    conjugates = spectra.conj()
    # An autocorrelation is Hermitian: μ[n] = λ*[N − n], and lags n and N − n give the same term.
    own = fft.rfft((spectra * conjugates).real)
    half = size // 2 + 1
    lags = np.where(2 * np.arange(size) == size, 1, 2)
    yield own[..., :half], own[..., ::-1][..., :half], lags
    for apart in range(1, spectra.shape[1] if cross else 1):
        linear = fft.fft(conjugates[:, :-apart] * spectra[:, apart:], overwrite_x=True)
        yield linear[..., :size], linear[..., size:].conj(), np.ones(size)
