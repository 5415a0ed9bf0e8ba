"""Antennas that would drown the others: louder than they are, yet without the signal."""

import numpy as np

from .....waveforms.arrays import Array, power
from .correlation import Grid

# Symbols over which the correlation is summed in phase. Bursts may differ in their offset.
_WINDOW = 32
# The best antenna's squared coherence is this far above chance, and above that of a deaf one.
_CLEARLY = 12


def loud_and_deaf(samples: Array, grid: Grid) -> Array:
    """Which rows of (antennas, samples), free of DC and tones, they are: (antennas,) bool."""
    antennas, pairs = len(samples), samples.shape[1] - grid.fft_size
    if antennas == 1 or pairs < grid.period:
        return np.zeros(antennas, bool)
    windows = max(1, pairs // (_WINDOW * grid.period))
    length = pairs // windows
    heads, tails = (
        samples[:, lag : lag + windows * length].reshape(antennas, windows, length)
        for lag in (0, grid.fft_size)
    )
    energy = np.vecdot(heads, heads).real.astype(float)
    product = np.vecdot(heads, tails).astype(complex)
    over_chance = length * power(product).sum(axis=1) / ((energy**2).sum(axis=1) + 1e-200)
    best, level = over_chance.argmax(), energy.sum(axis=1)
    is_deaf = _CLEARLY * np.maximum(over_chance, 1) < over_chance[best]
    return is_deaf & (level > level[best])
