"""What every recording passes on its way to a measurement."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ...waveforms.arrays import Array
from ...waveforms.errors import InputError
from .base import Recording
from .datatypes import REAL_ONLY
from .raw import RawRecording

_PROBES, _PROBE_LENGTH = 16, 512
_PIECE_LENGTH = 1 << 16


class Screened(Recording):
    """A recording whose samples are complex, finite, and of a size that float32 can square."""

    def __init__(self, source: Recording, name: str, zero_nans: bool) -> None:
        self._source, self._name, self._zero_nans = source, name, zero_nans
        self.antennas, self.length = source.antennas, source.length
        self.rate, self.carrier, self.breaks = source.rate, source.carrier, source.breaks
        self._gain = 1.0
        stride = max(_PROBE_LENGTH, self.length // _PROBES)
        probe = np.hstack([self.read(at, _PROBE_LENGTH) for at in range(0, self.length, stride)])
        # The probe only raises a suspicion: it may have fallen between the bursts.
        if _is_real([probe]) and _is_real(self._pieces()):
            raise InputError(
                f"{name} holds {REAL_ONLY}: I or Q is constant, or the two are equal. Record both."
            )
        if _gain([probe]) != 1:
            self._gain = _gain(self._pieces())

    def _pieces(self) -> Iterator[Array]:
        return (self.read(at, _PIECE_LENGTH) for at in range(0, self.length, _PIECE_LENGTH))

    def read(self, start: int, count: int) -> Array:
        with np.errstate(all="ignore"):
            if isinstance(self._source, RawRecording):
                samples = self._source.read(start, count, mapped=True)
            else:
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


def _is_real(pieces: Iterable[Array]) -> bool:
    """Whether just one of I, Q and I - Q stays constant. If all do, there is no signal at all."""
    low, high = np.full(3, np.inf), np.full(3, -np.inf)
    for piece in pieces:
        parts = np.stack([piece.real, piece.imag, piece.real / 2 - piece.imag / 2]).reshape(3, -1)
        low, high = np.minimum(low, parts.min(axis=1)), np.maximum(high, parts.max(axis=1))
        if (low < high).all():
            break
    return np.count_nonzero(low == high) == 1


def _gain(pieces: Iterable[Array]) -> float:
    """A power of two that brings a very large or very small peak near 1."""
    peak = max(float(np.abs(piece.ravel().view(np.float32)).max()) for piece in pieces)
    return 2.0 ** -math.frexp(peak)[1] if peak > 1e5 or 1e-30 < peak < 1e-5 else 1.0
