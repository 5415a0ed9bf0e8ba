"""How sure it is that a frame repeats, whatever its period holds."""

import numpy as np

from .....waveforms.arrays import Array, power
from ....estimators.periodic.likelihood import peak
from ....estimators.periodic.periods import Preamble, cut_periods, lag_sums


def aligned_periods(frames: Array, waveform: Preamble) -> Array:
    """(frames, antennas, repeats, period), complex128, without DC, signs and the CFO's turns."""
    periods = cut_periods(frames, waveform, True, 0).astype(complex)
    cfo = np.nan_to_num(peak(lag_sums(periods)))
    turns = np.exp(-2j * np.pi * cfo[:, None] * np.arange(waveform.repeats))
    return periods * turns[:, None, :, None]


def chance(periods: Array) -> Array:
    """(frames,): the chance that noise repeats as well as these aligned periods. 1 for a tone."""
    with np.errstate(all="ignore"):
        # In noise, the share of the power that the mean period leaves has a beta distribution.
        rest = power(periods - periods.mean(axis=2, keepdims=True)).sum(axis=(1, 2, 3))
        rest /= power(periods).sum(axis=(1, 2, 3))
        terms = _independent_terms(periods)
        # A few coarsely quantised samples can repeat exactly, so nothing counts past 20 dB.
        tail = _beta_tail(terms * (periods.shape[2] - 1), terms, np.maximum(rest, 0.01))
        # Noise that is nearly a tone outlasts a period, which the distribution does not allow for.
        return np.where(_tone_share(periods) < np.where(tail < 1e-25, 0.85, 0.65), tail, 1)


def _beta_tail(a: Array, b: Array, x: Array) -> Array:
    """P(X < x) for X ~ Beta(a, b), by its saddle point: within 20 % in the far tail.

    Importing scipy for the exact value would take as long as searching 50 million samples.
    """
    mean = a / (a + b)
    density = np.exp(a * np.log(x / mean) + b * np.log((1 - x) / (1 - mean)))
    tail = density * np.sqrt(b * mean / (2 * np.pi)) / (a - (a + b) * x)
    return np.where(x < mean, np.minimum(tail, 1), 1)


def _independent_terms(periods: Array) -> Array:
    """(frames,): how many independent samples a period is worth, on all antennas together.

    Narrow-band noise, impulses and a signal that all antennas share are each worth less than their
    count of samples, and repeat by chance more often.
    """

    def spread(values: Array) -> Array:
        columns = np.moveaxis(values, -1, 1)
        covariance = columns @ columns.conj().swapaxes(-1, -2)
        return power(values).sum(axis=(1, 2, 3)) ** 2 / power(covariance).sum(axis=(1, 2, 3))

    return np.minimum(spread(np.fft.fft(periods)), 2 * spread(periods))


def _tone_share(periods: Array) -> Array:
    """(frames,): the part of the mean period's power that one tone, less its mean, explains."""
    size = periods.shape[-1]
    mean = periods.mean(axis=2)
    points = 8 * size
    # Next to DC, little of a tone is left without its mean.
    norms = size - power(np.fft.fft(np.ones(size), points)[1:]) / size
    explained = power(np.fft.fft(mean, points)[..., 1:]).sum(axis=1) / norms
    return explained.max(axis=1) / power(mean).sum(axis=(1, 2))
