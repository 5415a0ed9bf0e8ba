"""Sums over a window as long as the preamble, at every start that a frame allows."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....waveforms.arrays import Array, power
from .periods import Preamble, signs_of


def running_sum(values: Array, length: int) -> Array:
    """Sums of `length` neighbours along the last axis, in double precision."""
    total = np.zeros((*values.shape[:-1], values.shape[-1] + 1), np.result_type(values, float))
    np.cumsum(values, axis=-1, dtype=total.dtype, out=total[..., 1:])
    return total[..., length:] - total[..., :-length]


def energy(samples: Array, length: int) -> Array:
    """(trials, starts): the energy of `length` samples on all antennas."""
    return running_sum(power(samples).sum(axis=1), length)


def correlation(samples: Array, waveform: Preamble, lag: int, pairs: int) -> Array:
    """(trials, starts): the first `pairs` periods against those `lag` later, with their signs."""
    size, signs = waveform.period, signs_of(waveform)
    starts = samples.shape[-1] - waveform.repeats * size + 1
    products = (samples[..., lag * size :] * samples[..., : -lag * size].conj()).sum(axis=1)
    sums = running_sum(products, size)
    total = np.zeros((len(samples), starts), complex)
    for p in range(pairs):
        total += signs[p] * signs[p + lag] * sums[:, p * size : p * size + starts]
    return total


def ratio(part: Array, whole: Array) -> Array:
    """`part / whole` along each row, and about 0 where `whole` is silence or rounding error."""
    return part / (whole + 1e-9 * whole.max(axis=-1, keepdims=True) + np.finfo(float).tiny)


def likeness(samples: Array, waveform: Preamble) -> Array:
    """(trials, starts): the correlation of neighbouring periods over the window's energy."""
    alike = np.abs(correlation(samples, waveform, 1, waveform.repeats - 1))
    return ratio(alike, energy(samples, waveform.repeats * waveform.period))


def best_near(metric: Array, guess: Array, reach: int) -> Array:
    """(trials,): where `metric` (trials, starts) is largest within `reach` of `guess`."""
    near = np.abs(np.arange(metric.shape[1]) - guess[:, None]) <= reach
    return np.where(near, metric, -np.inf).argmax(axis=1)


def cut(samples: Array, start: Array, length: int) -> Array:
    """(trials, antennas, length) from each trial's own start."""
    return sliding_window_view(samples, length, axis=-1)[np.arange(len(samples)), :, start]
