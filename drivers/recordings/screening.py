"""What every recording passes on its way to a measurement."""

import math

import numpy as np

from ...waveforms.arrays import Array
from ...waveforms.errors import InputError
from .base import Recording
from .datatypes import REAL_ONLY

_PROBES, _PROBE_LENGTH = 16, 512


class Screened(Recording):
    """A recording whose samples are complex, finite, and of a size that float32 can square."""

    def __init__(self, source: Recording, name: str, zero_nans: bool) -> None:
        self._source, self._name, self._zero_nans = source, name, zero_nans
        self.antennas, self.length = source.antennas, source.length
        self.rate, self.carrier, self.breaks = source.rate, source.carrier, source.breaks
        self._gain = 1.0
        stride = max(_PROBE_LENGTH, self.length // _PROBES)
        probe = np.hstack([self.read(at, _PROBE_LENGTH) for at in range(0, self.length, stride)])
        i, q = probe.real, probe.imag
        if probe.shape[1] > 1 and (np.ptp(i) == 0) != (np.ptp(q) == 0) and self._is_real():
            raise InputError(f"{name} holds {REAL_ONLY}: I or Q is constant. Record both.")
        peak = float(np.abs(probe).max())
        if peak > 1e5 or 1e-30 < peak < 1e-5:
            self._gain = 2.0 ** -math.frexp(peak)[1]

    def _is_real(self) -> bool:
        """Whether I or Q is constant all the way, and not just where it was probed."""
        first = self.read(0, 1)
        still_i = still_q = True
        for at in range(0, self.length, 1 << 16):
            piece = self.read(at, 1 << 16)
            still_i &= bool((piece.real == first.real).all())
            still_q &= bool((piece.imag == first.imag).all())
            if not (still_i or still_q):
                return False
        return True

    def read(self, start: int, count: int) -> Array:
        with np.errstate(all="ignore"):
            samples = self._source.read(start, count)
            parts = samples.ravel().view(np.float32)
            # One dot product is the quickest test of them all.
            suspect = not math.isfinite(parts @ parts)
        if suspect and not (finite := np.isfinite(samples)).all():
            if not self._zero_nans:
                raise InputError(
                    f"{self._name} has NaN or infinite samples, one at sample "
                    f"{start + int(finite.all(axis=0).argmin())}. Give --zero-nans to read them as "
                    "0, or check --format if the file is raw."
                )
            samples = np.where(finite, samples, np.complex64(0))
        return samples if self._gain == 1 else samples * np.float32(self._gain)
