"""The frequency response from every TX to every RX channel, fitted to a known signal."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.polynomial.legendre import legvander

from ...waveforms.arrays import Array, power

# The response counts as constant within each of at least this many sub-bands.
_SUBBANDS = 4096
# Taps from this share of the energy on count as the start of the impulse response.
_SIGNIFICANT = 0.01
_LONGEST_LEAD = 16


def _subbands(bins: int) -> int:
    while bins % 4 == 0 and bins >= 2 * _SUBBANDS:
        bins //= 2
    return bins


@lru_cache(maxsize=8)
def _basis(bins: int, degree: int) -> Array:
    """(sub-bands, degree + 1), in the FFT's order."""
    return legvander(2 * np.fft.fftfreq(bins).reshape(_subbands(bins), -1).mean(axis=1), degree)


@dataclass(frozen=True)
class Response:
    """A Legendre series in frequency, (rx, tx, terms).

    Unlike taps, it can differ at the band's two edges, as any fractional delay does. A series of
    degree d holds delays up to about ±d/π samples.
    """

    coefficients: Array

    @classmethod
    def fit(cls, received: Array, sent: Array, degree: int) -> Self:
        """Least squares on the spectra of one period, (rx, bins) and (tx, bins)."""
        basis = _basis(sent.shape[-1], degree)
        tx, terms = len(sent), degree + 1
        x, y = (spectra.reshape(len(spectra), len(basis), -1) for spectra in (sent, received))
        auto, cross = np.vecdot(x[:, None], x), np.vecdot(x[:, None], y)
        gram = np.empty((tx, terms, tx, terms), complex)
        for t, u in np.ndindex(tx, tx):
            gram[t, :, u] = (basis.T * auto[t, u].real) @ basis
            if t != u:
                gram[t, :, u] += 1j * ((basis.T * auto[t, u].imag) @ basis)
        target = (cross @ basis).transpose(0, 2, 1).reshape(tx * terms, -1)
        solution = np.linalg.solve(gram.reshape(tx * terms, -1), target)
        return cls(solution.T.reshape(-1, tx, terms))

    def values(self, bins: int) -> Array:
        """(rx, tx, sub-bands) of an FFT with `bins` bins."""
        basis = _basis(bins, self.coefficients.shape[-1] - 1)
        return (self.coefficients @ basis.T).astype(np.complex64)

    def apply(self, spectra: Array) -> Array:
        """(tx, bins) to (rx, bins)."""
        return mix(self.values(spectra.shape[-1]), spectra)

    def inverse(self, bins: int) -> Array:
        """(tx, rx, sub-bands), for a square response. It is huge where a channel is dead."""
        matrices = self.values(bins).transpose(2, 0, 1).astype(complex)
        matrices += 1e-9 * np.abs(matrices).max() * np.eye(matrices.shape[-1])
        return np.linalg.inv(matrices).transpose(1, 2, 0).astype(np.complex64)

    def mean_delay(self) -> float:
        """In samples: the phase slope across the band, short of any roll-off."""
        values = np.fft.fftshift(self.values(256), axes=-1)[..., 26:-26].astype(complex)
        return float(np.angle(np.vdot(values[..., 1:], values[..., :-1])) * 256 / (2 * np.pi))

    def lead(self) -> int:
        """How many whole samples before delay 0 the impulse response begins."""
        profile = power(np.fft.ifft(self.values(256))).sum(axis=(0, 1))
        early = np.flatnonzero(profile[-_LONGEST_LEAD:] >= _SIGNIFICANT * profile.sum())
        return _LONGEST_LEAD - int(early[0]) if len(early) else 0


def mix(matrices: Array, spectra: Array) -> Array:
    """(outputs, inputs, sub-bands) applied to (inputs, bins)."""
    parts = spectra.reshape(len(spectra), matrices.shape[-1], -1)
    mixed = matrices[:, 0, :, None] * parts[0]
    for index in range(1, len(parts)):
        mixed += matrices[:, index, :, None] * parts[index]
    return mixed.reshape(len(matrices), -1)
