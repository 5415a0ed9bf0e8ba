"""From a rough start to the sample, and whether there is a frame at all.

Call the samples n, n + P, n + 2P, … a column. While a column lies within one symbol, it is in the
span of the users' steering vectors, and what is left over is noise. With a subchannel idle, the Q
samples of a snapshot show that. At full load it takes Q + 1, so only columns that begin in the
cyclic prefix do.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .....waveforms import InputError, Ofdma
from .....waveforms.arrays import Array, chunks, power
from ....estimators.ofdma.model import (
    adjoint,
    covariance,
    fold,
    gram,
    manifold,
    pool,
    snapshot_count,
)
from ....estimators.ofdma.projection import project_alternately

# Noise passes the test for a frame about once in 1e9 tries.
_FALSE_ALARM = 1e-9
_FALSE_ALARM_SIGMAS = 6.0
# Less noise than this share of the power is put down to rounding.
FLOOR = 1e-8
_PASSES = 4


class Piece:
    """Part of a recording, (antennas, length), with `margin` zeros on each side."""

    def __init__(self, samples: Array, margin: int) -> None:
        self.antennas, self.length = samples.shape
        self.margin = margin
        # Full scale 1, so that squares of squares stay within single precision.
        scaled = samples / (np.abs(samples).max(initial=0) or 1)
        padding = ((0, 0), (margin, margin))
        self.raw = np.pad(scaled, padding)
        self.centred = np.pad(scaled - _dc(scaled), padding)

    def frames(self, body: Array, shape: Ofdma) -> Array:
        """(frames, antennas, samples) whose first symbols, less the prefix, begin at `body`."""
        windows = sliding_window_view(self.raw, shape.frame_length, axis=1)
        return windows[:, self.margin + body - shape.cp].swapaxes(0, 1)

    def columns(self, first: Array, count: int, shape: Ofdma) -> Array:
        """`count` columns of each symbol from `first` on: (frames, count, rows, the rest)."""
        rows = shape.subchannels + uses_prefix(shape, self.antennas)
        symbols = (shape.fft_size + shape.cp) * np.arange(shape.symbols)
        steps = shape.fft_size // shape.subchannels * np.arange(rows)
        index = self.margin + first[:, None, None] + steps[:, None] + symbols
        windows = sliding_window_view(self.centred, count, axis=1)[:, index]
        return windows.transpose(1, 4, 2, 0, 3).reshape(len(first), count, rows, -1)


def _dc(samples: Array) -> Array:
    """Each antenna's mean, less what chance explains: taking that away would add a DC offset."""
    total = samples.sum(axis=1, keepdims=True)
    chance = 3 * power(samples).sum(axis=1, keepdims=True) / (power(total) + 1e-30)
    return total / max(1, samples.shape[1]) * np.maximum(1 - chance**2, 0)


@dataclass(frozen=True)
class Placed:
    """Frames of one shape, each (frames,).

    start: the first sample. body: where the first symbol is best cut out, clear of all echoes.
    score: by how much the log-likelihood ratio against noise passes its threshold.
    """

    shape: Ofdma
    start: Array
    body: Array
    score: Array

    def __getitem__(self, rows: Array) -> "Placed":
        return Placed(self.shape, self.start[rows], self.body[rows], self.score[rows])


def uses_prefix(shape: Ofdma, antennas: int) -> bool:
    """Whether the idle subchannels leave too little over to show the noise."""
    idle = shape.subchannels - shape.user_count
    return snapshot_count(shape, antennas, reject_dc=True) * idle <= shape.user_count


def prefix_width(shape: Ofdma) -> int:
    """How many columns of the prefix are taken to be clear of echoes."""
    return (shape.cp + 2) // 3


def check_timing(shape: Ofdma, antennas: int) -> None:
    columns = prefix_width(shape) * shape.symbols * antennas
    if uses_prefix(shape, antennas) and columns - antennas < 2 * (shape.subchannels + 1):
        raise InputError(
            "at this load only the cyclic prefixes show where a frame lies, and these frames have "
            "too few samples in them. Add symbols or antennas, or cut the frames out yourself and "
            "call cfolab.bench.estimate."
        )


def place(piece: Piece, shape: Ofdma, rough: Array) -> Placed:
    """The frames that lie near the starts in `rough`."""
    period = shape.fft_size + shape.cp
    work = _by_prefix if uses_prefix(shape, piece.antennas) else _by_idle_subchannels
    size = 2 * period * (shape.subchannels + 1) * (shape.symbols * piece.antennas + 4)
    parts = [work(piece, shape, rough[part]) for part in chunks(len(rough), size // 2)]
    if not parts:
        return Placed(shape, rough, rough, np.zeros(0))
    start, body, ratio, threshold = (np.concatenate(each) for each in zip(*parts, strict=True))
    # Echoes can make a frame seem to pass the end of a recording that holds all of it.
    last = piece.length - shape.frame_length + shape.cp
    whole = (body >= 0) & (body <= last + shape.cp // 8 + 1) & (last >= 0)
    body = np.minimum(body, max(last, 0))
    bodies = fold(piece.frames(body, shape), shape).reshape(len(body), piece.antennas, -1)
    bodies -= bodies.mean(axis=-1, keepdims=True)
    score = ratio - threshold * _colour(bodies, shape)
    # A part needs enough samples and snapshots for its level to mean something.
    finest = min(8, shape.fft_size // 32, shape.fft_size // shape.subchannels)
    steady = _is_steady(bodies, max(4, finest, shape.symbols))
    return Placed(shape, start, body, score)[whole & steady & (score > 0)]


def _colour(bodies: Array, shape: Ofdma) -> Array:
    """How many neighbouring samples count as one: filtered noise strays further than white."""
    lags = range(1, min(shape.fft_size // shape.subchannels, 16))
    energy = power(bodies).sum(axis=(1, 2)) + np.finfo(float).tiny
    sums = (np.vecdot(bodies[..., :-lag], bodies[..., lag:]).sum(axis=1) for lag in lags)
    # By chance alone, each lag's squared correlation is one over the number of samples.
    excess = (power(each / energy) - 1 / bodies[0].size for each in sums)
    return 1 + 2 * np.maximum(sum(excess, np.zeros(len(bodies))), 0)


def _is_steady(bodies: Array, parts: int) -> Array:
    """Whether no part is all but silent, as it is where a window hangs over a burst's end."""
    energy = power(bodies).sum(axis=1)
    levels = np.stack(
        [part.mean(axis=1) for part in np.array_split(energy, min(parts, energy.shape[1]), axis=1)]
    )
    return levels.min(axis=0) > 0.15 * levels.mean(axis=0)


def _by_idle_subchannels(piece: Piece, shape: Ofdma, rough: Array) -> tuple[Array, ...]:
    """Fit offsets and timing in turn. Gives start, body, log-likelihood ratio and its threshold."""
    size, users = shape.subchannels, shape.user_count
    threshold = (_FALSE_ALARM_SIGMAS + np.sqrt(users)) ** 2 / 2
    start, body, ratio = rough.copy(), rough + shape.cp // 2, np.zeros(len(rough))
    cfo = np.zeros((len(rough), users))
    rows = np.arange(len(rough))
    for done in range(_PASSES):
        folded = fold(piece.frames(body[rows], shape), shape, reject_dc=True)
        cfo[rows] = project_alternately(covariance(pool(folded)), shape, cfo[rows], 2)[:, -1]
        vectors = manifold(cfo[rows], shape)
        outside = np.eye(size) - vectors @ np.linalg.solve(gram(vectors), adjoint(vectors))
        ratio[rows] = _likelihood_ratio(folded, outside, users)
        # A rough start gets one pass to improve before it is given up.
        going = ratio[rows] > (threshold / 2 if done else -np.inf)
        rows, outside = rows[going], outside[going]
        if not len(rows):
            break
        before = start[rows], body[rows]
        start[rows], body[rows] = _align(piece, shape, start[rows], outside)
        moved = (start[rows] != before[0]) | (body[rows] != before[1])
        if done and not len(rows := rows[moved]):
            break
    return start, body, ratio, np.full(len(rough), threshold)


def _likelihood_ratio(folded: Array, outside: Array, users: int) -> Array:
    """Two variances, inside and outside the users' span, against one; summed over the symbols."""
    _, antennas, _, size, snapshots = folded.shape
    total = power(folded).sum(axis=(1, 3, 4))
    # Each symbol has a scale of its own, so that a silent one adds nothing.
    floor = FLOOR * total.mean(axis=1, keepdims=True) + 1e-30
    left = power(outside[:, None, None] @ folded).sum(axis=(1, 3, 4))
    noise, signal = left / (size - users) + floor, np.maximum(total - left, 0) / users + floor
    ratio = users * np.log(signal / noise) - size * np.log((total / size + floor) / noise)
    # Signed roots average the noise out over the symbols, where the ratios would add it up.
    roots = np.sign(signal - noise) * np.sqrt(np.abs(ratio) * antennas * snapshots)
    return np.maximum(roots.sum(axis=1), 0) ** 2 / roots.shape[1]


def _by_prefix(piece: Piece, shape: Ofdma, rough: Array) -> tuple[Array, ...]:
    """Find the columns whose rows depend most on one another, and fit the timing to those."""
    from scipy.special import gammainccinv

    period, width, rows = shape.fft_size + shape.cp, prefix_width(shape), shape.subchannels + 1
    first = rough + (shape.cp - period) // 2 - width
    step = max(1, width // 3)
    columns = piece.columns(first, period + 2 * width, shape).astype(complex)
    running = np.cumsum(columns @ adjoint(columns), axis=1)
    products = (running[:, width:] - running[:, :-width])[:, ::step]
    levels = np.einsum("twii->twi", products).real
    floor = FLOOR * levels.max(axis=(1, 2))[:, None, None] + 1e-30
    products += floor[..., None] * np.eye(rows)
    dependence = np.log(levels + floor).sum(axis=-1) - np.linalg.slogdet(products)[1]
    best = np.arange(len(rough)), dependence.argmax(axis=1)
    start, body = _align(piece, shape, rough, np.linalg.inv(products[best]))
    # Bartlett's factor makes the ratio Gamma-distributed on noise, even with few columns.
    ratio = (width * columns.shape[-1] - (rows + 1) / 3) * dependence[best]
    # Between two bursts, the dependence may come from a neighbour that the frame does not reach.
    cut = np.clip((body - width // 2 - first) // step, 0, levels.shape[1] - 1)
    ratio *= 2 * levels[best[0], cut].sum(axis=-1) > levels[best].sum(axis=-1)
    threshold = gammainccinv(rows * (rows - 1) / 2, _FALSE_ALARM)
    return start, body, ratio, np.full(len(rough), threshold)


def _align(piece: Piece, shape: Ofdma, rough: Array, metric: Array) -> tuple[Array, Array]:
    """The start and body at which the columns y have the least misfit yᴴ·metric·y."""
    period, cp = shape.fft_size + shape.cp, shape.cp
    by_prefix = uses_prefix(shape, piece.antennas)
    clean = cp + (0 if by_prefix else shape.fft_size // shape.subchannels)
    first = rough - period // 2
    columns = piece.columns(first, period + clean, shape)
    trials, count, rows, _ = columns.shape
    flat = columns.swapaxes(1, 2).reshape(trials, rows, -1).astype(complex)
    misfit = (flat.conj() * (metric @ flat)).real.reshape(trials, rows, count, -1).sum(axis=(1, 3))
    running = np.pad(np.cumsum(misfit, axis=1), ((0, 0), (1, 0)))
    start = (running[:, clean:] - running[:, :-clean]).argmin(axis=1)

    # Echoes spoil the head of the prefix and make the start seem late, so the body is sought apart.
    width = prefix_width(shape) if by_prefix else clean - cp
    tried = np.arange(clean - width + 1)
    begins = start[:, None] + tried
    cost = np.take_along_axis(running, begins + width, 1) - np.take_along_axis(running, begins, 1)
    # Among equally clean windows, the middle one.
    cost *= 1 + 0.2 * ((tried - tried.mean()) / len(tried)) ** 2
    body = start + cost.argmin(axis=1) + (width // 2 if by_prefix else 0)
    return first + start, first + body
