"""Cramér-Rao bounds for a periodic preamble in coloured noise (Hsieh 2011, section 4.3).

The signal is Gaussian and unknown, and the noise's spectrum is known. Everything here is in the
chapter's unit, cycles in the whole preamble; `in_spacings` converts a bound.
"""

import numpy as np
from numpy.typing import ArrayLike

from ...waveforms import Periodic
from ...waveforms.arrays import Array
from ..trials import Trials


def spectrum(autocorrelation: Array, points: int) -> Array:
    """(..., lags) values of E[n(t + k)n*(t)] from k = 0, to the power at `points` frequencies."""
    turns = -(-autocorrelation.shape[-1] // points)
    one_sided = np.fft.fft(autocorrelation, turns * points)[..., ::turns]
    return 2 * one_sided.real - autocorrelation[..., :1].real


def fisher_information(noise: ArrayLike, signal: ArrayLike, repeats: int) -> Array:
    """The trace in (4.22), tone by tone, from the two spectra on a period's tones (..., period)."""
    noise, signal = np.asarray(noise), np.asarray(signal)
    tones = signal**2 / (noise * (noise + repeats * signal))
    return 2 * np.pi**2 * (repeats**2 - 1) / 3 * tones.sum(axis=-1)


def approximate_bound(
    signal: ArrayLike, noise: ArrayLike, lag_one: ArrayLike, period: int, repeats: int
) -> Array:
    """CRB_a (4.46), from the mean powers and the rms noise correlation at lag 1, (4.24).

    The paper's block-tridiagonal covariance has these eigenvalues, so no matrix is needed. With
    `lag_one` = 0 this is CRB_w (4.48). Neither is a true bound for a fading channel.
    """
    ripple = 2 * np.cos(np.pi * np.arange(1, period + 1) / (period + 1))
    tones = np.asarray(noise)[..., None] + np.asarray(lag_one)[..., None] * ripple
    return 1 / fisher_information(tones, np.asarray(signal)[..., None], repeats)


def in_spacings(bound: Array, waveform: Periodic) -> Array:
    """A bound in squared subcarrier spacings of the waveform's `fft_size`."""
    return bound * (waveform.fft_size / waveform.frame_length) ** 2


def trial_bound(trials: Trials) -> Array | None:
    """The bound for each trial's own noise and signal spectra, (trials, 1).

    Its mean is what an MSE over fading can reach. CRB_r (4.21) averages the information instead,
    and is lower. Without relays the noise is white and the signal's spectrum is the channel's.
    """
    waveform, taps = trials.waveform, trials.taps
    if taps is None or not isinstance(waveform, Periodic) or not trials.noise_variance.all():
        return None
    noise = trials.noise_variance[:, None, None]
    tones = np.arange(waveform.period) / waveform.period
    if "noise_autocorrelation" in trials.known:
        # The signal's tones lie beside the noise's by the offset.
        lags = trials.known["noise_autocorrelation"]
        turn = np.exp(-2j * np.pi * trials.cfo * np.arange(lags.shape[-1]) / waveform.fft_size)
        noise = spectrum(lags * turn, waveform.period)[:, None]
    response = taps[:, 0, :, 0] @ np.exp(-2j * np.pi * np.outer(range(taps.shape[-1]), tones))
    information = fisher_information(noise, np.abs(response) ** 2, waveform.repeats)
    return in_spacings(1 / information.sum(axis=1, keepdims=True), waveform)
