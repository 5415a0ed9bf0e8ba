"""Running statistics of one estimator on one radio, in memory that does not grow with trials."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...waveforms.arrays import Array
from ..log.records import Record
from .columns import user_columns

#: An error beyond this many subcarrier spacings is an outlier.
OUTLIER = 0.1
# The median is read from a histogram of squared errors, in steps of 0.02 dB.
_STEP_DB = 0.02
_LOWEST_DB, _HIGHEST_DB = -340, 100
_BINS = round((_HIGHEST_DB - _LOWEST_DB) / _STEP_DB)
_NOT_SCORES = ("cfo", "error", "bound", "timing")


def decibels(ratio: float) -> float:
    return 10 * math.log10(ratio) if ratio > 0 else math.nan


def divide(numerator: float, denominator: float) -> float:
    return float(numerator) / float(denominator) if denominator else math.nan


def lengthened(values: Array, length: int, fill: float) -> Array:
    """`values`, filled up to that length along the last axis."""
    missing = length - values.shape[-1]
    if not missing:
        return values
    return np.concatenate([values, np.full((*values.shape[:-1], missing), fill)], axis=-1)


class Mean:
    """The mean along the first axis of all that was added, NaNs left out.

    Curves may differ in length: each step is the mean of those that reach it.
    """

    def __init__(self) -> None:
        self._sum: Any = 0.0
        self._count: Any = 0

    def add(self, values: Array) -> None:
        if values.ndim == 2 and np.ndim(self._sum):
            steps = max(values.shape[1], len(self._sum))
            values = lengthened(values, steps, np.nan)
            self._sum, self._count = (lengthened(at, steps, 0) for at in (self._sum, self._count))
        known = ~np.isnan(values)
        self._sum = self._sum + np.where(known, values, 0).sum(axis=0, dtype=float)
        self._count = self._count + known.sum(axis=0)

    @property
    def value(self) -> Any:
        """A float, or a list of floats."""
        with np.errstate(all="ignore"):
            return np.divide(self._sum, self._count).tolist()


def _student_quantile(freedom: int) -> float:
    """The 97.5 % point of Student's t. Its series spares a long run the import of scipy."""
    if freedom > 200:
        return 1.959964 + 2.3723 / freedom + 2.82 / freedom**2
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))


def _trial_means(values: Array) -> Array:
    return values.reshape(len(values), math.prod(values.shape[1:])).mean(axis=1)


class Tally:
    """A trial with any NaN estimate is counted as failed and is left out of the CFO's figures."""

    def __init__(self) -> None:
        self.trials = 0
        self.scored = 0
        self._cpu_seconds = 0.0
        self._means: defaultdict[str, Mean] = defaultdict(Mean)
        self._scores: defaultdict[str, Mean] = defaultdict(Mean)
        self._histogram = np.zeros(_BINS, np.int64)
        # Sums of a, b, a², b² and ab over trials that this radio (a) and `ideal` (b) both scored.
        self._pairs = np.zeros(5)

    def add(self, record: Record, truth: Record, ideal: Record | None) -> None:
        """`ideal` is the same estimator's record for the same trials with no radio."""
        arrays = record.arrays
        with np.errstate(all="ignore"):
            squared = arrays["error"] ** 2
            per_trial = _trial_means(squared)
            good = ~np.isnan(per_trial)
            self.trials += len(good)
            self.scored += int(good.sum())
            self._cpu_seconds += record.notes["cpu_seconds"]
            self._add_errors(arrays["error"][good], squared[good], per_trial[good])
            if "bound" in arrays:
                self._means["bound"].add(_trial_means(arrays["bound"])[good])
            if "timing" in arrays:
                miss = arrays["timing"] - truth.arrays["true_timing"][:, 0]
                self._scores["timing_mse"].add(miss**2)
                self._scores["timing_bias"].add(miss)
                self._scores["timing_error_rate"].add(np.sign(np.abs(miss).round()))
            for name in arrays:
                if name not in _NOT_SCORES:
                    self._scores[name].add(arrays[name])
            if ideal is not None:
                pair = np.stack([per_trial, _trial_means(ideal.arrays["error"] ** 2)])
                a, b = pair[:, ~np.isnan(pair).any(axis=0)]
                self._pairs += np.sum([a, b, a * a, b * b, a * b], axis=1)

    def _add_errors(self, error: Array, squared: Array, per_trial: Array) -> None:
        self._means["mse"].add(per_trial)
        self._means["fourth"].add(per_trial**2)
        self._means["bias"].add(_trial_means(error))
        self._means["outliers"].add(_trial_means(squared > OUTLIER**2))
        self._means["users"].add(squared.mean(axis=2) if squared.ndim == 3 else squared)
        position = (10 * np.log10(squared.ravel()) - _LOWEST_DB) / _STEP_DB
        np.add.at(self._histogram, np.clip(position, 0, _BINS - 1).astype(int), 1)

    @property
    def interval_db(self) -> float:
        """Half the width of the MSE's 95 % interval.

        Student's interval is taken on the logarithm: squared errors are skewed, and a symmetric
        interval would reach below zero.
        """
        mse = self._means["mse"].value
        if self.scored < 2:
            return math.nan
        if not mse * mse:
            return 0.0
        relative_variance = max(self._means["fourth"].value / (mse * mse) - 1, 0)
        spread = math.sqrt(relative_variance / (self.scored - 1))
        return 10 / math.log(10) * _student_quantile(self.scored - 1) * spread

    def columns(self) -> dict[str, float]:
        mse, bound = self._means["mse"].value, self._means["bound"].value
        factor = 10 ** (self.interval_db / 10)
        a, b, aa, bb, ab = self._pairs.tolist()
        # The variance of ln(a/b), to first order. Most of the two radios' scatter is shared.
        loss_variance = divide(aa, a * a) + divide(bb, b * b) - 2 * divide(ab, a * b)
        row = {
            "trials": self.trials,
            "failed": self.trials - self.scored,
            "mse": mse,
            "mse_low": mse / factor,
            "mse_high": mse * factor,
            "bias": self._means["bias"].value,
            "bound": bound,
            "excess_db": decibels(divide(mse, bound)),
            "loss_db": decibels(divide(a, b)),
            "mse_db": decibels(mse),
            "rmse": math.sqrt(mse),
            "median_se": self._median(),
            "outlier_rate": self._means["outliers"].value,
            "loss_sigma_db": 10 / math.log(10) * math.sqrt(abs(loss_variance)),
            "cpu_us": 1e6 * self._cpu_seconds / self.trials,
        }
        users = self._means["users"].value
        row.update(zip(user_columns(len(users)), users, strict=True))
        scores = {name: v for name, v in self._score_means().items() if isinstance(v, float)}
        for name in list(scores):
            if f"{name}_bound" in scores:
                scores[f"{name}_ratio"] = divide(scores[name], scores[f"{name}_bound"])
        return row | {name: value for name, value in scores.items() if name not in row}

    def curves(self) -> Mapping[str, list[float]]:
        return {name: v for name, v in self._score_means().items() if isinstance(v, list)}

    def _score_means(self) -> dict[str, Any]:
        return {name: mean.value for name, mean in self._scores.items()}

    def _median(self) -> float:
        below = np.cumsum(self._histogram)
        if not below[-1]:
            return math.nan
        middle = np.searchsorted(below, [(below[-1] + 1) // 2, below[-1] // 2 + 1])
        values = 10 ** ((_LOWEST_DB + (middle + 0.5) * _STEP_DB) / 10)
        return float(np.where(middle, values, 0).mean())
