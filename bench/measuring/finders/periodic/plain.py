"""Frames of the `periodic` waveform, of which nothing is known but that they repeat."""

from collections.abc import Iterator

import numpy as np

from .....drivers.recordings.base import Recording
from .....waveforms import InputError, Periodic
from .....waveforms.arrays import Array, power
from ....estimators.periodic.joint import likeliest_start
from ....estimators.periodic.periods import signs_of, steady, without_mean
from ..base import Choice, Found, register_finder
from .evidence import aligned_periods, chance
from .pieces import Collector, Piece, as_found, estimate_early, pieces
from .scan import scan

# The chance that noise passes for a frame, at any one start and CFO.
_FALSE_ALARM = 1e-11
# Few starts are those of a burst, which rises out of the noise before it. Each may risk more.
_FALSE_ALARM_OF_A_BURST = 1e-7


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
        real, share = _inspect(piece, starts, waveform)
        kept = np.flatnonzero(real)
        kept = kept[collector.admit(piece.first + starts[kept])]
        if not kept.size:
            continue
        # Only a first period that is skipped can take up an early cut.
        early = size // 4 if waveform.repeats > 2 and not waveform.signs else 0
        cfo = estimate_early(call, piece, starts[kept], early)
        yield as_found(piece, starts[kept], cfo, share[kept], call.modulus)


def _inspect(piece: Piece, starts: Array, waveform: Periodic) -> tuple[Array, Array]:
    """Whether each frame is a preamble, and the preamble's share of its power."""
    count, length = waveform.repeats, waveform.frame_length
    periods = aligned_periods(piece.cut(starts, length), waveform)
    guard = waveform.period // 8
    inner = steady(waveform, guard, 2 * guard).min(axis=0) > 0
    scatter = periods[..., inner].var(axis=2).mean(axis=(1, 2)) * count / (count - 1)
    total = power(periods).mean(axis=(1, 2, 3))
    before = piece.cut(starts - length - 2 * guard, length).var(axis=2).mean(axis=1)
    # Data that repeats by chance scatters by far more than the noise and a channel's transient.
    burst = (total > 2.5 * before) & (scatter < 2 * before + 0.02 * total)
    risk = np.where(burst, _FALSE_ALARM_OF_A_BURST, _FALSE_ALARM)
    with np.errstate(invalid="ignore"):
        return _all_alike(periods) & (chance(periods) < risk), 1 - scatter / total


def _all_alike(periods: Array) -> Array:
    """(frames,): False where only some periods repeat, as in a shorter burst of the same kind."""
    count, size = periods.shape[2:]
    others = periods.sum(axis=2, keepdims=True) - periods
    energies = power(others).sum(axis=(1, 3)) * power(periods).sum(axis=(1, 3))
    fit = np.sort(np.nan_to_num(np.vecdot(others, periods).real.sum(axis=1) / np.sqrt(energies)))
    some = max(1, 2 * count // 5)
    low, high = fit[:, :some].mean(axis=1), fit[:, -some:].mean(axis=1)
    # The last term allows for the scatter of a correlation coefficient in noise.
    return low > high - 0.28 - (1 - high**2) / np.sqrt(size)
