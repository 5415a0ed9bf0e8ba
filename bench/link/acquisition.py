"""Finding a burst in a capture: where it starts, its frequency, and the ratio of the clocks."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...drivers.resampling import resample
from ...waveforms.arrays import Array, phasor, power
from .burst import HEADER, SYNC, Burst, interpolate, sync_sequence

#: How far two crystals may differ.
MAX_PPM = 200
#: How far from the expected frequency one capture is searched, in waveform sample rates.
REACH = 0.5

# This module works at twice the waveform's rate. Lengths are in samples at the waveform's own.
_MARGIN = 256
_SPREAD = 8
_CANDIDATES = 8
_CELL = 128
# Noise, tones and payload stay below about 20; a sync at 0 dB reaches several hundred.
_THRESHOLD = 40
# The further lags are tried only when the first finds nothing, and gain some 3 dB.
_LAG_ROUNDS = ((1,), (2, 3, 4, 5, 6, 7, 8))
# How far the frequency may move in one period, in cycles per sample. The second search is rare.
_DRIFT_ROUNDS = tuple(np.arange(-steps, steps + 1) / (4 * SYNC) for steps in (4, 64))

Reason = Literal["not_found", "stale", "dropped"]


class RefusedError(Exception):
    """This capture must not be scored. Another may do."""

    def __init__(self, reason: Reason) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Lock:
    """Where a burst lies in a capture, in the capture's samples.

    start: of the first header. step: from one waveform sample to the next.
    centre: of the band, in cycles per sample. rolloff: of the transmitter's pulse.
    """

    start: float
    step: float
    centre: float
    rolloff: float

    def baseband(self, capture: Array, first: float, count: int, factor: int = 1) -> Array:
        """`count` waveform samples from number `first` on, at `factor` times their rate."""
        # Matched to a pulse that rolls off; else flat across the whole band.
        flat, stop = (
            (0.5 - self.rolloff / 2, 0.5 + self.rolloff / 2) if self.rolloff else (0.51, 0.6)
        )
        return resample(
            capture,
            self.start + first * self.step,
            self.step / factor,
            count * factor,
            centre=self.centre,
            flat=flat / self.step,
            stop=stop / self.step,
        )


def find_header(capture: Array, burst: Burst, expected: Lock) -> Lock:
    """The first header of `burst` in (channels, samples), near the `expected` frequency."""
    length = _MARGIN + burst.period + SYNC
    head = capture[:, : math.ceil((length + _MARGIN) * expected.step)]
    stop = min(1 / expected.step, 0.5)
    wide = resample(
        head - head.mean(axis=-1, keepdims=True),
        _MARGIN * expected.step,
        expected.step / 2,
        2 * (length - _MARGIN),
        centre=expected.centre,
        flat=0.8 * stop,
        stop=stop,
    )
    wide /= max(float(np.abs(wide.view(np.float32)).max()), 1e-30)
    sync = interpolate(sync_sequence(), 2)
    score = np.zeros(2 * burst.period, np.float32)
    for lags in _LAG_ROUNDS:
        for lag in lags:
            score += _differential_score(wide, sync, 2 * lag, len(score))
        metric, position, frequency = _confirm(wide, sync, _peaks(score))
        if metric >= _THRESHOLD:
            start = (_MARGIN + position / 2) * expected.step
            centre = expected.centre + 2 * frequency / expected.step
            lock = replace(expected, start=start, centre=centre)
            _check_tag(capture, burst, lock)
            return lock
    raise RefusedError("not_found")


def measure_clock(capture: Array, burst: Burst, lock: Lock) -> tuple[Lock, float]:
    """`lock` with the step that the distance to the second header gives, and the drift.

    The drift is roughly how far the frequency has moved by then, in cycles per waveform sample.
    """
    reach = math.ceil(1e-6 * MAX_PPM * burst.period) + 1
    first = _response(capture, lock, sync_sequence(), 0, _SPREAD)
    piece = lock.baseband(capture, burst.period - _SPREAD - reach, SYNC + 2 * (_SPREAD + reach), 2)
    for drifts in _DRIFT_ROUNDS:
        turned = piece * phasor(-drifts / 2, piece.shape[-1])[:, None]
        responses = _correlate(turned, interpolate(sync_sequence(), 2), 4 * (_SPREAD + reach) + 1)
        best = int(np.argmax(power(responses).sum(axis=1).max(axis=-1)))
        second = responses[best] / (2 * SYNC)
        match = np.abs(sum(np.correlate(b, a) for a, b in zip(first, second, strict=True)))
        peak = int(np.argmax(match))
        inside = 0 < best < len(drifts) - 1 and 0 < peak < len(match) - 1
        if inside and match[peak] > 0.5 * power(first).sum():
            break
    else:
        raise RefusedError("dropped")
    period = burst.period + (peak + _vertex(*match[peak - 1 : peak + 2])) / 2 - reach
    centre = lock.centre + drifts[best] / lock.step
    _check_tag(capture, burst, replace(lock, start=lock.start + period * lock.step, centre=centre))
    return replace(lock, step=lock.step * period / burst.period), float(drifts[best])


def _correlate(samples: Array, pattern: Array, count: int) -> Array:
    """Σ samples[n + k]·pattern*[k] for n < `count`, on each channel."""
    from scipy import fft

    size = fft.next_fast_len(samples.shape[-1], real=True)
    spectra = fft.fft(samples, size)
    spectra *= fft.fft(pattern, size).conj()
    return fft.ifft(spectra, overwrite_x=True)[..., :count]


def _differential_score(wide: Array, sync: Array, lag: int, count: int) -> Array:
    """How well each position matches the sync. A frequency offset only rotates these products."""
    product = (wide[:, lag:] * wide[:, :-lag].conj()).sum(axis=0)
    pattern = sync[lag:] * sync[:-lag].conj()
    score = power(_correlate(product, pattern - pattern.mean(), count))
    # Over the local energy, or a strong stretch of payload would outscore the sync.
    cells = np.add.reduceat(power(product), np.arange(0, len(product), _CELL))
    energy = np.convolve(cells, np.ones(len(sync) // _CELL + 1, np.float32), "full")
    energy = energy[len(sync) // _CELL :] + 1e-4 * energy.mean() + 1e-30
    return score / np.repeat(energy, _CELL)[:count]


def _peaks(score: Array) -> Array:
    """The highest points, at most one to a cell."""
    cells = score.reshape(-1, _CELL)
    best = np.argsort(cells.max(axis=1))[-_CANDIDATES:]
    return best * _CELL + cells[best].argmax(axis=1)


def _confirm(wide: Array, sync: Array, positions: Array) -> tuple[float, int, float]:
    """The best candidate's coherent metric, position and frequency in cycles per sample."""
    from scipy import fft

    size = 4 * len(sync)
    pieces = wide[:, positions[:, None] + np.arange(len(sync))]
    spectra = power(fft.fft(pieces * sync.conj(), size)).sum(axis=0)
    spectra /= 2 * power(pieces).sum(axis=(0, 2))[:, None] + 1e-30
    bins = np.arange(-int(REACH * size / 2), int(REACH * size / 2) + 1)
    row, column = np.unravel_index(np.argmax(spectra[:, bins]), (len(positions), len(bins)))
    around = np.sqrt(spectra[row, bins[column] + np.arange(-1, 2)])
    frequency = (int(bins[column]) + _vertex(*around)) / size
    return float(around[1] ** 2), int(positions[row]), frequency


def _vertex(before: float, peak: float, after: float) -> float:
    """Where the parabola through three points peaks, from the middle one."""
    curvature = 2 * peak - before - after
    return float((after - before) / (2 * curvature)) if curvature > 0 else 0.0


def _response(capture: Array, lock: Lock, sequence: Array, position: int, reach: int) -> Array:
    """The gain with which `sequence` arrives within ±`reach` of `position`, in half samples."""
    piece = lock.baseband(capture, position - reach, len(sequence) + 2 * reach, 2)
    return _correlate(piece, interpolate(sequence, 2), 4 * reach + 1) / (2 * len(sequence))


def _check_tag(capture: Array, burst: Burst, lock: Lock) -> None:
    """Refuse a header whose tag does not arrive with half the gain of its sync."""
    sync = _response(capture, lock, sync_sequence(), 0, 2)
    tag = _response(capture, lock, burst.samples[0, SYNC:HEADER], SYNC, 2)
    if not abs(np.vdot(sync, tag)) > 0.5 * power(sync).sum():
        raise RefusedError("stale")
