"""Interleaved I and Q in a stretch of a file. The other formats that stream are read through it."""

import tempfile
import warnings
import weakref
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from ...waveforms.arrays import Array
from ...waveforms.errors import CfolabWarning, InputError
from .base import Recording
from .datatypes import Component, to_complex
from .sniffing import BLOCK_BYTES

_WORTH_MAPPING = 1 << 20


class Scratch:
    """A temporary file that lasts as long as this object."""

    def __init__(self) -> None:
        with tempfile.NamedTemporaryFile(prefix="cfolab-", delete=False) as file:
            self.path = Path(file.name)
        weakref.finalize(self, self.path.unlink, missing_ok=True)


@dataclass(frozen=True)
class Span:
    """`size` bytes of a file, from `offset`. `name` is what messages call them."""

    name: str
    file: Path | Scratch
    offset: int
    size: int

    @classmethod
    def of(cls, path: Path) -> Self:
        return cls(str(path), path, 0, path.stat().st_size)

    @property
    def path(self) -> Path:
        return self.file if isinstance(self.file, Path) else self.file.path

    def part(self, start: int, size: int) -> Self:
        start = min(start, self.size)
        return replace(self, offset=self.offset + start, size=max(0, min(size, self.size - start)))

    def read(self, mapped: bool = False) -> Array:
        """The bytes, as uint8. Only they are `mapped`, so the rest of the file is not resident."""
        if self.size and self.path.stat().st_size < self.offset + self.size:
            raise InputError(f"{self.name} shrank while it was read. Wait until it is written.")
        if mapped and self.size >= _WORTH_MAPPING:
            # Some file systems cannot map.
            with suppress(OSError):
                return np.asarray(np.memmap(self.path, np.uint8, "c", self.offset, self.size))
        return np.fromfile(self.path, np.uint8, self.size, offset=self.offset)

    def probe(self) -> bytes:
        """Up to 32 KiB from all over the span, in pieces that start on a sample of any type."""
        piece = 8 * BLOCK_BYTES
        stride = max(1, self.size // piece // 16) * piece
        return b"".join(self.part(i * stride, piece).read().tobytes() for i in range(16))


class RawRecording(Recording):
    """I, then Q, for each antenna in turn, sample after sample."""

    def __init__(self, span: Span, component: Component, antennas: int = 1) -> None:
        self._span, self._component = span, component
        self._stride = 2 * antennas * self._width
        self.antennas = antennas
        self.length, left_over = divmod(span.size, self._stride)
        if left_over and self.length:
            warn_cut_off(span.name)

    @property
    def _width(self) -> int:
        """Bytes in the file for one component."""
        return self._component.itemsize

    def _decode(self, data: Array) -> Array:
        return data.view(self._component)

    def read(self, start: int, count: int, mapped: bool = False) -> Array:
        """`mapped` spares a copy, but such samples must not be kept: they change with the file."""
        count = self._available(start, count)
        data = self._span.part(start * self._stride, count * self._stride).read(mapped)
        return to_complex(self._decode(data).reshape(count, self.antennas, 2).swapaxes(0, 1))


def warn_cut_off(name: str) -> None:
    message = f"{name} is cut off: its incomplete last sample is left out."
    warnings.warn(message, CfolabWarning, stacklevel=3)
