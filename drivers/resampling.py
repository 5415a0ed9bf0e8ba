"""Tuning, low-pass filtering and resampling at any real ratio, in one pass."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..waveforms.arrays import Array, phasor

# Blocks are transformed a few at a time, so that the work stays in the cache.
_CHUNK_SAMPLES = 1 << 16


def resample(
    samples: Array,
    start: float,
    step: float,
    count: int,
    *,
    centre: float = 0.0,
    flat: float = 0.46,
    stop: float = 0.5,
) -> Array:
    """Band-limited values of (channels, samples) at `start + step·m`, m < `count`, complex64.

    The band around `centre` is moved to 0, with phase 0 at the first output. It passes unchanged
    within ±`flat` and not at all beyond ±`stop`, all in cycles per input sample. Samples beyond
    either end count as 0. Errors are some 100 dB down.

    This is overlap-save, with a chirp-z transform (Bluestein 1970) in place of the inverse FFT.
    """
    from scipy import fft

    guard = 1 << math.ceil(math.log2(5 / (stop - flat)))
    size = 16 * guard
    outputs = int((size - 2 * guard) / step)
    bins = np.arange(math.ceil((centre - stop) * size), math.ceil((centre + stop) * size))
    taper = low_pass(bins / size - centre, flat, stop) / size

    def chirp(index: Array) -> Array:
        return np.exp(1j * np.pi * step / size * index**2)

    length = fft.next_fast_len(len(bins) + outputs - 1, real=True)
    before = (taper * chirp(np.arange(len(bins)))).astype(np.complex64)
    kernel = fft.fft(chirp(np.arange(1 - len(bins), outputs)).conj(), length).astype(np.complex64)
    lowest = bins[0] / size
    after = chirp(np.arange(outputs)) * phasor((lowest - centre) * step, outputs, np.complex128)
    after = after.astype(np.complex64)

    elapsed = step * np.arange(0, count, outputs)
    first = np.floor(start + elapsed).astype(int) - guard
    into = start + elapsed - first
    turn = np.exp(2j * np.pi * (lowest * into - centre * elapsed)).astype(np.complex64)
    windows = sliding_window_view(_cut(samples, first[0], first[-1] + size), size, axis=-1)
    result = np.empty((len(samples), len(first), outputs), np.complex64)
    stride = max(1, _CHUNK_SAMPLES // size)
    for begin in range(0, len(first), stride):
        part = slice(begin, begin + stride)
        spectra = fft.fft(windows[:, first[part] - first[0]], overwrite_x=True)
        band = spectra.take(bins % size, axis=-1)
        band *= phasor(into[part] / size, len(bins)) * before
        spectra = fft.fft(band, length)
        spectra *= kernel
        values = fft.ifft(spectra, overwrite_x=True)[..., len(bins) - 1 :][..., :outputs]
        np.multiply(values, turn[part, None] * after, out=result[:, part])
    return result.reshape(len(samples), -1)[:, :count]


def low_pass(frequency: Array, flat: float, stop: float) -> Array:
    """A smooth response whose square is symmetric about its edge: two make a Nyquist filter."""
    edge = np.clip((np.abs(frequency) - flat) / (stop - flat), 0, 1)
    return np.cos(np.pi / 2 * np.sin(np.pi / 2 * edge) ** 2)


def rotation(phase: Array) -> Array:
    """exp(j·phase) in single precision, which is many times faster than `np.exp`."""
    phase = phase.astype(np.float32, copy=False)
    result = np.empty(phase.shape, np.complex64)
    result.real, result.imag = np.cos(phase), np.sin(phase)
    return result


def _cut(samples: Array, begin: int, end: int) -> Array:
    """samples[:, begin:end], with zeros where there are none."""
    inside = samples[:, max(begin, 0) : max(end, 0)]
    if inside.shape[-1] == end - begin:
        return inside
    padded = np.zeros((len(samples), end - begin), np.complex64)
    padded[:, max(-begin, 0) :][:, : inside.shape[-1]] = inside
    return padded
