"""Frames of the `periodic` waveform, of which nothing is known but that they repeat."""

from collections.abc import Iterator

import numpy as np

from .....drivers.recordings.base import Recording
from .....waveforms import InputError, Periodic
from .....waveforms.arrays import Array, power
from ....estimators.periodic.joint import likeliest_start
from ....estimators.periodic.likelihood import peak
from ....estimators.periodic.periods import cut_periods, lag_sums, signs_of, steady, without_mean
from ..base import Choice, Found, register_finder
from .pieces import Collector, as_found, estimate_early, pieces
from .scan import scan

# The chance that noise passes for a frame, at any one start and CFO.
_FALSE_ALARM = 1e-11


@register_finder("periodic")
def find_periodic(recording: Recording, waveform: Periodic, choice: Choice) -> Iterator[Found]:
    size, length = waveform.period, waveform.frame_length
    if size < 4:
        raise InputError(
            f"a period of {size} sample(s) cannot be told from DC and tones. Use a multiple of it "
            "that is 4 or more, with fewer repeats.",
            ("period",),
        )
    call = choice.prepare(waveform, recording.antennas)
    collector = Collector(recording, waveform)
    step = max(n for n in range(1, size // 4 + 1) if size % n == 0)
    reach = size * min(3, waveform.repeats // 2)
    for piece in pieces(recording, waveform):
        starts = scan(piece, size, step, signs_of(waveform)).start - reach
        if not starts.size:
            continue
        starts += likeliest_start(without_mean(piece.cut(starts, length + 2 * reach)), waveform)
        real, share = _inspect(piece.cut(starts, length), waveform)
        kept = np.flatnonzero(real)
        kept = kept[collector.admit(piece.first + starts[kept])]
        if not kept.size:
            continue
        # Only a first period that is skipped can take up an early cut.
        early = size // 4 if waveform.repeats > 2 and not waveform.signs else 0
        cfo = estimate_early(call, piece, starts[kept], early)
        yield as_found(piece, starts[kept], cfo, share[kept], call.modulus)


def _inspect(frames: Array, waveform: Periodic) -> tuple[Array, Array]:
    """Whether each frame is a preamble, and the preamble's share of its power."""
    from scipy.special import betainc

    count = waveform.repeats
    periods = cut_periods(frames, waveform, True, 0).astype(complex)
    cfo = np.nan_to_num(peak(lag_sums(periods)))
    periods *= np.exp(-2j * np.pi * cfo[:, None] * np.arange(count))[:, None, :, None]
    mean = periods.mean(axis=2, keepdims=True)
    with np.errstate(all="ignore"):
        # In noise, the power that the mean period leaves over has a beta distribution.
        rest = power(periods - mean).sum(axis=(1, 2, 3)) / power(periods).sum(axis=(1, 2, 3))
        terms = _independent_terms(periods)
        real = betainc(terms * (count - 1), terms, rest) < _FALSE_ALARM

        # A shorter burst with the same period leaves the first or the last periods empty.
        level = np.vecdot(mean, periods).real.sum(axis=1)
        level -= power(periods).sum(axis=(1, 3)) / count
        edge = -(-count // 4)
        ends = np.minimum(level[:, :edge].mean(axis=1), level[:, -edge:].mean(axis=1))
        real &= ends > 0.3 * np.median(level, axis=1)
        real &= _tone_share(periods) < 0.8

        guard = waveform.period // 8
        inner = steady(waveform, guard, 2 * guard).min(axis=0) > 0
        noise = power(periods - mean)[..., inner].mean(axis=(1, 2, 3)) * count / (count - 1)
        return real, 1 - noise / power(periods).mean(axis=(1, 2, 3))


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
