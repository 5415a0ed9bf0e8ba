"""Where frames may start, to within a fraction of a symbol."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .....waveforms import Ofdma
from .....waveforms.arrays import Array, power
from .timing import Piece

# Symbols over which the timing of a continuous signal is pooled.
_POOLED = 16


def propose(piece: Piece, shape: Ofdma) -> Array:
    """Starts that tile the piece, once as if it held bursts and once as if it were continuous.

    Within a symbol, every user's signal correlates at each multiple of P samples, prefix
    included. The sum over these lags cannot cancel, whatever the offsets.
    """
    from scipy.ndimage import maximum_filter1d

    period, stride = shape.fft_size + shape.cp, shape.fft_size // shape.subchannels
    # One symbol more on each side, so that a frame at either end still makes a peak.
    samples = piece.centred[:, piece.margin - period : piece.margin + piece.length + period]
    count = samples.shape[1] - period
    pooled = max(_POOLED, shape.symbols)
    burst, continuous = np.zeros(count), np.zeros(count)
    for lag in range(0, period, stride):
        products = (samples[:, lag:] * samples[:, : samples.shape[1] - lag].conj()).sum(axis=0)
        running = np.concatenate([[0], np.cumsum(products, dtype=complex)])
        sums = running[period - lag :][:count] - running[:count]
        over_symbols = _running_by_symbol(sums, period, pooled)
        burst += power(_window(over_symbols, pooled, shape.symbols, count)) / (period - lag)
        if lag:
            first = pooled - (pooled - shape.symbols) // 2
            continuous += power(_window(over_symbols, first, pooled, count)) / (period - lag)

    sharp, steady = ((m == maximum_filter1d(m, period)) & (m > 0) for m in (burst, continuous))
    # In a continuous signal a frame's own peak may be missing, so the bursts draw on both kinds.
    peaks = np.flatnonzero(sharp | steady)
    peaks = peaks[(peaks > period / 2) & (peaks + shape.frame_length < piece.length + 1.5 * period)]
    starts, values = peaks - period, burst[peaks]
    if shape.symbols > 1 and piece.antennas > 1:
        # Where frames follow one another with no gap, only a change of channel may divide them.
        values *= 2 - sum(_affinity(piece, shape, starts + n) for n in (0, shape.frame_length))
    ends = starts + shape.frame_length - period // 2
    tilings = [
        starts[some][best_tiling(starts[some], ends[some], values[some])]
        for some in (slice(None), steady[peaks])
    ]
    starts = np.sort(np.concatenate(tilings))
    return starts[np.diff(starts, prepend=-2 * period) > period // 8]


def _affinity(piece: Piece, shape: Ofdma, starts: Array) -> Array:
    """How alike the carriers' directions at the antennas are in the symbols around each start.

    It is near 1 for one channel, and 1 / antennas for two or where a burst begins.
    """
    windows = sliding_window_view(piece.centred, shape.fft_size, axis=1)
    body = piece.margin + starts + shape.cp // 2
    spectra = np.fft.fft(windows[:, [body - shape.fft_size - shape.cp, body]])
    shared = power((spectra[:, 0].conj() * spectra[:, 1]).sum(axis=0)).sum(axis=-1)
    levels = power(spectra).sum(axis=0)
    totals = levels.sum(axis=-1)
    balance = np.sqrt(totals.min(axis=0) / (totals.max(axis=0) + 1e-30))
    return np.maximum(balance * shared / (np.vecdot(*levels) + 1e-30), 1 / piece.antennas)


def _running_by_symbol(values: Array, period: int, margin: int) -> Array:
    """Running sums of values a `period` apart, (rows, period), with `margin` idle rows around."""
    padded = np.pad(values, ((margin + 1) * period, margin * period + -len(values) % period))
    return np.cumsum(padded.reshape(-1, period), axis=0)


def _window(running: Array, first: int, symbols: int, count: int) -> Array:
    return (running[first + symbols :] - running[first:-symbols]).ravel()[:count]


def best_tiling(starts: Array, ends: Array, values: Array) -> Array:
    """Which intervals give the greatest sum of `values` without overlap, as a mask."""
    order = np.argsort(ends, kind="stable")
    before = np.searchsorted(ends[order], starts[order], side="right").tolist()
    best = [0.0]
    for value, free in zip(values[order].tolist(), before, strict=True):
        best.append(max(best[-1], best[free] + value))
    kept = np.zeros(len(starts), bool)
    index = len(starts)
    while index:
        taken = best[index] > best[index - 1]
        kept[order[index - 1]] = taken
        index = before[index - 1] if taken else index - 1
    return kept
