"""Steady tones. A tone repeats at every period, so it hides preambles and pulls their CFO."""

from functools import cache

import numpy as np

from .....waveforms.arrays import Array, phasor, power
from ....estimators.periodic.periods import Preamble

_LOOKS = 4
# A tone stands this far above every bin at these distances. A preamble's lines are wider.
_PROMINENCE = 8
_NEIGHBOURS = np.concatenate([np.arange(-16, -2), np.arange(3, 17)])
_FELLOWS = np.arange(-4, 5)
# More lines than this are the spectrum of an endless periodic signal, which is to be measured.
_MOST = 4
# A tone 40 dB under the signal is left alone.
_HARMLESS = 1e-4


@cache
def _hann(size: int) -> Array:
    """With a mean of 1."""
    return (np.hanning(size + 1)[:-1] * 2).astype(np.complex64)


def _look_length(count: int, waveform: Preamble) -> int:
    """A power of two: up to 4096 if there are that many samples, and at least six preambles."""
    preamble = waveform.repeats * waveform.period
    return max(1 << min(12, count.bit_length() - 1), 1 << (6 * preamble - 1).bit_length(), 256)


def find_tones(samples: Array, waveform: Preamble) -> Array:
    """Frequencies, in cycles per sample, of lines that last through (antennas, count) samples."""
    size = _look_length(samples.shape[1], waveform)
    if samples.shape[1] < size:
        return np.empty(0)
    starts = np.linspace(0, samples.shape[1] - size, _LOOKS).astype(int)
    looks = np.stack([samples[:, start : start + size] for start in starts], axis=1)
    taper = _hann(size)
    looks -= np.vecdot(taper, looks)[..., None] / size
    spectrum = power(np.fft.fft(looks * taper, norm="forward")).sum(axis=0)
    steady = spectrum.min(axis=0)
    # The window spreads a tone over 1.5 bins. DC's rounding error must not count as one.
    harmless = max(_HARMLESS * spectrum.sum(axis=1).max() / 1.5, 1e-10 * power(samples[:, 0]).sum())
    below, above = np.roll(steady, 1), np.roll(steady, -1)
    floor = np.maximum(_PROMINENCE * np.maximum(np.roll(steady, 3), np.roll(steady, -3)), harmless)
    peaks = np.flatnonzero((steady > below) & (steady >= above) & (steady > floor))
    around = steady[(peaks[:, None] + _NEIGHBOURS) % size].max(axis=1)
    lines = peaks[steady[peaks] > _PROMINENCE * around]
    if not 0 < len(lines) <= _MOST:
        return np.empty(0)
    # Frames in close succession can add up on one of their own lines. Its fellows then show too.
    apart = np.rint(_FELLOWS[_FELLOWS % waveform.period != 0] * size / waveform.period).astype(int)
    fellows = steady[(lines[:, None, None] + apart[:, None] + np.arange(-2, 3)) % size].max(axis=2)
    lines = lines[steady[lines] > _PROMINENCE * np.median(fellows, axis=1)]
    # Where a tone lies between the bins of a Hann window.
    low, middle, high = np.sqrt([below[lines], steady[lines], above[lines]])
    return (lines + 2 * (high - low) / (low + 2 * middle + high)) / size


def without_tones(samples: Array, tones: Array, waveform: Preamble) -> Array:
    """`samples` less each tone, whose slowly changing amplitude is followed on every antenna."""
    count = samples.shape[1]
    size = _look_length(count, waveform)
    for frequency in tones:
        level = _levels(samples, phasor(frequency, count), size // 2)
        turn = np.vdot(level[:, :-1], level[:, 1:])
        carrier = phasor(frequency + np.angle(turn) / (np.pi * size), count)
        span = min(2 * size, count)
        level = _levels(samples, carrier, span)
        envelope = level.repeat(span, axis=1)
        envelope = np.pad(envelope, ((0, 0), (0, count - envelope.shape[1])), "edge")
        samples = samples - envelope * carrier
    return samples


def _levels(samples: Array, carrier: Array, span: int) -> Array:
    """(antennas, blocks): the amplitude of `carrier` in each whole block, DC apart."""
    whole = samples.shape[1] // span * span
    blocks = samples[:, :whole].reshape(len(samples), -1, span)
    basis = carrier[:whole].reshape(-1, span)
    basis = basis - basis.mean(axis=1, keepdims=True)
    return np.vecdot(basis, blocks) / np.vecdot(basis, basis).real
