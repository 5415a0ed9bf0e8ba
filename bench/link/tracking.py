"""Phase, delay and gain of a received period, block by block, and whether they are unbroken."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...drivers.resampling import low_pass
from ...waveforms.arrays import Array, power, wrap
from .acquisition import RefusedError
from .burst import BLOCK


@dataclass(frozen=True)
class Track:
    """The received signal against the expected one, over the blocks that are strong enough.

    time: each block's middle, in samples. phase: unwrapped, in radians. advance: how many samples
    the received signal is ahead. gain: 1 where all is well. The sigmas are what noise explains.
    """

    time: Array
    phase: Array
    advance: Array
    gain: Array
    phase_sigma: Array
    advance_sigma: Array

    @classmethod
    def measure(cls, received: Array, expected_spectra: Array, rolloff: float) -> Self:
        """From (channels, samples) and the spectra of what should have arrived."""
        from scipy import fft

        frequency = fft.fftfreq(received.shape[-1]).astype(np.float32)
        # Near the band's edge, a share of each bin is folded in from the other side.
        edge = max(rolloff, 0.01) / 2
        frequency -= np.sign(frequency) * (1 - low_pass(frequency, 0.5 - edge, 0.5 + edge) ** 2)
        expected = fft.ifft(expected_spectra)
        slope = fft.ifft(expected_spectra * (2j * np.pi * frequency), overwrite_x=True)

        def dot(a: Array, b: Array) -> Array:
            shape = (len(a), -1, BLOCK)
            return np.vecdot(a.reshape(shape), b.reshape(shape)).sum(axis=0, dtype=complex)

        energy = dot(expected, expected).real + 1e-300
        match = dot(expected, received)
        # The part of the slope that a change of phase cannot mimic.
        centroid = dot(expected, slope) / energy
        steepness = dot(slope, slope).real - power(centroid) * energy
        lean = dot(slope, received) - centroid.conj() * match
        noise = np.median(dot(received, received).real - power(match) / energy)
        noise = max(noise / BLOCK / len(received), 1e-7 * energy.mean() / BLOCK)

        strong = energy > max(1e-5 * energy.mean(), 10 * noise)
        blocks = np.flatnonzero(strong)
        if np.count_nonzero(np.diff(blocks) == 1) < 4:
            raise RefusedError("dropped")
        match, energy = match[strong], energy[strong]
        steepness = np.maximum(steepness[strong], 1e-6 * energy)
        phase = np.angle(match)
        return cls(
            time=BLOCK * blocks + (BLOCK - 1) / 2,
            phase=_unwrap(phase, blocks),
            advance=(lean[strong] * np.exp(-1j * phase)).real / steepness,
            gain=np.abs(match) / energy,
            phase_sigma=np.sqrt(noise / (2 * energy)),
            advance_sigma=np.sqrt(noise / (2 * steepness)),
        )

    def advance_line(self) -> tuple[float, float]:
        """The advance's slope, and its value at sample 0."""
        slope, first = np.polyfit(self.time, self.advance, 1, w=1 / self.advance_sigma)
        return float(slope), float(first)

    def has_settled(self, slack: float) -> bool:
        """Whether the response fits, and the clock holds to `slack` samples over the period.

        A drop beside a header misleads the first guess at the clock, and leaves no step to find.
        """
        weight = self.advance_sigma**-2
        time = self.time - np.average(self.time, weights=weight)
        slope_sigma = (weight @ time**2) ** -0.5
        gain, information = np.average(self.gain, weights=self.phase_sigma**-2, returned=True)
        return bool(
            abs(self.advance_line()[0]) <= 3 * slope_sigma + slack / np.ptp(time)
            and abs(gain - 1) <= 3 / np.sqrt(information) + 0.01
        )

    def is_unbroken(self) -> bool:
        """False if delay, gain or phase jumps anywhere, as it does where samples were lost."""
        off_line = self.advance - np.polyval(self.advance_line(), self.time)
        # 1 for a white signal. A narrow one shows its delay poorly, whatever the noise.
        narrowness = self.advance_sigma / self.phase_sigma * np.pi / np.sqrt(3)
        return bool(
            np.all(np.abs(off_line) <= 6 * self.advance_sigma + 0.02 * narrowness)
            and np.all(np.abs(self.gain - 1) <= 6 * self.phase_sigma + 0.1)
            and self._has_no_delay_step(off_line)
            and self._has_no_phase_step()
        )

    def _has_no_delay_step(self, off_line: Array) -> bool:
        """Fit a step at each block jointly with the line, which alone would absorb a small one."""
        weight = self.advance_sigma**-2
        time = self.time - np.average(self.time, weights=weight)
        count, moment, excess = np.cumsum([weight, weight * time, weight * off_line], axis=1)
        information = count - count**2 / count[-1] - moment**2 / (weight @ time**2)
        information = np.maximum(information[:-1], 1e-12 * count[-1])
        return bool(np.all(np.abs(excess[:-1]) / information <= 5 / np.sqrt(information) + 0.02))

    def _has_no_phase_step(self) -> bool:
        adjacent = np.diff(self.time) == BLOCK
        time, steps = self.time[1:][adjacent], np.diff(self.phase)[adjacent]
        sigma = np.hypot(self.phase_sigma[1:], self.phase_sigma[:-1])[adjacent]
        steps -= np.polyval(np.polyfit(time, steps, 1, w=1 / sigma), time)
        wander = 1.48 * np.median(np.abs(steps))
        return bool(np.all(np.abs(steps) <= 6 * np.maximum(sigma, wander) + 0.1))


def _unwrap(phase: Array, blocks: Array) -> Array:
    """Across a silent stretch, the phase is taken to go on as it does between adjacent blocks."""
    steps, gaps = wrap(np.diff(phase), 2 * np.pi), np.diff(blocks)
    middles, adjacent = blocks[1:] - gaps / 2, gaps == 1
    sees_drift = np.ptp(middles[adjacent]) > blocks[-1] / 2
    trend = np.polyfit(middles[adjacent], steps[adjacent], int(sees_drift))
    likely = np.polyval(trend, middles) * gaps
    return phase[0] + np.concatenate([[0], np.cumsum(likely + wrap(steps - likely, 2 * np.pi))])
