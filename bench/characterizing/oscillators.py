"""Wander and synthesiser noise, told apart by the spectrum of the phase.

The rms alone does not make a twin: an estimator feels only the part that is slow against its frame.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...waveforms.arrays import Array, power

# The first bins hold the drift, and the radios' filters take away from the last.
_LOWEST_BIN = 4
_HIGHEST = 0.2
_BANDS = 48
# No band counts for more than this many bins, so that every octave has its say in the fit.
_MOST_WEIGHT = 100


@dataclass(frozen=True)
class Oscillators:
    """A random walk of `diffusion` rad² a sample, plus one-pole noise of `variance` rad².

    `corner` is that pole, in cycles per sample.
    """

    diffusion: float
    variance: float
    corner: float

    @classmethod
    def fit(cls, phases: Sequence[Array], floor: float) -> Self:
        """From equally long records in radians, which also hold white noise of variance `floor`."""
        from scipy.optimize import least_squares

        # In the phase's steps the walk is white, and no strong bin leaks into the weak ones.
        steps = np.diff(phases, axis=-1)
        window = np.hanning(steps.shape[-1])
        size = steps.shape[-1] + 1
        spectra = power(np.fft.rfft((steps - steps.mean(axis=-1, keepdims=True)) * window, size))
        edges = np.unique(np.geomspace(1, _HIGHEST * size / _LOWEST_BIN, _BANDS).astype(int))
        edges *= _LOWEST_BIN
        counts = np.diff(edges)
        measured = np.add.reduceat(spectra.mean(axis=0), edges)[:-1] / counts / (window @ window)
        squares = 4 * np.sin(np.pi * np.arange(edges[-1] + 1) / size) ** 2
        difference = np.add.reduceat(squares, edges)[:-1] / counts
        weight = np.sqrt(np.minimum(counts, _MOST_WEIGHT))

        def misfit(logarithms: Array) -> Array:
            diffusion, variance, corner = np.exp(logarithms)
            pole = np.exp(-2 * np.pi * corner)
            shape = (1 - pole**2) / ((1 - pole) ** 2 + pole * difference)
            model = diffusion + difference * (variance * shape + floor)
            # The cube root of a mean of periodogram bins is nearly normal.
            return weight * (np.cbrt(measured / model) - 1)

        bounds = np.log([[1e-20, 1e-14, 30 / size], [1, 10, 0.5]])
        guesses = (
            np.log([measured[0] + 1e-20, measured[-1] + 1e-14, corner]).clip(*bounds)
            for corner in (1e-3, 1e-2, 1e-1)
        )
        fits = [least_squares(misfit, guess, bounds=bounds) for guess in guesses]
        return cls(*np.exp(min(fits, key=lambda fit: fit.cost).x).tolist())
