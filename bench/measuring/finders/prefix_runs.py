"""Runs of OFDM symbols in a block, found by their cyclic prefixes alone.

The prefixes' coherence is summed over a few symbols, then over ever more, so that strong bursts
are found with their own timing and weak signals are found at all. Each sum that chance cannot
explain seeds a run, which grows both ways for as long as the symbols keep its timing and phase.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....waveforms.arrays import Array
from .prefix_correlation import Chance, Correlation, Grid, surprise

# Noise seeds a run about once in 1e11 samples.
_SEED_SURPRISE = 25
# Pilots alone can be this coherent at a wrong numerology. It is an SNR of -8.7 dB.
_LEAST_COHERENCE = 0.12
_FEWEST_SYMBOLS = 3
_LONGEST_SEED = 384
# The timing is corrected once in so many symbols, for a sample clock up to so far off.
_STRIDE = 32
_CLOCK_ERROR = 200e-6
# A run ends once it has missed this much coherence, and this much log-likelihood.
_GAP_COHERENCE = 0.8
_GAP_LIKELIHOOD = 15
# Symbols below this share of their run's power count for less: a gap may hold a weak tone.
_FAINT = 0.15


@dataclass(frozen=True)
class Run:
    """Consecutive symbols of one transmission.

    index: (symbols,), their rising numbers on the grid. starts: (symbols,), in the block.
    turn: the prefixes' mean coherence. level: their mean energy.
    """

    index: Array
    starts: Array
    turn: complex
    level: float


class RunSearch:
    """The search in one block, (antennas, samples), free of DC and tones."""

    def __init__(self, samples: Array, grid: Grid) -> None:
        self.grid = grid
        self.correlation = Correlation(samples, grid.fft_size)
        self._chance = Chance(samples, grid)
        self._length = samples.shape[1]

    def end(self, run: Run) -> int:
        return int(run.starts[-1] + self.grid.prefix(run.index[-1])) + self.grid.fft_size

    def evidence(self, run: Run, index: Array, starts: Array) -> Array:
        """The coherence that symbols have in the phase of `run`."""
        product, energy = self.correlation.sums(starts, self.grid.prefix(index))
        along = (product * np.exp(-1j * np.angle(run.turn))).real
        return along / np.maximum(energy, _FAINT * run.level)

    def runs(self, first: int, symbols: int | None) -> list[Run]:
        """The runs from sample `first` on, in order. `symbols` is a frame's length, if known."""
        grid, slack = self.grid, self.grid.width // 2
        rounds = len(grid.cp)
        # Column d of this table holds the symbols of the grid that has symbol 0 at sample d.
        index = np.arange(-rounds, self._length // (grid.fft_size + min(grid.cp)) + 1)[:, None]
        starts = grid.offset(index) + np.arange(0, grid.offset(rounds), max(1, grid.width // 4))
        ends = starts + grid.prefix(index) + grid.fft_size
        inside = self.correlation.coherence(starts, grid.prefix(index))
        # A periodic signal is as coherent between the prefixes as on them.
        beyond = inside - self.correlation.coherence(ends - grid.fft_size, grid.fft_size)
        running = np.cumsum(np.pad([inside, beyond], ((0, 0), (1, 0), (0, 0))), axis=1, dtype="c8")

        # Rising edges between taken and free samples: free from 0 to 1, from 2 to 3, and so on.
        edges = np.array([first - slack, self._length + slack])
        found: list[Run] = []
        count = min(symbols or _FEWEST_SYMBOLS, _LONGEST_SEED // 2)
        fewest = min(count, _FEWEST_SYMBOLS)
        while count <= min(_LONGEST_SEED, len(index)):
            plain, contrast = np.abs(running[:, count:] - running[:, :-count]) / count
            coherence = np.minimum(plain, 1.5 * contrast)
            peaks = (coherence >= np.roll(coherence, 1, 1)) & (coherence > _LEAST_COHERENCE)
            row, column = np.nonzero(peaks & (coherence >= np.roll(coherence, -1, 1)))
            begin, end = starts[row, column], ends[row + count - 1, column]
            score = surprise(coherence[row, column], count * self._chance.pairs(begin, end))
            seeds = np.flatnonzero(score > _SEED_SURPRISE)
            seeds = seeds[np.argsort(-score[seeds])]
            while len(seeds := seeds[_free(edges, begin[seeds], end[seeds])]):
                seed, seeds = seeds[0], seeds[1:]
                rows = slice(row[seed], row[seed] + count)
                gap = np.searchsorted(edges, begin[seed], "right")
                run = self._grow(index[rows, 0], starts[rows, column[seed]], *edges[gap - 1 :][:2])
                if self._stands(run, fewest):
                    found.append(self._rotated(run))
                    taken = np.clip(
                        [run.starts[0] + slack, self.end(run) - slack], *edges[gap - 1 :][:2]
                    )
                    edges = np.insert(edges, gap, taken)
                else:
                    seeds = seeds[np.abs(begin[seeds] - begin[seed]) > count * grid.period // 2]
            count *= 2
        return sorted(found, key=lambda run: run.starts[0])

    def _run(self, index: Array, starts: Array) -> Run:
        product, energy = self.correlation.sums(starts, self.grid.prefix(index))
        level = energy.mean()
        turn = (product / np.maximum(energy, _FAINT * level)).mean()
        return Run(index, starts, complex(turn), float(level))

    def _grow(self, index: Array, starts: Array, low: int, high: int) -> Run:
        """A seed, grown as far as it goes between two samples, and cut back to where it is."""
        reach = max(1, self.grid.width // 4)
        shift, _ = self.correlation.best_shift(starts, self.grid.prefix(index), reach)
        run = self._run(index, starts + shift)
        for direction in (1, -1):
            run = self._extend(run, direction, low, high)
        gains = self.evidence(run, run.index, run.starts) - abs(run.turn) / 2
        total = np.concatenate([[0], np.cumsum(gains)])
        stop = max(1, int((total - np.minimum.accumulate(total)).argmax()))
        kept = slice(total[:stop].argmin(), stop)
        return self._run(run.index[kept], run.starts[kept])

    def _extend(self, run: Run, direction: int, low: int, high: int) -> Run:
        """Page's test on each further symbol: is it as coherent as the run, or not at all?"""
        grid = self.grid
        slip = math.ceil(_STRIDE * grid.period * _CLOCK_ERROR)
        pairs = float(self._chance.pairs(run.starts[0], self.end(run)))
        index, starts = [run.index[::direction]], [run.starts[::direction]]
        seen = kept = len(run.index)
        coherence = abs(run.turn)
        missed = 0.0
        while True:
            ahead = index[-1][-1] + direction * np.arange(1, _STRIDE + 1)
            at = starts[-1][-1] + grid.offset(ahead) - grid.offset(index[-1][-1])
            at += self.correlation.best_shift(at, grid.prefix(ahead), slip)[0]
            evidence = self.evidence(run, ahead, at)
            total = np.cumsum(evidence - coherence / 2) - missed
            behind = np.maximum.accumulate(np.maximum(total, 0)) - total
            over = (behind > _GAP_COHERENCE) & (2 * pairs * coherence * behind > _GAP_LIKELIHOOD)
            over |= (at < low) | (at + grid.prefix(ahead) + grid.fft_size > high)
            usable = int(over.argmax()) if over.any() else _STRIDE
            index.append(ahead)
            starts.append(at)
            if len(records := np.flatnonzero(behind[:usable] == 0)):
                kept = seen + records[-1] + 1
            if usable < _STRIDE:
                return self._run(*(np.concatenate(x)[:kept][::direction] for x in (index, starts)))
            seen += _STRIDE
            missed = behind[-1]
            # The seed was picked for being coherent, so the run as a whole is less so.
            coherence += (evidence.mean() - coherence) * _STRIDE / seen
            coherence = max(coherence, _LEAST_COHERENCE)

    def _stands(self, run: Run, fewest: int) -> bool:
        """Whether a run is more than one event, such as another signal's repeated preamble."""
        if len(run.index) < fewest or abs(run.turn) < _LEAST_COHERENCE:
            return False
        if fewest == 1:
            return True
        rest = np.sort(self.evidence(run, run.index, run.starts))[:-1]
        pairs = len(rest) * self._chance.pairs(run.starts[0], self.end(run))
        return bool(surprise(max(rest.mean(), 0), pairs) > _SEED_SURPRISE / 2)

    def _rotated(self, run: Run) -> Run:
        """The run at its best place in the list of prefixes, which a seed is too short to tell."""
        grid = self.grid
        if len(grid.cp) == 1:
            return run
        drift = run.starts - grid.offset(run.index)
        options = []
        for index in run.index + np.arange(len(grid.cp))[:, None]:
            starts = drift + grid.offset(index)
            starts += round(np.mean(run.starts - starts))
            shift, coherence = self.correlation.best_shift(starts, grid.prefix(index), grid.width)
            options.append((coherence, index, starts + shift))
        return self._run(*max(options, key=lambda option: option[0])[1:])


def _free(edges: Array, starts: Array, ends: Array) -> Array:
    """Which spans lie wholly within one free stretch."""
    gap = np.searchsorted(edges, starts, "right")
    return (gap % 2 == 1) & (ends <= edges.take(gap, mode="clip"))
