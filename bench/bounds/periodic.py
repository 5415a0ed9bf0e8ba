"""Bounds for a periodic preamble (Hsieh 2011, chapter 2)."""

import numpy as np
from numpy.typing import ArrayLike

from ...waveforms import Periodic, Wifi
from ...waveforms.arrays import Array, power
from ..trials import Trials


def periodic_crb(snr: ArrayLike, period: int, periods: int) -> Array:
    """The Cramér-Rao bound (2.36) on one antenna, in (cycles per period)².

    snr: linear, per sample. `periods` copies of `period` unknown, white Gaussian samples are seen
    in white noise.
    """
    inverse = 1 / np.asarray(snr, float)
    spread = 2 * np.pi**2 * period * periods**2 * (periods**2 - 1)
    return 3 * inverse * (inverse + periods) / spread


def timing_error_bound(snr: ArrayLike, periods: int) -> Array:
    """A lower bound on the chance that Algorithm II misses the start, on one antenna and tap.

    It is the exact chance that a window one sample early (silence before the preamble) or late
    (data of the same power after it) scores higher than the right one, whichever is greater. The
    CFO and the SNR are known, and the samples Gaussian. Section 2.4 takes the scores as Gaussian
    instead, which they are far from.
    """
    signal = np.asarray(snr, float)[..., None, None]
    # The windows share Q - 1 samples, which count only through their sum. That leaves a Hermitian
    # form in three: the right window's own sample, the normalised sum, and the rival's own sample.
    shared = np.sqrt(periods - 1)
    right, rival = np.array([1, shared, 0]), np.array([0, shared, 1])
    energy_weight = 1 + (periods - 1) * signal / (1 + signal)
    form = np.outer(right, right) - np.outer(rival, rival) - energy_weight * np.diag([1, 0, -1])
    chances = []
    for data in (0, 1):
        covariance = np.eye(3) + signal * (np.outer(right, right) + np.diag([0, 0, data]))
        root = np.linalg.cholesky(covariance)
        chances.append(_chance_negative(np.linalg.eigvalsh(root.mT @ form @ root)))
    return np.maximum(*chances)


def _chance_negative(weights: Array) -> Array:
    """P(Σ λ|z|² < 0) for three rising λ of mixed sign and independent circular Gaussian z."""
    low, middle, high = np.moveaxis(weights, -1, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        one_negative = low**2 / ((low - middle) * (low - high))
        one_positive = high**2 / ((high - middle) * (high - low))
    return np.where(middle >= 0, one_negative, 1 - one_positive)


def trial_crb(trials: Trials, periods: int) -> Array | None:
    """(trials, 1): `periodic_crb` at each trial's own SNR, in subcarrier spacings squared."""
    waveform = trials.waveform
    assert isinstance(waveform, Periodic | Wifi)
    if not trials.noise_variance.all():
        return None
    snr = _wifi_snr(trials, 0).mean(axis=-1) if isinstance(waveform, Wifi) else trials.snr
    information = (1 / periodic_crb(snr, waveform.period, periods)).sum(axis=-1)
    return (waveform.fft_size / waveform.period) ** 2 / information


def trial_wifi_crb(trials: Trials) -> Array | None:
    """(trials, 1): the bound for both training fields, each an unknown periodic signal.

    A receiver that ties the two fields' phases together can do better.
    """
    short = trial_crb(trials, 9)
    if short is None:
        return None
    size = trials.waveform.fft_size // 4
    snr = _wifi_snr(trials, 1)
    twice = periodic_crb(snr[..., :3].mean(axis=-1), 3 * size, 2)
    thrice = periodic_crb(snr[..., 3], size, 3)
    return 1 / (1 / short + (1 / twice + 1 / thrice).sum(axis=-1))


def _wifi_snr(trials: Trials, field: int) -> Array:
    """(trials, 1, antennas, 4): the SNR in each quarter of a training symbol as it arrives."""
    waveform = trials.waveform
    assert isinstance(waveform, Wifi)
    if trials.taps is None:
        return np.repeat(trials.snr[..., None], 4, axis=-1)
    size = waveform.fft_size
    delays = np.arange(trials.taps.shape[-1])
    symbol = np.fft.ifft(waveform.tones[field], norm="ortho")
    received = trials.taps[:, :, :, 0] @ symbol[(np.arange(size) - delays[:, None]) % size]
    quarters = power(received).reshape(*received.shape[:-1], 4, -1).mean(axis=-1)
    return quarters / trials.noise_variance[:, None, None, None]


def trial_timing_bound(trials: Trials) -> Array | None:
    """(trials,): `timing_error_bound`, where the trials have a start to find and fit its model."""
    waveform = trials.waveform
    _, antennas, samples = trials.frames.shape
    if not isinstance(waveform, Periodic) or waveform.signs or antennas > 1:
        return None
    if samples == waveform.frame_length or not trials.noise_variance.all():
        return None
    # At either end of the search, one of the two rivals is missing.
    start = trials.timing[:, 0]
    inside = (start > 0) & (start < samples - waveform.frame_length)
    return inside * timing_error_bound(trials.snr[:, 0, 0].clip(1e-6, 1e9), waveform.repeats)
