"""Samples that can be read in pieces, so that a recording need not fit in memory."""

from abc import ABC, abstractmethod

import numpy as np

from ...waveforms.arrays import Array


class Recording(ABC):
    """An unbroken run of samples on one or more antennas."""

    antennas: int
    #: Samples on each antenna.
    length: int
    #: In Hz, where the source states them.
    rate: float | None = None
    carrier: float | None = None

    @abstractmethod
    def read(self, start: int, count: int) -> Array:
        """(antennas, count) complex64 from sample `start` ≥ 0; fewer at the end. Do not modify."""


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
