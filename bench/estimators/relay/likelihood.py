"""The exact likelihood of a periodic preamble in coloured noise, (4.12), and two ways to its peak.

With the trial offset undone, the covariance is a circulant less two small corners: those where the
noise's correlation would wrap round. FFTs invert the circulant, and Woodbury's identity mends the
corners. Offsets are in cycles per period.
"""

from dataclasses import dataclass

import numpy as np

from ....waveforms.arrays import Array, phasor, power
from ...bounds.relay import fisher_information, spectrum

_NEWTON_STEPS = 12
# Half the width of the differences that give slope and curvature, in cycles per preamble.
_NUDGE = 1e-3


@dataclass(frozen=True)
class Likelihood:
    """The model for n frames, whose antennas have independent noise of one colour.

    frames: (n, antennas, samples), whole periods.
    noise: (n, lags), the autocorrelation.
    signal: (n,), the signal's power.
    reject_dc: whether each antenna has an unknown DC offset as well.
    """

    frames: Array
    noise: Array
    signal: Array
    repeats: int
    reject_dc: bool

    def __getitem__(self, trials: Array | slice) -> "Likelihood":
        parts = self.frames[trials], self.noise[trials], self.signal[trials]
        return Likelihood(*parts, self.repeats, self.reject_dc)

    def __call__(self, cycles: Array) -> Array:
        """Λ at one offset for each frame, (n,), but for a constant."""
        _, antennas, length = self.frames.shape
        reach = self.noise.shape[1] - 1
        undo = phasor(-cycles * self.repeats / length, length, complex)
        lags = self.noise * undo[:, : reach + 1]
        levels = spectrum(lags, length)
        levels[:, :: self.repeats] += self.repeats * self.signal[:, None]
        vectors = self.frames * undo[:, None]
        if self.reject_dc:
            vectors = np.concatenate([vectors, undo[:, None]], axis=1)
        tones = np.fft.fft(vectors, norm="ortho")
        weighted = tones / levels[:, None]
        products = tones.conj() @ weighted.mT
        log_determinant = np.log(levels).sum(axis=1)

        if reach:
            edge = np.arange(-reach, reach)
            distance = edge[:, None] - edge
            corners = np.zeros((len(lags), 2 * reach, 2 * reach), complex)
            wrapped = np.pad(lags, ((0, 0), (0, reach)))[:, distance[reach:, :reach]]
            corners[:, reach:, :reach], corners[:, :reach, reach:] = wrapped, wrapped.conj().mT
            system = np.eye(2 * reach) - corners @ np.fft.ifft(1 / levels)[:, distance]
            ends = np.fft.ifft(weighted, norm="ortho")[..., edge]
            products += ends.conj() @ np.linalg.solve(system, corners @ ends.mT)
            log_determinant += np.linalg.slogdet(system)[1]

        misfit = np.einsum("naa->n", products[:, :antennas, :antennas]).real
        if self.reject_dc:
            # The offsets are integrated out, which leaves the norm of their direction behind.
            norm = products[:, -1, -1].real
            misfit = misfit - power(products[:, -1, :-1]).sum(axis=1) / norm
            log_determinant += np.log(norm)
        return -antennas * log_determinant - misfit

    def information(self) -> Array:
        """The Fisher information about the offset, (n,)."""
        _, antennas, length = self.frames.shape
        noise = spectrum(self.noise, length // self.repeats)
        tones = fisher_information(noise, self.signal[:, None], self.repeats)
        return antennas * self.repeats**2 * tones


def newton(likelihood: Likelihood, start: Array) -> Array:
    """The peak next to `start` (n,), by three-point Newton steps."""
    nudge, longest = _NUDGE / likelihood.repeats, 0.25 / likelihood.repeats
    cycles = start.copy()
    moving = np.arange(len(cycles))
    for _ in range(_NEWTON_STEPS):
        own = likelihood[moving]
        below, at, above = (own(cycles[moving] + way * nudge) for way in (-1, 0, 1))
        # Where Λ is not concave, this makes the longest step uphill.
        bend = np.maximum(2 * at - below - above, 1e-300)
        step = np.clip(nudge * (above - below) / (2 * bend), -longest, longest)
        cycles[moving] += step
        moving = moving[np.abs(step) > 5 * nudge]
        if not len(moving):
            break
    return cycles


def ascend(likelihood: Likelihood, start: Array, step: float | None, iterations: int) -> Array:
    """Gradient ascent (4.16) from `start` (n,), or NaN where it has not reached a peak.

    Without a `step` it takes the inverse of the information. A frame's own curvature can be far
    from that mean, so the step is halved after an overshoot and lengthened while it creeps.
    """
    nudge = _NUDGE / likelihood.repeats
    information = likelihood.information()
    flat = np.maximum(0.003 * np.sqrt(information), 1e-7 * information)
    steps = 1 / information if step is None else np.full(len(start), step)
    cycles, last = start.copy(), np.zeros(len(start))
    moving = np.arange(len(cycles))
    for _ in range(iterations + 1):
        own = likelihood[moving]
        slope = (own(cycles[moving] + nudge) - own(cycles[moving] - nudge)) / (2 * nudge)
        steep = np.abs(slope) > flat[moving]
        moving, slope = moving[steep], slope[steep]
        if not len(moving):
            break
        move = steps[moving] * slope
        if step is None:
            kept = slope * last[moving] / np.maximum(last[moving] ** 2, 1e-300)
            steps[moving] *= np.select([kept < -0.5, kept > 0.5], [0.5, 1.5], 1)
            move = np.clip(steps[moving] * slope, -250 * nudge, 250 * nudge)
        cycles[moving] += move
        last[moving] = slope
    cycles[moving] = np.nan
    if step is not None:
        # A step that is too long can also land in a trough, which is just as flat.
        cycles[likelihood(np.nan_to_num(cycles)) < likelihood(start) - 0.01] = np.nan
    return cycles
