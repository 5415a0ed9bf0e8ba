"""The whole subcarriers of a CFO, from where the null carriers lie in the spectrum."""

from dataclasses import dataclass

import numpy as np

from .....waveforms.arrays import Array, phasor, power
from .....waveforms.multicarrier import strip_prefixes
from .timing import Frame

# One place of the nulls beats another by this many standard deviations,
_SIGMAS = 4.5
# and by 0.5 dB for each loaded carrier that the other would call null.
_LEAST_STEP = 0.115
# 4 dB from one carrier to the next.
_SHEER_STEP = 0.92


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
        size = len(loaded)
        self._offset, self._sigma = spectrum.offset, spectrum.symbols**-0.5
        self._guard = ~loaded & ~(np.roll(loaded, 1) & np.roll(loaded, -1))
        levels = np.log(spectrum.energy + 1e-10 * spectrum.energy.max())
        # Neither a spur nor a strong carrier says more than any loaded carrier does.
        self._levels = np.minimum(levels, np.sort(levels)[size - 1 - loaded.sum() // 2])
        self._best, self._beaten = self._fit(~loaded)
        if self._guard.any() and not self._lone_nulls_stand_out(~loaded & ~self._guard):
            self._best, self._beaten = self._fit(self._guard)

    def _fit(self, null: Array) -> tuple[int, Array]:
        """The shift that puts least on the `null` bins, and which others it clearly beats."""
        size, mask = len(null), np.fft.rfft(null)
        costs = np.fft.irfft(np.fft.rfft(self._levels) * mask.conj(), size)
        best = int(costs.argmin())
        moved = np.roll(np.rint(null.sum() - np.fft.irfft(power(mask), size)).clip(0), best)
        margin = np.maximum(_SIGMAS * self._sigma * np.sqrt(2 * moved), _LEAST_STEP * moved)
        return best, costs - costs[best] > margin + 1e-6

    def _lone_nulls_stand_out(self, lone: Array) -> bool:
        """Whether they are the only narrow dips, and so can be told from a fade or an idle carrier.

        Otherwise they mislead: a transmitter's leakage often fills the null at its centre.
        """
        levels = np.roll(self._levels, -self._best)
        dips = np.minimum(np.roll(levels, 1), np.roll(levels, -1)) - levels
        return bool(dips[lone].min(initial=np.inf) > 2 * dips[~lone & ~self._guard].max(initial=0))

    @property
    def likeliest(self) -> float:
        """The CFO that fits best, whether clearly or not."""
        size = len(self._levels)
        return self._offset + (self._best + size // 2) % size - size // 2

    def allows(self, cfo: float) -> bool:
        return not self._beaten[round(cfo - self._offset) % len(self._levels)]

    def is_clear(self) -> bool:
        """Whether one shift beats all others, and the signal really ends at its guard bands.

        A wider signal than declared, a filter's slope or a receiver's DC notch also has a shift
        that fits best.
        """
        guard = self._guard
        if not guard.any() or self._beaten.sum() < len(guard) - 1:
            return False
        levels = np.roll(self._levels, -self._best)
        lower, upper = (np.flatnonzero(guard & ~np.roll(guard, side)) for side in (1, -1))
        outer = levels[np.concatenate([lower, upper])]
        inner = levels.take(np.concatenate([lower - 1, upper + 1]), mode="wrap")
        steps = inner - outer
        is_empty = outer < 0.9 * levels[guard].min() + 0.1 * inner + 3.5 * self._sigma
        # A receiver's filter may lower the noise further out, but not in a step like the signal's.
        within = np.abs(levels - np.roll(levels, 1))[guard & np.roll(guard, 1)].max()
        is_empty |= steps > max(3 * within, _SHEER_STEP)
        return bool(is_empty.all() and steps.mean() > max(_LEAST_STEP, 2 * self._sigma))
