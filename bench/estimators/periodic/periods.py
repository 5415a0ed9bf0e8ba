"""A preamble cut into its periods, and the correlations between them."""

import numpy as np

from ....waveforms import InputError, Periodic, Wifi
from ....waveforms.arrays import Array, power
from ..base import Setup

Preamble = Periodic | Wifi
KINDS = ("periodic", "wifi")

# With more periods than this, an FFT gives the lag sums sooner than one product per lag.
_DIRECT_LAGS = 48


def signs_of(waveform: Preamble) -> Array:
    """(repeats,) float32."""
    return np.array(waveform.signs or (1,) * waveform.repeats, np.float32)


def skipped(waveform: Preamble) -> int:
    """Periods left to the channel's transient: the first, unless only one would remain."""
    return int(waveform.repeats > 2)


def spacings(waveform: Preamble) -> float:
    """Subcarrier spacings in one cycle per period."""
    return waveform.fft_size / waveform.period


def cfo_range(setup: Setup) -> float:
    return spacings(setup.waveform) / 2


def check(setup: Setup) -> None:
    if setup.options["reject_dc"] and setup.waveform.period == 1:
        raise InputError(
            "a period of one sample is a tone, which cannot be told from DC. Turn reject_dc off.",
            ("reject_dc",),
        )


def without_mean(samples: Array, keep: Array | None = None) -> Array:
    """Each row of the last axis less its own mean, over the samples that `keep` marks."""
    if keep is None:
        size = samples.shape[-1]
        mean = (samples @ np.full(size, 1 / size, samples.dtype))[..., None]
        rest = samples - mean
    else:
        share = keep / np.maximum(keep.sum(axis=-1, keepdims=True), 1)
        mean = (samples * share).sum(axis=-1, keepdims=True)
        rest = (samples - mean) * keep
    # What a constant leaves is rounding error. It would read as a preamble with no offset.
    rounding = (8 * np.finfo(samples.dtype).eps) ** 2 * samples.shape[-1] * power(mean[..., 0])
    if (power(rest[..., 0]) <= rounding).any():
        rest[np.vecdot(rest, rest).real <= rounding] = 0
    return rest


def steady(waveform: Preamble, before: int, after: int) -> Array:
    """(repeats, period) float32: 0 around the preamble's ends and changes of sign, else 1."""
    keep = np.ones((waveform.repeats, waveform.period), np.float32)
    edges = np.diff(signs_of(waveform), prepend=0, append=0) != 0
    keep[edges[:-1], :after] = 0
    keep[edges[1:], waveform.period - before :] = 0
    return keep


def cut_periods(
    frames: Array, waveform: Preamble, reject_dc: bool, skip: int, keep: Array | None = None
) -> Array:
    """(trials, antennas, repeats - skip, period), with the signs taken off.

    DC goes by each period's own mean. That keeps the periods alike, whereas the mean of the whole
    frame holds a part of the preamble and would bias the estimate. `keep` is from `steady`.
    """
    size = waveform.period
    periods = frames[..., skip * size : waveform.repeats * size]
    periods = periods.reshape(*frames.shape[:2], -1, size)
    if reject_dc:
        if keep is not None:
            # Means over different samples shift no phase as long as one set holds the other.
            keep = keep[skip:]
            keep = np.maximum(keep.min(axis=0), keep.min(axis=1, keepdims=True))
        periods = without_mean(periods, keep)
    elif keep is not None:
        periods = periods * keep[skip:]
    return periods * signs_of(waveform)[skip:, None] if waveform.signs else periods


def lag_sums(periods: Array, lags: int | None = None) -> Array:
    """c(m) = Σ y(k + mN) y*(k) over all antennas for m = 1…lags: (trials, lags), complex128.

    Its phase is 2πεm. It is the conjugate of the sum of γ over the mth diagonal (2.20).
    """
    trials, antennas, count, size = periods.shape
    lags = min(lags or count, count - 1)
    if lags > _DIRECT_LAGS:
        spectrum = power(np.fft.fft(periods, 2 * count, axis=2)).sum(axis=(1, 3), dtype=float)
        return np.fft.ifft(spectrum)[:, 1 : lags + 1]
    flat = periods.reshape(trials, antennas, -1)
    sums = np.empty((lags, trials, antennas), periods.dtype)
    for lag in range(1, lags + 1):
        np.vecdot(flat[..., : -lag * size], flat[..., lag * size :], out=sums[lag - 1])
    return sums.sum(axis=2, dtype=complex).T


def cycles(correlation: Array) -> Array:
    """A correlation's phase in cycles. NaN where there is no correlation at all."""
    return np.where(correlation == 0, np.nan, np.angle(correlation).astype(float) / (2 * np.pi))
