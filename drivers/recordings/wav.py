"""WAV files with I on the left channel and Q on the right, as SDR programs record them.

The header is read here because `wave` takes no floats, and scipy loads 24-bit files whole.
"""

import struct
from pathlib import Path

import numpy as np

from ...waveforms.arrays import Array
from ...waveforms.errors import InputError
from .base import Recording
from .datatypes import REAL_ONLY
from .raw import RawRecording, Span

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_CODES = {
    (_PCM, 8): "u1",
    (_PCM, 16): "i2",
    (_PCM, 32): "i4",
    (_FLOAT, 32): "f4",
    (_FLOAT, 64): "f8",
}
_MAX_CHUNKS = 1000


class _Pcm24Recording(RawRecording):
    @property
    def _width(self) -> int:
        return 3

    def _decode(self, data: Array) -> Array:
        words = np.zeros((len(data) // 3, 4), np.uint8)
        words[:, 1:] = data.reshape(-1, 3)
        return words.view(self._component)


def open_wav(path: Path) -> Recording:
    """PCM or float samples in RIFF, RIFX or RF64. Each further pair of channels is an antenna."""
    whole = Span.of(path)
    order = ">" if whole.part(0, 4).read().tobytes() == b"RIFX" else "<"
    header, data = _chunks(whole, order)
    encoding, channels, rate, _, _, bits = struct.unpack_from(f"{order}HHIIHH", header)
    if encoding == _EXTENSIBLE and len(header) >= 28:
        (encoding,) = struct.unpack_from(f"{order}I", header, 24)
    if channels % 2 or not channels:
        raise InputError(
            f"{path} has {channels} channel(s), so it holds {REAL_ONLY}. Record I and Q (baseband) "
            "as two channels, not the demodulated audio."
        )
    recording: Recording
    if (encoding, bits, order) == (_PCM, 24, "<"):
        recording = _Pcm24Recording(data, np.dtype("<i4"), channels // 2)
    elif (encoding, bits) in _CODES:
        recording = RawRecording(data, np.dtype(order + _CODES[encoding, bits]), channels // 2)
    else:
        raise InputError(
            f"{path} has the WAV encoding {encoding} with {bits} bits. Save it as 16-bit PCM."
        )
    recording.rate = float(rate) or None
    return recording


def _chunks(whole: Span, order: str) -> tuple[bytes, Span]:
    """The `fmt ` chunk's bytes, and the `data` chunk."""
    header, long_size, at = b"", 0, 12
    for _ in range(_MAX_CHUNKS):
        if at + 8 > whole.size:
            break
        name, size = struct.unpack(f"{order}4sI", whole.part(at, 8).read().tobytes())
        at += 8
        if name == b"fmt ":
            header = whole.part(at, min(size, 40)).read().tobytes()
        elif name == b"ds64":
            long_size = int.from_bytes(whole.part(at + 8, 8).read().tobytes(), "little")
        elif name == b"data" and len(header) >= 16:
            # A recorder that was stopped, or that passed 4 GiB, leaves no true size behind.
            unsized = size in (0, 0xFFFFFFFF) or whole.size >> 32
            return header, whole.part(at, (long_size or whole.size) if unsized else size)
        at += size + size % 2
    raise InputError(f"{whole.name} is a damaged WAV file with no samples. Save it again.")
