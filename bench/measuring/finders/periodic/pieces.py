"""A recording in overlapping pieces, and the frames that were found in them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .....drivers.recordings.base import Recording
from .....waveforms.arrays import Array, power
from ....estimators import Call
from ....estimators.periodic.periods import Preamble
from ..base import Found
from .tones import find_tones, without_tones

# Samples in a piece, over all antennas.
PIECE = 1 << 20
# The share of the power that single precision cannot tell from noise: 60 dB.
_FINEST = 1e-6


@dataclass(frozen=True)
class Piece:
    """samples: (antennas, count), from sample `first` of the recording, which may be negative.

    own: the part of `samples` that no other piece searches. The rest is margin.
    floor: the power, over all antennas, of what the removal of tones may have left behind.
    """

    samples: Array
    first: int
    own: range
    floor: float

    def cut(self, starts: Array, length: int) -> Array:
        """(len(starts), antennas, length), a copy."""
        return sliding_window_view(self.samples, length, axis=-1).swapaxes(0, 1)[starts]


def pieces(recording: Recording, waveform: Preamble) -> Iterator[Piece]:
    """Pieces that start on whole periods, scaled to suit single precision and free of tones."""
    if recording.length < waveform.frame_length - waveform.period:
        return
    size = waveform.period
    margin = 2 * waveform.frame_length + 4 * size
    stride = size * (max(PIECE // recording.antennas, 8 * margin) // size)
    # A frame at the very start may seem to begin a little before it.
    for begin in range(-4 * size, recording.length, stride):
        end = min(begin + stride, recording.length + -recording.length % size)
        first, last = max(begin - margin, 0), min(end + margin, recording.length)
        samples = _scaled(recording.read(first, last - first))
        tones = find_tones(samples, waveform)
        floor = 0.0
        if tones.size:
            floor = 1e-4 * float(power(samples).mean(axis=1).sum())
            samples = without_tones(samples, tones, waveform)
        samples = _padded(samples, first - (begin - margin), end + margin - last, margin)
        yield Piece(samples, begin - margin, range(margin, margin + end - begin), floor)


def _scaled(samples: Array) -> Array:
    if 1e-6 < np.abs(samples[:, ::251]).max(initial=0) < 1e6:
        return samples
    largest = np.abs(samples).max(initial=0)
    return (samples / np.float64(largest)).astype(np.complex64) if largest else samples


def _padded(samples: Array, before: int, after: int, span: int) -> Array:
    """Beyond the recording's ends, the DC of the nearest samples: zeros would make a step."""
    if not before and not after:
        return samples
    head = samples[:, :span].mean(axis=1, keepdims=True).repeat(before, axis=1)
    tail = samples[:, -span:].mean(axis=1, keepdims=True).repeat(after, axis=1)
    return np.concatenate([head, samples, tail], axis=1)


class Collector:
    """Passes each frame of a recording once, and only if it lies inside."""

    def __init__(self, recording: Recording, waveform: Preamble) -> None:
        self._slack = waveform.period // 4
        self._latest = recording.length - waveform.frame_length + self._slack
        self._spacing = waveform.frame_length - waveform.period // 2
        self._free = -self._slack

    def admit(self, starts: Array) -> Array:
        """The indices, by rising start, of the frames that overlap no earlier one."""
        admitted = []
        order = np.argsort(starts)
        for start, index in zip(starts[order].tolist(), order.tolist(), strict=True):
            if self._free <= start <= self._latest:
                admitted.append(index)
                self._free = start + self._spacing
        return np.array(admitted, int)


def as_found(piece: Piece, starts: Array, cfo: Array, share: Array, modulus: float | None) -> Found:
    """`starts` count in the piece. `share` is the preamble's part of each frame's power."""
    share = share.astype(float).clip(_FINEST, 1 - _FINEST)[:, None]
    snr = share / (1 - share)
    return Found(
        start=np.maximum(piece.first + starts, 0),
        cfo=cfo[:, None],
        snr_db=10 * np.log10(snr),
        # Past 30 dB the oscillators' phase noise limits an estimate, not the SNR.
        weight=1 / (1 / snr + 1e-3),
        modulus=modulus,
        notes=("A steady tone was removed before the search.",) if piece.floor else (),
    )


def estimate_early(call: Call, piece: Piece, starts: Array, early: int) -> Array:
    """(frames,): the CFO of frames cut `early` samples before their starts.

    A frame is timed by its strongest path. Earlier paths and the filters' ringing would bring what
    follows the preamble into its last period.
    """
    return call(piece.cut(starts - early, call.setup.waveform.frame_length)).cfo[:, 0]
