"""From a capture to one period of the burst, on the transmitter's clock and frequency."""

from dataclasses import dataclass, replace

import numpy as np

from ...drivers.resampling import rotation
from ...waveforms.arrays import Array, phasor, power
from .acquisition import Lock, RefusedError, measure_clock
from .burst import BLOCK, HEADER, Burst
from .reference import Reference
from .response import Response
from .tracking import Track

# Two passes are the rule. A payload that lies at the very edge of the band converges more slowly.
_MOST_PASSES = 5


@dataclass(frozen=True)
class Reception:
    """One whole period, with the clock corrected and one constant frequency removed.

    samples: (rx, period). The phase's drift and wander are still in them.
    lock: where they lie in the capture, the removed frequency included.
    phase: (period,), that drift and wander, smoothed.
    noise: (rx,), the power of all that `response` and `phase` do not explain.
    """

    samples: Array
    lock: Lock
    response: Response
    reference: Reference
    phase: Array
    noise: Array
    snr: float


def receive(capture: Array, burst: Burst, header: Lock, degree: int) -> Reception:
    """The period that starts at `header`. Raises `RefusedError` unless it is whole and fresh.

    The band is full, so the timing must be right to about 0.01 sample.
    """
    from scipy import fft

    lock, drift = measure_clock(capture, burst, header)
    lock = replace(lock, centre=lock.centre + drift / 2 / lock.step)
    time = np.arange(burst.period)
    # A drift would turn the phase within each block, so it is taken out while they are tracked.
    bend = np.pi * drift / burst.period * (time - time.mean()) ** 2
    unbend = rotation(-bend) if drift else np.complex64(1)
    sent = fft.fft(burst.samples)
    samples = lock.baseband(capture, 0, burst.period) * unbend
    # Until the phase is tracked, only the header is short enough to add up coherently.
    response = Response.fit(
        fft.fft(samples[:, :HEADER]), fft.fft(burst.samples[:, :HEADER]), degree
    )
    track = Track.measure(samples, response.apply(sent), lock.rolloff)
    for done in range(1, _MOST_PASSES + 1):
        turn = np.polyfit(track.time, track.phase, 1)
        lock = _corrected(lock, track, float(turn[0]), response.mean_delay(), burst.period)
        samples = lock.baseband(capture, 0, burst.period) * unbend
        unwind = rotation(np.interp(time, track.time, np.polyval(turn, track.time) - track.phase))
        response = Response.fit(fft.fft(samples * unwind), sent, degree)
        expected_spectra = response.apply(sent)
        track = Track.measure(samples, expected_spectra, lock.rolloff)
        slack = 0.002 if done < _MOST_PASSES else 0.02
        if done >= 2 and track.has_settled(slack) and track.is_unbroken():
            break
    else:
        raise RefusedError("dropped")

    middles = np.arange(0, burst.period, BLOCK) + (BLOCK - 1) / 2
    phases = np.interp(middles, track.time, track.phase) + bend.reshape(-1, BLOCK).mean(axis=1)
    reference = Reference.fit(phases, BLOCK, len(track.time))
    samples *= phasor(-reference.frequency, burst.period) * unbend.conj()
    # The drift as fitted replaces the rough one. What then remains is level enough to interpolate.
    curve = np.pi * reference.drift * (time - reference.middle) ** 2
    rest = np.interp(track.time, time, bend - curve) - 2 * np.pi * reference.frequency * track.time
    phase = curve + np.interp(time, track.time, track.phase + rest)
    expected = fft.ifft(expected_spectra, overwrite_x=True)
    noise = power(samples - expected * rotation(phase)).mean(axis=-1, dtype=float) + 1e-30
    return Reception(
        samples=samples,
        lock=replace(lock, centre=lock.centre + reference.frequency / lock.step),
        response=response,
        reference=reference,
        phase=phase,
        noise=noise,
        snr=float(power(expected).mean(dtype=float) / noise.mean()),
    )


def _corrected(lock: Lock, track: Track, turn: float, delay: float, period: int) -> Lock:
    """`lock` less the measured errors: `turn` in radians a sample, and `delay` in samples."""
    slope, first = track.advance_line()
    if not abs(slope * period) + abs(first) < 4:
        raise RefusedError("dropped")
    return replace(
        lock,
        start=lock.start + (delay - first) * lock.step,
        step=lock.step * (1 - slope),
        centre=lock.centre + turn / (2 * np.pi * lock.step),
    )
