"""The whole subcarriers of a CFO, from where the null carriers lie in the spectrum."""

from dataclasses import dataclass

import numpy as np

from ....waveforms.arrays import Array, phasor, power
from ....waveforms.multicarrier import strip_prefixes
from .prefix_timing import Frame

# One place of the nulls beats another by this many standard deviations,
_SIGMAS = 4.5
# and by 1 dB for each loaded carrier that the other would call null.
_LEAST_STEP = 0.23


@dataclass(frozen=True)
class Spectrum:
    """Each FFT bin's energy once `offset` subcarriers are taken out, over so many symbols."""

    energy: Array
    offset: float
    symbols: float

    @classmethod
    def of(cls, frame: Frame, fft_size: int, offset: float) -> "Spectrum":
        from scipy import fft

        bodies = strip_prefixes(frame.early, fft_size, frame.prefixes)
        turn = phasor(-offset / fft_size, fft_size) / np.float32(np.sqrt(frame.noise))
        energy = power(fft.fft(bodies * turn)).sum(axis=0, dtype=float)
        # Idle symbols, as in LTE, add little: count symbols by their share of the energy.
        shares = energy.sum(axis=1)
        return cls(energy.sum(axis=0), offset, shares.sum() ** 2 / (shares**2).sum())

    @classmethod
    def pooled(cls, spectra: list["Spectrum"], offset: float) -> "Spectrum":
        totals = np.array([spectrum.energy.sum() for spectrum in spectra])
        symbols = totals.sum() ** 2 / (totals**2 / [s.symbols for s in spectra]).sum()
        return cls(np.sum([spectrum.energy for spectrum in spectra], axis=0), offset, symbols)


class GuardBands:
    """The evidence of one spectrum on each shift of the `loaded` bins, (fft_size,) bool."""

    def __init__(self, spectrum: Spectrum, loaded: Array) -> None:
        self._spectrum, self._loaded = spectrum, loaded
        self._sigma = spectrum.symbols**-0.5
        size = len(loaded)
        levels = np.log(spectrum.energy + 1e-10 * spectrum.energy.max())
        # Neither a spur nor a strong carrier says more than any loaded carrier does.
        self._levels = np.minimum(levels, np.quantile(levels, 1 - loaded.mean() / 2))
        mask = np.fft.rfft(loaded)
        scores = np.fft.irfft(np.fft.rfft(self._levels) * mask.conj(), size)
        self._best = int(scores.argmax())
        moved = np.rint(loaded.sum() - np.fft.irfft(power(mask), size))
        moved = np.roll(moved, self._best)
        margin = np.maximum(_SIGMAS * self._sigma * np.sqrt(2 * moved), _LEAST_STEP * moved)
        self._beaten = scores[self._best] - scores > margin + 1e-6

    @property
    def likeliest(self) -> float:
        """The CFO that fits best, whether clearly or not."""
        size = len(self._loaded)
        return self._spectrum.offset + (self._best + size // 2) % size - size // 2

    def allows(self, cfo: float) -> bool:
        return not self._beaten[round(cfo - self._spectrum.offset) % len(self._loaded)]

    def is_clear(self) -> bool:
        """Whether one shift beats all others, and the signal really ends at its guard bands.

        A wider signal than declared, or a filter's slope, also has a shift that fits best. A lone
        null is no guard band: a fade or a receiver's DC notch looks the same.
        """
        if self._beaten.sum() < len(self._loaded) - 1:
            return False
        levels, null = np.roll(self._levels, -self._best), ~self._loaded
        guard = null & (np.roll(null, 1) | np.roll(null, -1))
        if not guard.any():
            return False
        outer, inner = np.concatenate(
            [
                [levels[edge], np.roll(levels, side)[edge]]
                for side in (1, -1)
                for edge in [guard & np.roll(self._loaded, side)]
            ],
            axis=1,
        )
        halfway = (inner + np.median(levels[guard])) / 2
        is_empty = (outer < halfway + 2 * self._sigma).all()
        return bool(is_empty and (inner - outer).mean() > _LEAST_STEP)
