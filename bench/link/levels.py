"""A capture's level and spectrum, and the words for a level that is wrong."""

import math

import numpy as np

from ...waveforms.arrays import Array, power

CLIPPING = "the receiver is clipping. Lower rf.rx_gain_db or rf.tx_gain_db, or add an attenuator."
WEAK = (
    "the signal is too weak: it is under 20 dB above the radios' own noise and spurs, which add to "
    "the emulated noise. Raise rf.tx_gain_db or rf.rx_gain_db, and check the cable."
)
WEAK_SNR = 100.0

# An 8-bit converter stops at 127/128. A smaller share of clipped samples costs nothing measurable.
_RAIL = 0.98
_CLIPPED_SHARE = 3e-4
_SPECTRUM_BINS = 512


def decibels(ratio: float) -> float:
    return 10 * math.log10(max(ratio, 1e-30))


def level_dbfs(capture: Array) -> float:
    return decibels(float(power(capture).mean()))


def clips(capture: Array) -> bool:
    """Whether any channel of (channels, samples) hits the converter's limits."""
    railed = np.maximum(np.abs(capture.real), np.abs(capture.imag)) >= _RAIL
    return bool(np.count_nonzero(railed, axis=-1).max() > _CLIPPED_SHARE * capture.shape[-1])


def spectrum(capture: Array, rate: float) -> Array:
    """(2, bins): frequency in Hz, and the first channel's power in dBFS per bin."""
    bins = _SPECTRUM_BINS
    pieces = capture[0, : capture.shape[-1] // bins * bins].reshape(-1, bins)
    pieces = pieces[:: max(1, len(pieces) // 256)]
    window = np.blackman(bins)
    shares = power(np.fft.fft(pieces * window)).mean(axis=0) / (bins * (window @ window))
    columns = [np.fft.fftfreq(bins, 1 / rate), 10 * np.log10(shares + 1e-20)]
    return np.fft.fftshift(columns, axes=-1)
