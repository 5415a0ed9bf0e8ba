"""The reference: a burst's frequency and drift, with an honest uncertainty.

Crystal wander, not noise, sets the error of a frequency measured over a whole burst, so an error
bar from white noise alone is up to 30 times too small. The phases are therefore modelled as a
quadratic plus a random walk plus white noise.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...waveforms.arrays import Array

_RATIOS = 43


@dataclass(frozen=True)
class Reference:
    """Frequency and drift at `middle`, in cycles per sample and per sample², with variances."""

    frequency: float
    drift: float
    frequency_variance: float
    drift_variance: float
    middle: float

    @classmethod
    def fit(cls, phase: Array, block: int, measured: int) -> Self:
        """From the unwrapped mean phases, in radians, of successive blocks of `block` samples.

        `measured` says how many of them were measured and not interpolated, and so show noise.
        """
        from scipy.fft import dst

        steps = np.diff(phase) / (2 * np.pi * block)
        n = len(steps)
        time = block * (np.arange(n) - (n - 1) / 2)
        # The sine transform makes the steps' noise independent. Its variance is r·λ + q·(1 - λ/6)
        # for white noise r and a walk q, each averaged over a block.
        data, *columns = dst([steps, np.ones(n), time], type=1, norm="ortho")
        design = np.array(columns)
        eigenvalue = 2 - 2 * np.cos(np.pi * np.arange(1, n + 1) / (n + 1))
        ratio = np.geomspace(10, 1e8, _RATIOS) / n**2
        weight = 1 / (eigenvalue + ratio[:, None] * (1 - eigenvalue / 6))

        # One column is even and the other odd, so the normal equations are diagonal.
        information = weight @ (design**2).T
        fits = weight @ (design * data).T / information
        scatter = (weight * (data - fits @ design) ** 2).sum(axis=1) / (measured - 3) + 1e-60

        # Average over q/r, by restricted likelihood and a prior that does not rule out a walk.
        evidence = np.log(weight).sum(axis=1) - np.log(information).sum(axis=1)
        evidence += np.log(ratio / (1 + ratio)) - (n - 2) * np.log(scatter)
        share = np.exp((evidence - evidence.max()) / 2)
        share /= share.sum()
        mean = share @ fits
        variance = share @ (scatter[:, None] / information + (fits - mean) ** 2)
        frequency, drift = mean.tolist()
        return cls(frequency, drift, variance[0], variance[1], (len(phase) * block - 1) / 2)

    def change(self, time: Array) -> Array:
        """The frequency at sample `time`, less that in the middle."""
        return self.drift * (time - self.middle)

    def sigma(self, time: Array) -> Array:
        """The standard deviation of the frequency at sample `time`."""
        return np.sqrt(self.frequency_variance + self.drift_variance * (time - self.middle) ** 2)
