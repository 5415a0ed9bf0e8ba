"""Samples that can be read in pieces, so that a recording need not fit in memory."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from ...waveforms.arrays import Array


class Recording(ABC):
    """A run of samples on one or more antennas."""

    antennas: int
    #: Samples on each antenna.
    length: int
    #: In Hz, where the source states them.
    rate: float | None = None
    carrier: float | None = None
    #: The samples before which the source says that the stream was cut or retuned.
    breaks: Sequence[int] = ()
    #: What `write_sigmf` was given as `extras`.
    extras: Mapping[str, Any] = MappingProxyType({})

    @abstractmethod
    def read(self, start: int, count: int) -> Array:
        """(antennas, count) complex64 from sample `start` ≥ 0; fewer at the end. Do not modify."""

    def _available(self, start: int, count: int) -> int:
        return max(0, min(count, self.length - start))


class ArrayRecording(Recording):
    """A recording held in memory as (antennas, samples)."""

    def __init__(
        self, samples: Array, rate: float | None = None, carrier: float | None = None
    ) -> None:
        self._samples = np.atleast_2d(samples)
        self.antennas, self.length = self._samples.shape
        self.rate = rate
        self.carrier = carrier

    def read(self, start: int, count: int) -> Array:
        return np.ascontiguousarray(self._samples[:, start : start + count], np.complex64)


class Excerpt(Recording):
    """Samples `start` to `stop` of another recording, counted from 0."""

    def __init__(self, whole: Recording, start: int, stop: int) -> None:
        self._whole, self._start = whole, start
        self.antennas, self.length = whole.antennas, stop - start
        self.rate, self.carrier = whole.rate, whole.carrier

    def read(self, start: int, count: int) -> Array:
        return self._whole.read(self._start + start, self._available(start, count))


class Stacked(Recording):
    """Simultaneous recordings as the antennas of one, to the end of the shortest."""

    def __init__(self, parts: Sequence[Recording]) -> None:
        self._parts = parts
        self.antennas = sum(part.antennas for part in parts)
        self.length = min(part.length for part in parts)
        self.rate, self.carrier, self.extras = parts[0].rate, parts[0].carrier, parts[0].extras
        self.breaks = sorted({at for part in parts for at in part.breaks if at < self.length})

    def read(self, start: int, count: int) -> Array:
        count = self._available(start, count)
        return np.concatenate([part.read(start, count) for part in self._parts])


class Joined(Recording):
    """Recordings one after another."""

    def __init__(self, parts: Sequence[Recording]) -> None:
        self._parts = parts
        self._edges = np.cumsum([0, *(part.length for part in parts)])
        self.antennas, self.length = parts[0].antennas, int(self._edges[-1])

    def read(self, start: int, count: int) -> Array:
        pieces = [np.empty((self.antennas, 0), np.complex64)]
        stop = start + self._available(start, count)
        while start < stop:
            index = int(np.searchsorted(self._edges, start, side="right")) - 1
            pieces.append(self._parts[index].read(start - int(self._edges[index]), stop - start))
            start += pieces[-1].shape[1]
        return np.concatenate(pieces, axis=1)
