"""Frames of OFDM symbols in a recording, timed by their cyclic prefixes."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .....drivers.recordings.base import Recording
from .....waveforms import CfolabWarning, InputError
from .....waveforms.arrays import Array, power
from .antennas import loud_and_deaf
from .correlation import Grid
from .numerology import numerology_doubt
from .runs import Run, RunSearch
from .tones import remove_tones

_BLOCK = 1 << 18
_BLOCK_OVER_ANTENNAS = 1 << 20
# Where no frame length is given, a run is cut into frames of at most so many symbols or samples.
_PIECE_SYMBOLS = 64
_PIECE_SAMPLES = 1 << 16
# Symbols beyond a frame that its block holds too, so that the end of a run can be seen.
_LOOK_AHEAD = 8

# A frame's first sample in its block, and its symbols' numbers on the grid.
_Place = tuple[int, Array]


@dataclass(frozen=True)
class Frame:
    """Whole symbols with one timing.

    start: the first sample in the recording, on the channel's median path.
    prefixes: each symbol's prefix length.
    samples: (antennas, length) complex64 from `start`, without DC and tones.
    early: the same from up to a prefix earlier, so that the symbols' bodies hold the least of
        their neighbours. It is the one for estimators that drop the prefixes.
    fraction: the prefixes' phase in turns: a rough CFO, modulo one subcarrier.
    signal, noise: power per sample and antenna. Noise is all in which prefix and copy differ.
    """

    start: int
    prefixes: tuple[int, ...]
    samples: Array
    early: Array
    fraction: float
    signal: float
    noise: float


def by_shape(frames: list[Frame]) -> dict[tuple[int, ...], list[int]]:
    """The frames' numbers by their prefixes: each group can be worked on as one batch."""
    rows: dict[tuple[int, ...], list[int]] = {}
    for row, frame in enumerate(frames):
        rows.setdefault(frame.prefixes, []).append(row)
    return rows


def find_frames(
    recording: Recording, fft_size: int, cp: Sequence[int], symbols: int | None
) -> Iterator[list[Frame]]:
    """The frames of each block of a recording that has any, in order.

    cp: the prefix lengths, which repeat.
    symbols: symbols in a frame. Frames are laid end to end from the start of each burst. With
        None, each burst is one frame, or several if it is long.
    """
    cp = tuple(cp)
    if symbols and symbols % len(cp):
        cp = tuple(np.resize(cp, symbols).tolist())
    if not any(cp):
        raise InputError(
            "symbols are found by their cyclic prefix, but `cp` is 0. Give its length, or cut "
            "the frames out yourself and call cfolab.bench.estimate."
        )
    grid = Grid(fft_size, cp)
    longest = symbols or min(_PIECE_SYMBOLS, max(4, _PIECE_SAMPLES // grid.period))
    overlap = (longest + _LOOK_AHEAD) * grid.period
    size = max(min(_BLOCK, _BLOCK_OVER_ANTENNAS // recording.antennas), 3 * overlap)
    resume, any_found, doubt = 0, False, None
    left_out = np.zeros(recording.antennas, bool)
    while resume + grid.fft_size < recording.length:
        origin = max(0, resume - grid.period)
        block = _Block(recording.read(origin, size), origin, grid)
        is_last = origin + size >= recording.length
        limit = size if is_last else size - overlap
        places, complaint = block.places(resume - origin, symbols, longest)
        doubt = doubt or complaint
        frames = block.frames([place for place in places if place[0] < limit])
        resume = origin + limit
        if frames:
            any_found = True
            left_out |= block.left_out
            resume = max(resume, frames[-1].start + frames[-1].samples.shape[1])
            yield frames
    if doubt and not any_found:
        warnings.warn(doubt, CfolabWarning, stacklevel=2)
    if left_out.any():
        warnings.warn(
            f"Antenna(s) {np.flatnonzero(left_out).tolist()} hold more noise than the best holds "
            "signal, and were left out where they do. Check their gain and cables.",
            CfolabWarning,
            stacklevel=2,
        )


class _Block:
    """A piece of the recording, cleaned and scaled to a peak of 1."""

    def __init__(self, raw: Array, origin: int, grid: Grid) -> None:
        self._origin, self._grid = origin, grid
        self._scale = float(np.abs(raw).max()) or 1.0
        self._samples = raw / self._scale
        self._tones = remove_tones(self._samples, grid.fft_size)
        self.left_out = loud_and_deaf(self._samples, grid)
        for values in (self._samples, *(tone.amplitudes for tone in self._tones)):
            values[self.left_out] = 0
        self._search = RunSearch(self._samples, grid)

    def places(
        self, first: int, symbols: int | None, longest: int
    ) -> tuple[list[_Place], str | None]:
        """The frames from sample `first` on, and what seems wrong if signal is passed over."""
        runs = self._search.runs(first, symbols)
        if not runs:
            return [], None
        if doubt := numerology_doubt(self._search, runs, self._samples):
            return [], doubt
        if symbols is None:
            return [place for run in runs for place in self._pieces(run, longest)], None
        places: list[_Place] = []
        limits = [*(run.starts[0] for run in runs[1:]), self._samples.shape[1]]
        for run, limit in zip(runs, limits, strict=True):
            free = places[-1][0] + int(self._grid.offset(symbols)) if places else first
            places += self._whole_frames(run, symbols, free, limit)
        most = max(len(run.index) for run in runs)
        short = f"The bursts have only about {most} symbols. Lower `symbols`, or leave it out."
        return places, None if places else short

    def _pieces(self, run: Run, longest: int) -> Iterator[_Place]:
        count = len(run.index)
        for piece in np.array_split(np.arange(count), -(-count // longest)):
            yield self._retimed(run.starts[piece[0]], run.index[piece])

    def _whole_frames(self, run: Run, symbols: int, low: int, high: int) -> Iterator[_Place]:
        """Frames end to end over a run. They may overhang it, between samples `low` and `high`."""
        grid, spare = self._grid, symbols // 2
        index = np.arange(run.index[0] - spare, run.index[-1] + spare + 1)
        drift = np.pad(run.starts - grid.offset(run.index), spare, mode="edge")
        starts = drift + grid.offset(index)
        total = np.concatenate([[0], np.cumsum(self._search.evidence(run, index, starts))])
        sums = (total[symbols:] - total[:-symbols]) / abs(run.turn)
        starts = starts[: len(sums)]
        allowed = (starts >= low - grid.width) & (
            starts + grid.offset(symbols) <= high + grid.width
        )
        allowed &= sums > symbols / 3
        if len(run.index) >= symbols + len(grid.cp):
            allowed &= index[: len(sums)] % len(grid.cp) == 0
        options = np.flatnonzero(allowed)
        due = spare
        while len(options):
            # A frame starts where it is due, unless each symbol of delay gains half a symbol.
            near = options[: np.searchsorted(options, max(due, options[0]) + symbols)]
            best = near[(sums[near] - np.abs(near - due) / 2).argmax()]
            yield self._retimed(starts[best], np.arange(symbols))
            due = best + symbols
            options = options[np.searchsorted(options, due) :]

    def _retimed(self, start: int, index: Array) -> _Place:
        grid = self._grid
        edges = grid.offset(np.append(index, index[-1] + 1)) - grid.offset(index[0])
        reach = max(1, grid.width // 2)
        shift, _ = self._search.correlation.best_shift(
            start + edges[:-1], grid.prefix(index), reach
        )
        return max(0, min(int(start + shift), self._samples.shape[1] - int(edges[-1]))), index

    def frames(self, places: list[_Place]) -> list[Frame]:
        pairs = [self._prefix_samples(*place) for place in places]
        if pairs:
            self._restore_own_lines(pairs)
        # Frames may be cut up to a prefix early, also at the very start of the recording.
        padded = np.pad(self._samples * self._scale, ((0, 0), (self._grid.width, 0)))
        frames = []
        for (start, index), positions in zip(places, pairs, strict=True):
            prefixes = self._grid.prefix(index)
            length = prefixes.sum() + len(index) * self._grid.fft_size
            if start + length > self._samples.shape[1]:
                continue
            lead, turn, energy = self._cleanest(positions)
            at = start + self._grid.width
            frames.append(
                Frame(
                    start=self._origin + start,
                    prefixes=tuple(prefixes.tolist()),
                    samples=padded[:, at : at + length],
                    early=padded[:, at - lead : at - lead + length],
                    fraction=float(np.angle(turn) / (2 * np.pi)),
                    signal=abs(turn) * self._scale**2,
                    noise=max(energy - abs(turn), 1e-12 * energy) * self._scale**2,
                )
            )
        return frames

    def _prefix_samples(self, start: int, index: Array) -> Array:
        """Where the last `width` samples of each prefix are, (symbols, width)."""
        grid = self._grid
        ends = start + grid.offset(index) - grid.offset(index[0]) + grid.prefix(index)
        return ends[grid.prefix(index) > 0, None] + np.arange(-grid.width, 0)

    def _pairs(self, samples: Array, positions: Array) -> Array:
        """Prefix samples and their copies, (2, antennas, *positions.shape)."""
        lags = (0, self._grid.fft_size)
        return np.array([samples.take(positions + lag, 1, mode="clip") for lag in lags], complex)

    def _cleanest(self, positions: Array) -> tuple[int, complex, float]:
        """The prefixes' most coherent half: how early its middle is, its correlation and power."""
        heads, tails = self._pairs(self._samples, positions)
        width = self._grid.width
        half = np.full((width + 1) // 2, 1 / ((width + 1) // 2))
        turn = np.convolve((tails * heads.conj()).mean(axis=(0, 1)), half, "valid")
        energy = np.convolve((power(heads) + power(tails)).mean(axis=(0, 1)) / 2, half, "valid")
        best = int((np.abs(turn) / (energy + 1e-100)).argmax())
        return width - best - len(half) // 2 - 1, complex(turn[best]), float(energy[best])

    def _restore_own_lines(self, positions: list[Array]) -> None:
        """Put back the lines that belong to the signal, as those of steady pilots do.

        Without them the prefixes are worse copies, and their phase is biased.
        """
        firsts = np.cumsum([0, *(part.size for part in positions[:-1])])
        everywhere = np.concatenate(positions, axis=None)

        def mismatch(pairs: Array) -> float:
            turns = np.add.reduceat((pairs[1] * pairs[0].conj()).sum(axis=0), firsts)
            return power(pairs).sum() / 2 - np.abs(turns).sum()

        # A strong tone in the signal's own phase is no worse a copy, but is none of the signal.
        level = power(self._pairs(self._samples, everywhere)).mean()
        weak = [tone for tone in self._tones if power(tone.amplitudes).mean() < level / 4]
        # A pilot's lines are a copy only together, so each is judged with the others in place.
        for tone in weak:
            self._samples += tone.samples()
        pairs = self._pairs(self._samples, everywhere)
        for tone in weak:
            line = tone.samples()
            without = pairs - self._pairs(line, everywhere)
            if mismatch(without) < mismatch(pairs):
                self._samples -= line
                pairs = without
