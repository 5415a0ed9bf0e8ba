"""The four relay estimators. They use every period: a prefix has absorbed the channel's transient.

Three of them need the noise's colour. They take it from the first of these that is given:

noise: samples of the noise alone, (samples,) or (trials, antennas, samples).
noise_autocorrelation: E[n(t + k)n*(t)] from k = 0, (lags,) or (trials, lags), in the frames' scale.

With neither, it is estimated from what differs between each frame's periods.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ....waveforms import InputError, Periodic
from ....waveforms.arrays import Array, chunks, phasor, power, wrap
from ....waveforms.units import Count, Positive
from ...bounds.relay import spectrum, trial_bound
from ...trials import Trials
from ..base import Estimate, Setup, register_estimator
from ..periodic.likelihood import peak
from ..periodic.periods import cfo_range, check, cut_periods, lag_sums, spacings
from .likelihood import Likelihood, ascend, newton
from .noise import from_periods, from_samples, from_values


def _check(setup: Setup) -> None:
    check(setup)
    if len(set(setup.waveform.signs or ())) > 1:
        raise InputError("the relay estimators need periods of one sign. Use periodic_ml or minn.")


def _scores(estimate: Estimate, trials: Trials) -> dict[str, Array]:
    """What the network's power allocation gives. It is the same in every trial."""
    plan = trials.truth.get("allocation")
    if plan is None:
        return {}
    figures = {
        "end_to_end_snr_db": plan.snr_db,
        "crb_r": plan.crb_r,
        "crb_a": plan.crb_a,
        "crb_w": plan.crb_w,
        "source_power": plan.source,
        **{f"relay_power_{index}": value for index, value in enumerate(plan.relays)},
    }
    return {name: np.full(len(trials), value) for name, value in figures.items()}


_register = partial(
    register_estimator,
    waveforms="periodic",
    cfo_range=cfo_range,
    wraps=True,
    check=_check,
    bound=trial_bound,
    scores=_scores,
)
_register_coloured = partial(_register, known=("noise_autocorrelation",))


@_register_coloured("relay_weighted", source="cfolab, on the model of Hsieh 2011, (4.13)")
def relay_weighted(
    frames: Array,
    waveform: Periodic,
    *,
    noise_autocorrelation: Any = None,
    noise: Any = None,
    reject_dc: bool = False,
) -> Array:
    """Closed form for coloured noise: each tone is weighted by the inverse of its noise.

    The best weight is X / (S(S + QX)) for signal and noise spectra X and S. That is a multiple of
    1/S at high SNR, and at any SNR where both have come through the same second hop.
    """
    periods, lags, first = _prepare(frames, waveform, noise_autocorrelation, noise, reject_dc)
    return _weighted(periods, lags, first) * spacings(waveform)


@_register_coloured("relay_ml", source="Hsieh 2011, (4.12)")
def relay_ml(
    frames: Array,
    waveform: Periodic,
    *,
    noise_autocorrelation: Any = None,
    noise: Any = None,
    reject_dc: bool = False,
) -> Array:
    """Exact maximum likelihood for a white signal in coloured noise, by Newton's method."""
    periods, lags, first = _prepare(frames, waveform, noise_autocorrelation, noise, reject_dc)
    start = _weighted(periods, lags, first)
    return _maximise(newton, frames, waveform, periods, lags, start, reject_dc)


@_register_coloured(
    "relay_gradient", source="Hsieh 2011, (4.16), with the signs of (4.15) reversed"
)
def relay_gradient(
    frames: Array,
    waveform: Periodic,
    *,
    step: Positive | None = None,
    iterations: Count = 50,
    noise_autocorrelation: Any = None,
    noise: Any = None,
    reject_dc: bool = False,
) -> Array:
    """The paper's gradient ascent on the same likelihood.

    step: a fixed μ, for offsets in subcarrier spacings, taken from relay_white's estimate. It is
        stable only below about twice the bound. Default: the inverse of each frame's Fisher
        information, from relay_weighted's estimate, which lies on a side lobe less often.
    iterations: the most steps. A frame that has not converged by then gives NaN.
    """
    periods, lags, first = _prepare(frames, waveform, noise_autocorrelation, noise, reject_dc)
    search = partial(ascend, step=step and step / spacings(waveform) ** 2, iterations=iterations)
    start = first if step else _weighted(periods, lags, first)
    return _maximise(search, frames, waveform, periods, lags, start, reject_dc)


@_register("relay_white", source="Hsieh 2011, (4.18)")
def relay_white(frames: Array, waveform: Periodic, *, reject_dc: bool = False) -> Array:
    """Maximum likelihood as if the forwarded noise were white; for two periods, (4.18)."""
    return peak(lag_sums(cut_periods(frames, waveform, reject_dc, skip=0))) * spacings(waveform)


def _prepare(
    frames: Array, waveform: Periodic, values: object, samples: object, reject_dc: bool
) -> tuple[Array, Array, Array]:
    """The periods, the noise's autocorrelation, and relay_white's estimate in cycles per period."""
    periods = cut_periods(frames, waveform, reject_dc, skip=0)
    first = peak(lag_sums(periods))
    trials, period = len(periods), periods.shape[-1]
    if samples is not None:
        lags = from_samples(samples, trials, period, reject_dc).copy()
    elif values is not None:
        lags = from_values(values, trials, period).copy()
    else:
        lags = from_periods(periods, np.nan_to_num(first))
    # A floor keeps noiseless frames solvable.
    lags[:, 0] += 1e-9 * _power(periods) + 1e-5 * lags[:, 0] + 1e-100
    return periods, lags, first


def _power(periods: Array) -> Array:
    flat = periods.reshape(len(periods), -1)
    return power(flat).mean(axis=1, dtype=float)


def _weighted(periods: Array, lags: Array, first: Array) -> Array:
    period = periods.shape[-1]
    # Undoing the first estimate puts the signal on the FFT's tones, whatever the offset.
    undo = phasor(-np.nan_to_num(first) / period, period, periods.dtype.type)
    tones = np.fft.fft(periods * undo[:, None, None], norm="ortho")
    # A period's FFT sees the noise through a window, which tapers the lags.
    span = lags.shape[1]
    levels = spectrum(lags * undo[:, :span] * (1 - np.arange(span) / period), period)
    tones *= np.sqrt(lags[:, :1].real / levels)[:, None, None]
    return peak(lag_sums(tones))


def _maximise(
    search: Callable[[Likelihood, Array], Array],
    frames: Array,
    waveform: Periodic,
    periods: Array,
    lags: Array,
    start: Array,
    reject_dc: bool,
) -> Array:
    """`search` from `start`, in subcarrier spacings. The signal is the power that is not noise."""
    variance = lags[:, 0].real
    signal = np.maximum(_power(periods) - variance, 0.01 * variance)
    frames = frames[..., : waveform.frame_length].astype(complex)
    if reject_dc:
        # The likelihood ignores any constant, but a large one would cost it precision.
        frames -= frames.mean(axis=-1, keepdims=True)
    likelihood = Likelihood(frames, lags, signal, waveform.repeats, reject_dc)
    work = 16 * lags.shape[1] ** 2 + 4 * frames[0].size
    found = [
        search(likelihood[part], np.nan_to_num(start[part])) for part in chunks(len(lags), work)
    ]
    return np.where(np.isnan(start), np.nan, wrap(np.concatenate(found))) * spacings(waveform)
