"""Estimators that also search for the preamble's start.

A frame that is n samples longer than `frame_length` may start at 0…n.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ....waveforms import InputError
from ....waveforms.arrays import Array, power, wrap
from ....waveforms.units import Index
from ...bounds.periodic import trial_crb, trial_timing_bound
from ...trials import Trials
from ..base import Estimate, Setup, register_estimator
from . import known_timing
from .likelihood import peak, turned
from .periods import (
    KINDS,
    Preamble,
    cfo_range,
    check,
    cut_periods,
    cycles,
    lag_sums,
    signs_of,
    skipped,
    spacings,
    steady,
    without_mean,
)
from .windows import best_near, correlation, cut, energy, likeness, ratio, running_sum


def _bound(trials: Trials) -> Array | None:
    assert isinstance(trials.waveform, Preamble)
    return trial_crb(trials, trials.waveform.repeats)


def _timing_scores(estimate: Estimate, trials: Trials) -> Mapping[str, Array]:
    bound = trials.once(trial_timing_bound, lambda: trial_timing_bound(trials))
    return {} if bound is None else {"timing_error_rate_bound": bound}


def _check_guard(setup: Setup) -> None:
    check(setup)
    guard, period = setup.options["guard"], setup.waveform.period
    if guard and 2 * guard + setup.options["reject_dc"] >= period:
        raise InputError(
            f"{guard} samples at each end leave nothing of a period of {period}. Use fewer.",
            ("guard",),
        )


_register = partial(
    register_estimator, waveforms=KINDS, cfo_range=cfo_range, wraps=True, check=check, bound=_bound
)


def _searched(frames: Array, waveform: Preamble, reject_dc: bool) -> Array:
    """The samples that the periods can lie in."""
    spare = frames.shape[-1] - waveform.frame_length
    samples = frames[..., : waveform.repeats * waveform.period + spare]
    return without_mean(samples) if reject_dc else samples


def _guarded(
    frames: Array, waveform: Preamble, start: Array, guard: int | None, reject_dc: bool
) -> Array:
    """All periods from `start`, without the samples that the channel smears at their edges."""
    guard = waveform.period // 4 if guard is None else guard
    window = cut(frames, start, waveform.repeats * waveform.period)
    return cut_periods(window, waveform, reject_dc, 0, steady(waveform, guard, guard))


def likeliest_start(samples: Array, waveform: Preamble) -> Array:
    """(trials,): the window of `samples` that maximises Λ (2.38).

    One CFO and one ρ serve all windows. They come from the middle periods of a first guess.
    """
    size, count = waveform.period, waveform.repeats
    guess = likeness(samples, waveform).argmax(axis=1)
    periods = cut_periods(cut(samples, guess, count * size), waveform, False, 0)
    middle = periods[:, :, 1:-1] if count > 4 else periods
    sums = lag_sums(middle)
    cfo = np.nan_to_num(peak(sums))
    total = power(middle).sum(axis=(1, 2, 3), dtype=float)
    rho = ratio(2 * turned(sums, cfo).real.sum(axis=0)[:, None], sums.shape[1] * total[:, None])

    span = samples.shape[-1] - (count - 1) * size
    turns = signs_of(waveform) * np.exp(-2j * np.pi * cfo[:, None] * np.arange(count))
    folded = np.zeros((*samples.shape[:2], span), complex)
    for p in range(count):
        folded += turns[:, p, None, None] * samples[..., p * size : p * size + span]
    coherent = running_sum(power(folded).sum(axis=1), size)
    metric = coherent - (1 + (count - 1) * rho.clip(0, 1)) * energy(samples, count * size)
    # Λ compares windows that hold most of the preamble. Far from it, silence scores as well.
    return best_near(metric, guess, size)


@_register(
    "hsieh_joint",
    source="Hsieh 2011, Algorithm II, (2.38)-(2.40)",
    check=_check_guard,
    scores=_timing_scores,
)
def hsieh_joint(
    frames: Array, waveform: Preamble, *, guard: Index | None = None, reject_dc: bool = False
) -> Estimate:
    """Algorithm II: the likeliest start, and maximum likelihood on all periods from there.

    guard: samples left out at each end of the window, and on each side of a change of sign.
        Default: a quarter of a period. With 0, as in the paper, multipath sets an error floor.
    """
    start = likeliest_start(_searched(frames, waveform, reject_dc), waveform)
    periods = _guarded(frames, waveform, start, guard, reject_dc)
    return Estimate(peak(lag_sums(periods)) * spacings(waveform), start)


@_register("schmidl_cox", source="Schmidl and Cox 1997", bound=known_timing.bound)
def schmidl_cox(frames: Array, waveform: Preamble, *, reject_dc: bool = False) -> Estimate:
    """The correlation of the preamble's two halves, for both start and CFO.

    The halves for the CFO begin after the first period. Their phase is ambiguous if they hold
    several periods each, so the lag-one phase picks the branch.
    """
    size, count = waveform.period, waveform.repeats
    samples = _searched(frames, waveform, reject_dc)
    half = count // 2
    alike = np.abs(correlation(samples, waveform, half, count - half))
    metric = ratio(alike, energy(samples[..., half * size :], (count - half) * size))
    start = best_near(metric, likeness(samples, waveform).argmax(axis=1), size)

    window = cut(frames, start, count * size)
    periods = cut_periods(window, waveform, reject_dc, skipped(waveform))
    half = periods.shape[2] // 2
    coarse = cycles(lag_sums(periods, 1)[:, 0])
    fine = cycles(lag_sums(periods[:, :, : 2 * half], half)[:, -1]) / half
    return Estimate(wrap(coarse + wrap(fine - coarse, 1 / half)) * spacings(waveform), start)


@_register("minn", source="Minn, Bhargava and Letaief 2003")
def minn(frames: Array, waveform: Preamble, *, reject_dc: bool = False) -> Estimate:
    """The correlation of neighbouring periods, whose peak a pattern of `signs` sharpens."""
    start = likeness(_searched(frames, waveform, reject_dc), waveform).argmax(axis=1)
    periods = _guarded(frames, waveform, start, None, reject_dc)
    return Estimate(cycles(lag_sums(periods, 1)[:, 0]) * spacings(waveform), start)
