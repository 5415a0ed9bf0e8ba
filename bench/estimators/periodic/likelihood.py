"""The likelihood of a periodic preamble, ξ(ε) = Re Σ c(m) exp(-j2πmε) (2.26), and its peak."""

import numpy as np

from ....waveforms.arrays import Array, wrap

_POINTS_PER_LAG = 8
_MAX_STEPS = 12
# In grid cells. Newton's method converges cubically here, so a step this small is the last.
_SETTLED = 2e-3


def turned(sums: Array, cfo: Array) -> Array:
    """The terms c(m) exp(-j2πmε) of ξ, lags first: (lags, trials) from `sums` (trials, lags)."""
    turn = np.exp(-2j * np.pi * cfo)
    terms = np.empty((sums.shape[1], *turn.shape), complex)
    terms[0] = turn
    for lag in range(1, len(terms)):
        np.multiply(terms[lag - 1], turn, out=terms[lag])
    terms *= sums.T
    return terms


def peak(sums: Array) -> Array:
    """The ε that maximises ξ, in cycles per period: (trials,) from lag sums (trials, lags)."""
    trials, lags = sums.shape
    points = _POINTS_PER_LAG << (lags - 1).bit_length()
    spectrum = np.zeros((trials, points // 2 + 1), complex)
    np.conjugate(sums, out=spectrum[:, 1 : lags + 1])
    cfo = np.fft.irfft(spectrum, points).argmax(axis=1) / points
    return np.where(sums.any(axis=1), wrap(climb(sums, cfo, 1 / points)), np.nan)


def climb(sums: Array, cfo: Array, cell: float) -> Array:
    """Newton's method on ξ from `cfo`, in steps of at most `cell`."""
    lag = np.arange(1.0, sums.shape[1] + 1)
    weights = np.stack([lag, 2 * np.pi * lag**2])
    cfo = cfo.copy()
    moving = np.arange(len(cfo))
    for _ in range(_MAX_STEPS):
        slope, curvature = (weights @ turned(sums, cfo[moving]).view(float)).view(complex)
        step = np.divide(
            slope.imag, curvature.real, out=np.zeros(len(moving)), where=curvature.real > 0
        ).clip(-cell, cell)
        cfo[moving] += step
        unsettled = np.abs(step) > _SETTLED * cell
        if not unsettled.any():
            break
        moving, sums = moving[unsettled], sums[unsettled]
    return cfo
