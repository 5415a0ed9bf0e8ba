"""Spectral lines in a block of samples, in a form that can be taken out and put back."""

from dataclasses import dataclass

import numpy as np

from .....waveforms.arrays import Array, phasor, power

_MOST_TONES = 8
# A tone with less of the block's power moves an estimate by under 2e-5 subcarriers.
_LEAST_SHARE = 1e-4
# A tone's amplitude is followed in segments of about this many FFT lengths, as spurs wander.
_SEGMENT = 64


@dataclass(frozen=True)
class Tone:
    """frequency: cycles per sample. amplitudes: (antennas, segments). edges: (segments + 1,)."""

    frequency: float
    amplitudes: Array
    edges: Array

    def samples(self) -> Array:
        """The tone throughout its block, (antennas, samples) complex64."""
        length, counts = self.edges[-1], np.diff(self.edges)
        centres = self.edges[:-1] + (counts - 1) / 2
        slopes = np.gradient(self.amplitudes, centres, axis=1).astype(np.complex64)
        time = (np.arange(length) - np.repeat(centres, counts)).astype(np.float32)
        envelope = np.repeat(self.amplitudes, counts, 1) + np.repeat(slopes, counts, 1) * time
        return envelope * phasor(self.frequency, length)


def remove_tones(samples: Array, fft_size: int) -> list[Tone]:
    """Subtract DC and the strongest lines from (antennas, samples) in place, and return them."""
    length = samples.shape[1]
    segments = max(4, length // (_SEGMENT * fft_size))
    edges = np.linspace(0, length, segments + 1).astype(int)
    mean = samples.mean(axis=1, keepdims=True, dtype=complex).astype(np.complex64)
    samples -= mean
    tones = [Tone(0.0, mean.repeat(segments, axis=1), edges)]
    for frequency in _line_frequencies(samples, fft_size):
        amplitudes = _amplitudes(samples, frequency, edges)
        advance = np.angle(np.vdot(amplitudes[:, :-1], amplitudes[:, 1:]))
        exact = frequency + float(advance) / (2 * np.pi) * segments / length
        tones.append(Tone(exact, _amplitudes(samples, exact, edges), edges))
        samples -= tones[-1].samples()
    return tones


def _amplitudes(samples: Array, frequency: float, edges: Array) -> Array:
    sums = np.add.reduceat(samples * phasor(-frequency, edges[-1]), edges[:-1], axis=1)
    return (sums / np.diff(edges)).astype(np.complex64)


def _line_frequencies(samples: Array, fft_size: int) -> list[float]:
    """Where the spectrum stands far above its surroundings, strongest first."""
    from scipy import fft

    length = samples.shape[1]
    # The floor is the median over bands of about two subcarriers.
    width = fft.next_fast_len(max(64, 2 * length // fft_size))
    bands = fft.next_fast_len(-(-length // width))
    if bands < 3:
        return []
    window = 1 - phasor(1 / length, length).real
    spectrum = power(fft.fft(samples * window, bands * width)).sum(axis=0)
    medians = np.median(spectrum.reshape(bands, width)[:, :: 1 + width // 256], axis=1)
    floor = np.max([np.roll(medians, shift) for shift in (-1, 0, 1)], axis=0)
    # Noise is so far above its median in one block of eight.
    prominence = np.log2(8 * length)
    limit = np.maximum(prominence * floor, _LEAST_SHARE * spectrum.sum())
    bins = np.flatnonzero(spectrum.reshape(bands, width) > limit[:, None])
    frequencies: list[float] = []
    while len(bins) and len(frequencies) < _MOST_TONES:
        peak = bins[spectrum[bins].argmax()]
        frequencies.append(peak / len(spectrum))
        apart = np.abs(bins - peak)
        bins = bins[np.minimum(apart, len(spectrum) - apart) > 4]
    return frequencies
