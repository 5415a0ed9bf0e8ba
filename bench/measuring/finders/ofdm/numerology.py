"""Whether runs of symbols fit a neighbouring numerology better than the one they were found by.

A wrong prefix length still meets true prefixes now and then, and an FFT size one off still sees
some of their correlation, in a wrong phase.
"""

import numpy as np

from .....waveforms.arrays import Array
from .runs import Run, RunSearch

_REACH = 8
_MOST_PROBES = 32


def numerology_doubt(search: RunSearch, runs: list[Run], samples: Array) -> str | None:
    """What seems to be wrong with the numerology, as a sentence; None if nothing does."""
    grid = search.grid
    probes = [
        (run, slice(first, first + 2 * _REACH))
        for run in runs
        for first in range(0, len(run.index), 2 * _REACH)
    ]
    probes = probes[:: 1 + len(probes) // _MOST_PROBES]
    stride = max(1, grid.width // 16)
    changes = stride * np.arange(-((grid.width - 1) // stride), grid.fft_size // 2 // stride + 1)
    lags = grid.fft_size + np.arange(-1, 2)
    by_prefix, by_lag = np.zeros(len(changes)), np.zeros(len(lags))
    for run, part in probes:
        index, starts = run.index[part], run.starts[part]
        pairs = (starts[:, None] + np.arange(grid.width)).ravel()
        heads = samples.take(pairs, axis=1, mode="clip")
        for i, lag in enumerate(lags):
            tails = samples.take(pairs + lag, axis=1, mode="clip")
            by_lag[i] += abs(np.vdot(heads, tails)) / run.level
        if len(run.index) > 1:
            # Pivot on the sharpest peak: a repeated preamble is coherent all along.
            shifts = grid.width * np.arange(-1, 2)[:, None]
            before, peak, after = search.evidence(run, index, starts + shifts)
            best = (peak - np.maximum(before, after)).argmax()
            near = index[best] + np.arange(-_REACH, _REACH + 1)
            near = near[(near >= run.index[0] - 1) & (near <= run.index[-1] + 1)]
            at = starts[best] + grid.offset(near) - grid.offset(index[best])
            at = at + changes[:, None] * (near - index[best])
            by_prefix += search.evidence(run, near, at).sum(axis=1)

    clearly = 1.04 + 0.12 / len(probes) ** 0.5
    if by_lag.max() > clearly * by_lag[1]:
        return f"The signal repeats after {lags[by_lag.argmax()]} samples. Check `fft_size`."
    if by_prefix.max() > clearly * by_prefix[changes == 0][0]:
        prefix = round(np.mean(grid.cp)) + changes[by_prefix.argmax()]
        return f"The signal's prefixes seem to be about {prefix} samples long. Check `cp`."
    return None
