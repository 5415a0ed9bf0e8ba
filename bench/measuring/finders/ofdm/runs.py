"""Runs of OFDM symbols in a block, found by their cyclic prefixes alone.

The prefixes' coherence is summed over a few symbols, then over ever more, so that strong bursts
are found with their own timing and weak signals are found at all. Each sum that chance cannot
explain seeds a run, which grows both ways for as long as the symbols keep its timing and phase.
"""

import math
from dataclasses import dataclass

import numpy as np

from .....waveforms.arrays import Array, power
from .correlation import Chance, Correlation, Grid, surprise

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


class _Table:
    """Running sums over the symbols (rows) of every grid that a block may have (columns)."""

    def __init__(self, correlation: Correlation, grid: Grid, length: int, step: int) -> None:
        rounds = len(grid.cp)
        self.index = np.arange(-rounds, length // (grid.fft_size + min(grid.cp)) + 1)
        prefix = grid.prefix(self.index)[:, None]
        self.starts = grid.offset(self.index)[:, None] + np.arange(
            0, int(grid.offset(rounds)), step
        )
        self.ends = self.starts + prefix + grid.fft_size
        product, energy = correlation.sums(self.starts, prefix)
        after = correlation.coherence(self.starts + prefix, grid.fft_size)
        before = np.roll(after, 1, axis=0)
        around = energy * np.where(power(before) > power(after), before, after)
        self._running = [
            np.cumsum(np.pad(terms, ((1, 0), (0, 0))), axis=0)
            for terms in (product, product - around, energy, energy**2)
        ]

    def peaks(self, count: int) -> tuple[Array, Array, Array, Array]:
        """Where `count` symbols are most coherent: first row, column, coherence and symbols.

        Symbols count by their energy, so that idle ones, as in LTE, do not hide the rest.
        """
        products, _, energies, _ = self._running
        plain = np.abs(products[count:] - products[:-count])
        plain /= energies[count:] - energies[:-count] + 1e-100
        is_peak = (plain >= np.roll(plain, 1, 1)) & (plain >= np.roll(plain, -1, 1))
        row, column = np.nonzero(is_peak & (plain > _LEAST_COHERENCE))
        excess, energy, square = (
            s[row + count, column] - s[row, column] for s in self._running[1:]
        )
        # A periodic signal is as coherent around the prefixes as on them.
        coherence = np.minimum(plain[row, column], 1.5 * np.abs(excess) / (energy + 1e-100))
        return row, column, coherence, np.minimum(energy**2 / (square + 1e-200), count)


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
        # One or two symbols stand out only where the timing is nearly exact.
        step = max(1, grid.width // (16 if symbols in (1, 2) else 4))
        table = _Table(self.correlation, grid, self._length, step)
        # No run has yet taken the samples between edges 0 and 1, 2 and 3, and so on.
        edges = np.array([first - slack, self._length + slack])
        found: list[Run] = []
        count = min(symbols or _FEWEST_SYMBOLS, _LONGEST_SEED // 2)
        fewest = min(count, _FEWEST_SYMBOLS)
        while count <= min(_LONGEST_SEED, np.diff(edges)[::2].max() // grid.fft_size):
            row, column, coherence, weight = table.peaks(count)
            begin, end = table.starts[row, column], table.ends[row + count - 1, column]
            score = surprise(coherence, weight * self._chance.pairs(begin, end))
            seeds = np.flatnonzero(score > _SEED_SURPRISE)
            seeds = seeds[np.argsort(-score[seeds])]
            while len(seeds := seeds[_free(edges, begin[seeds], end[seeds])]):
                seed, seeds = seeds[0], seeds[1:]
                rows = slice(row[seed], row[seed] + count)
                gap = np.searchsorted(edges, begin[seed], "right")
                room = edges[gap - 1 : gap + 1]
                run = self._grow(table.index[rows], table.starts[rows, column[seed]], *room)
                if self._stands(run, fewest):
                    found.append(self._rotated(run))
                    taken = np.clip([run.starts[0] + slack, self.end(run) - slack], *room)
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
        gains = self.evidence(run, run.index, run.starts) - _pass_mark(abs(run.turn))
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
            total = np.cumsum(evidence - _pass_mark(coherence)) - missed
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
        """Whether a run rests on `fewest` symbols, and not on a stray preamble or two."""
        if len(run.index) < fewest or abs(run.turn) < _LEAST_COHERENCE:
            return False
        product, energy = self.correlation.sums(run.starts, self.grid.prefix(run.index))
        rest = np.argsort(np.abs(product))[: len(product) - fewest + 1]
        total = energy[rest].sum()
        symbols = total**2 / (energy[rest] ** 2).sum()
        pairs = symbols * self._chance.pairs(run.starts[0], self.end(run))
        along = (product[rest].sum() * np.exp(-1j * np.angle(run.turn))).real
        return bool(along > 0 and surprise(along / total, pairs) > _SEED_SURPRISE / 2)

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


def _pass_mark(coherence: float) -> float:
    """The evidence above which a symbol belongs to a run of this coherence.

    It is halfway to noise. A clean run can ask for more, and so keeps out a burst next to it whose
    timing is half a prefix off.
    """
    return coherence * (0.5 + 0.2 * coherence**2)


def _free(edges: Array, starts: Array, ends: Array) -> Array:
    """Which spans lie wholly within one free stretch."""
    gap = np.searchsorted(edges, starts, "right")
    return (gap % 2 == 1) & (ends <= edges.take(gap, mode="clip"))
