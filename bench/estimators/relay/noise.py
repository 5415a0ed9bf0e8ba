"""The noise's autocorrelation c(k) = E[n(t + k)n*(t)], as given or as estimated: (trials, lags)."""

import numpy as np

from ....waveforms import InputError
from ....waveforms.arrays import Array, power
from ...bounds.relay import spectrum

# An estimated spectrum gets one pole for every so many samples, up to a limit.
_SAMPLES_PER_POLE = 16
_MOST_POLES = 8


def from_values(values: object, trials: int, period: int) -> Array:
    """The option `noise_autocorrelation`, checked, and raised at lag 0 if no noise can have it."""
    key = "noise_autocorrelation"
    lags = np.atleast_2d(_numbers(values, key))
    if lags.ndim != 2 or len(lags) not in (1, trials) or lags.shape[1] > period:
        raise InputError(
            f"has the shape {np.shape(lags)}. Give (lags,) or ({trials}, lags), from lag 0 and "
            f"with at most a period of {period} lags.",
            (key,),
        )
    variance = lags[:, 0].real
    if (np.abs(lags) > 1.001 * variance[:, None]).any():
        raise InputError(
            "must start at lag 0, with the noise variance, which no other lag can exceed.", (key,)
        )
    # The spectrum of a measured autocorrelation that has been cut short can dip below zero.
    lowest = spectrum(lags, 16 * lags.shape[1]).min(axis=1)
    lags[:, 0] = variance + np.where(lowest < 0, 0.1 * variance - lowest, 0)
    return np.broadcast_to(lags, (trials, lags.shape[1]))


def from_samples(samples: object, trials: int, period: int, reject_dc: bool) -> Array:
    """From the option `noise`: what the antennas hear while the relays forward only noise."""
    heard = _numbers(samples, "noise")
    heard = heard[None, None] if heard.ndim == 1 else heard
    if heard.ndim != 3 or len(heard) not in (1, trials) or heard.shape[-1] < 2:
        raise InputError(
            f"has the shape {heard.shape}. Give (samples,) or ({trials}, antennas, samples).",
            ("noise",),
        )
    if reject_dc:
        heard -= heard.mean(axis=-1, keepdims=True)
    lags = _fit_poles(heard, heard[0].size, period)
    return np.broadcast_to(lags, (trials, lags.shape[1]))


def from_periods(periods: Array, cycles: Array) -> Array:
    """From the preamble (trials, antennas, repeats, period) itself, given a first estimate.

    What differs between its periods, once the phase step of `cycles` (trials,) is undone, is noise.
    """
    count, antennas, repeats, period = periods.shape
    aligned = periods * np.exp(-2j * np.pi * cycles[:, None] * range(repeats))[:, None, :, None]
    aligned -= aligned.mean(axis=2, keepdims=True)
    return _fit_poles(aligned.reshape(count, -1, period), antennas * (repeats - 1) * period, period)


def _fit_poles(rows: Array, freedom: int, period: int) -> Array:
    """An all-pole fit to (trials, rows, samples) that hold `freedom` independent samples.

    The sample autocorrelation, cut short, gives a spectrum that is worst in the valleys, which
    the estimators weight most. Levinson's recursion keeps it positive. Each reflection coefficient
    is shrunk by its own variance, so that white noise is found nearly white.
    """
    length = rows.shape[-1]
    order = min(_MOST_POLES, freedom // _SAMPLES_PER_POLE, length - 1, period - 1)
    measured = np.stack(
        [np.vecdot(rows[..., : length - lag], rows[..., lag:]).sum(1) for lag in range(order + 1)],
        1,
    )
    measured /= freedom
    error = np.maximum(measured[:, 0].real, 1e-300)
    predictor = np.zeros_like(measured)
    predictor[:, 0] = 1
    for lag in range(1, order + 1):
        reflection = -(predictor[:, :lag] * measured[:, lag:0:-1]).sum(axis=1) / error
        size = np.abs(reflection) + 1e-30
        reflection *= np.clip(size - 1 / (freedom * size), 0, 0.99) / size
        predictor[:, 1 : lag + 1] += reflection[:, None] * predictor[:, lag - 1 :: -1].conj()
        error *= 1 - power(reflection)

    # The exact likelihood needs few lags. A truncated response keeps their spectrum positive.
    span = min(order + order // 2 + 1, period)
    response = np.fft.ifft(1 / np.fft.fft(predictor, 8 * span))[:, :span]
    lags = np.fft.ifft(power(np.fft.fft(response, 2 * span)))[:, :span]
    return lags * measured[:, :1].real / lags[:, :1].real


def _numbers(values: object, key: str) -> Array:
    try:
        numbers = np.array(values, complex)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if not numbers.size or not np.isfinite(numbers).all():
        raise InputError("must be an array of finite numbers, or `known` in a scenario.", (key,))
    return numbers
