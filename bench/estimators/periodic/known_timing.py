"""Estimators that take the preamble's start as known, and leave its first period to the channel."""

from functools import partial
from typing import Literal

import numpy as np

from ....waveforms import InputError
from ....waveforms.arrays import Array, wrap
from ....waveforms.units import Count
from ...bounds.periodic import trial_crb
from ...trials import Trials
from ..base import Setup, register_estimator
from .likelihood import peak
from .periods import (
    KINDS,
    Preamble,
    cfo_range,
    check,
    cut_periods,
    cycles,
    lag_sums,
    skipped,
    spacings,
    steady,
)

# Elements in a work array that grows with the square of the number of periods.
_WORK = 1 << 20


def bound(trials: Trials) -> Array | None:
    waveform = trials.waveform
    assert isinstance(waveform, Preamble)
    return trial_crb(trials, waveform.repeats - skipped(waveform))


def _check_taps(setup: Setup) -> None:
    check(setup)
    waveform, taps = setup.waveform, setup.options["taps"]
    keep = steady(waveform, 0, taps - 1)[skipped(waveform) :]
    if keep.min(axis=0).sum() <= setup.options["reject_dc"]:
        raise InputError(
            f"{taps} taps leave nothing of a period of {waveform.period} samples. "
            "Use a longer period, or more periods of one sign.",
            ("taps",),
        )


_register = partial(
    register_estimator, waveforms=KINDS, cfo_range=cfo_range, wraps=True, check=check, bound=bound
)


def _periods(frames: Array, waveform: Preamble, reject_dc: bool) -> Array:
    return cut_periods(frames, waveform, reject_dc, skipped(waveform))


def _in_parts(rows: Array, work_per_row: int) -> list[Array]:
    return np.array_split(rows, min(len(rows), 1 + len(rows) * work_per_row // _WORK))


@_register("periodic_ml", source="Hsieh 2011, (2.26)", check=_check_taps)
def periodic_ml(
    frames: Array, waveform: Preamble, *, taps: Count = 1, reject_dc: bool = False
) -> Array:
    """Exact maximum likelihood for an unknown period, by an FFT and Newton's method.

    taps: the channel's length. It matters where the skipped period does not absorb every
        transient, with `signs` or with two periods: the disturbed samples are left out.
    """
    keep = steady(waveform, 0, taps - 1) if taps > 1 else None
    periods = cut_periods(frames, waveform, reject_dc, skipped(waveform), keep)
    return peak(lag_sums(periods)) * spacings(waveform)


@_register("hsieh_closed_form", source="Hsieh 2011, Algorithm I, (2.32)")
def hsieh_closed_form(
    frames: Array,
    waveform: Preamble,
    *,
    unwrap: Literal["direct", "centred"] = "direct",
    reject_dc: bool = False,
) -> Array:
    """Algorithm I: a weighted mean of the phases between all pairs of periods.

    unwrap: `direct` brings each phase near its lag times the lag-one phase. `centred` does so
        for each step along a row of γ and adds the steps: (2.34) and (2.35), with the first step
        unwrapped too and without the sign rule.
    """
    periods = _periods(frames, waveform, reject_dc)
    parts = _in_parts(periods, periods.shape[2] ** 2)
    return np.concatenate([_mean_phase(part, unwrap) for part in parts]) * spacings(waveform)


def _mean_phase(periods: Array, unwrap: str) -> Array:
    trials, _, count, _ = periods.shape
    rows = periods.swapaxes(1, 2).reshape(trials, count, -1)
    gamma = np.triu(rows.conj() @ rows.swapaxes(1, 2), 1).astype(complex)
    lag = np.triu(np.arange(count) - np.arange(count)[:, None])
    centre = cycles(np.trace(gamma, 1, axis1=1, axis2=2))
    excess = np.angle(gamma) / (2 * np.pi) * (lag > 0) - lag * centre[:, None, None]
    if unwrap == "centred":
        excess = wrap(np.diff(excess, prepend=0)).cumsum(axis=-1)
    else:
        excess = wrap(excess)
    weight = lag * np.abs(gamma)
    return wrap(centre + (weight * excess).sum(axis=(1, 2)) / (weight * lag).sum(axis=(1, 2)))


@_register("yu_su", source="Yu and Su 2004; Hsieh 2011, Algorithms A and A', (2.7)-(2.9)")
def yu_su(
    frames: Array, waveform: Preamble, *, lags: Count | None = None, reject_dc: bool = False
) -> Array:
    """Algorithm A: maximum likelihood by the roots of a polynomial.

    lags: use only this many lags. 2 gives Algorithm A', and 1 the plain lag-one estimator.
    """
    sums = lag_sums(_periods(frames, waveform, reject_dc), lags)
    parts = _in_parts(sums, 4 * sums.shape[1] ** 2)
    return np.concatenate([_best_root(part) for part in parts]) * spacings(waveform)


def _best_root(sums: Array) -> Array:
    trials, lags = sums.shape
    lag = np.arange(1, lags + 1)
    # dξ/dε = 0 as a polynomial in z = exp(j2πε), highest power first.
    slope = lag * sums / np.abs(sums).max(axis=1, keepdims=True)
    failed = ~np.isfinite(slope).all(axis=1)
    slope[failed] = 1
    # A highest lag of nothing would lower the degree; a trace of it only adds far roots.
    slope[np.abs(slope[:, -1]) < 1e-12, -1] = 1e-12
    coefficients = np.hstack([slope[:, ::-1].conj(), np.zeros((trials, 1)), -slope])
    companion = np.tile(np.eye(2 * lags, k=-1, dtype=complex), (trials, 1, 1))
    companion[:, 0] = -coefficients[:, 1:] / coefficients[:, :1]
    phases = np.angle(np.linalg.eigvals(companion))
    likelihood = np.matmul(np.exp(-1j * phases[..., None] * lag), sums[..., None]).real[..., 0]
    best = phases[np.arange(trials), likelihood.argmax(axis=1)]
    return np.where(failed, np.nan, best / (2 * np.pi))


@_register("morelli_mengali", source="Morelli and Mengali 1999")
def morelli_mengali(frames: Array, waveform: Preamble, *, reject_dc: bool = False) -> Array:
    """The best linear unbiased mean of the phase steps from each lag to the next."""
    periods = _periods(frames, waveform, reject_dc)
    count = periods.shape[2]
    half = count // 2
    lag = np.arange(1, half + 1)
    weight = (count - lag) * (count - lag + 1) - half * (count - half)
    phases = cycles(lag_sums(periods, half))
    centre = phases[:, 0]
    # Steps are wrapped about the first, or they would straddle the ends of the range.
    steps = wrap(np.diff(phases, prepend=0) - centre[:, None])
    return wrap(centre + steps @ weight / weight.sum()) * spacings(waveform)


@_register("moose", source="Moose 1994")
def moose(frames: Array, waveform: Preamble, *, reject_dc: bool = False) -> Array:
    """The phase between two neighbouring periods."""
    pair = _periods(frames, waveform, reject_dc)[:, :, :2]
    return cycles(lag_sums(pair)[:, 0]) * spacings(waveform)
