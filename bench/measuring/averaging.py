"""From many frames' estimates to one offset, its drift and its Allan deviation."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...waveforms.arrays import Array, wrap
from .frames import FrameLog

_MAX_BINS = 1 << 14
# Estimates this close, in subcarrier spacings, differ only by rounding.
_RESOLUTION = 1e-6


@dataclass(frozen=True, kw_only=True)
class Offset:
    """One user's offset over a whole measurement. What cannot be told is NaN.

    frames: how many were found. Of them, `failed` gave no estimate and `outliers` lie far from
        the rest; the other values leave both out.
    cfo, cfo_hz, ppm: the weighted mean, in subcarrier spacings, in Hz and over the carrier.
    scatter_hz: the frames' weighted standard deviation.
    sigma_hz: the mean's standard error, from that scatter. It knows of no bias.
    drift_hz_per_s, drift_sigma_hz_per_s: the slope of a weighted line, and its standard error.
    allan_tau_s, allan_hz: averaging times, and the overlapping Allan deviation at each.
    """

    user: int
    frames: int
    failed: int
    outliers: int = 0
    cfo: float = math.nan
    cfo_hz: float = math.nan
    ppm: float = math.nan
    scatter_hz: float = math.nan
    sigma_hz: float = math.nan
    drift_hz_per_s: float = math.nan
    drift_sigma_hz_per_s: float = math.nan
    allan_tau_s: tuple[float, ...] = ()
    allan_hz: tuple[float, ...] = ()


@dataclass(frozen=True)
class Cluster:
    """Where most of a user's estimates lie, so that a second transmitter does not pull the mean."""

    centre: float
    radius: float
    typical_weight: float
    modulus: float | None

    @classmethod
    def of(cls, rows: Array, modulus: float | None) -> Self:
        """Around the shortest interval that holds half of the estimates."""
        rows = rows[np.isfinite(rows["cfo"])]
        count = len(rows)
        if not count:
            return cls(0.0, math.inf, 1.0, modulus)
        half = count // 2 + 1 if count < 8 else (count + 1) // 2
        resolved = rows["cfo"][rows["modulus"] == 0]
        anchor = np.sort(resolved)[len(resolved) // 2] if len(resolved) and not modulus else 0.0
        cfo = anchor + _apart(rows, anchor, modulus)
        order = np.argsort(cfo)
        ranked = np.append(cfo[order], cfo[order][: half - 1] + modulus) if modulus else cfo[order]
        widths = ranked[half - 1 :] - ranked[: len(ranked) - half + 1]
        first = int(widths.argmin())
        members = np.arange(first, first + half)
        # 5.4σ for many Gaussian estimates. A few can lie close by chance, and get more room.
        radius = max(float(widths[first]), _RESOLUTION) * (4 + 400 / count**2)
        weight = float(np.median(rows["weight"][order[members % count]]))
        return cls(float(np.median(ranked[members])), radius, weight, modulus)

    def residuals(self, rows: Array) -> tuple[Array, Array]:
        """Each estimate less the centre, and whether it belongs."""
        residual = _apart(rows, self.centre, self.modulus)
        return residual, np.abs(residual) <= self.radius


def _apart(rows: Array, centre: float, modulus: float | None) -> Array:
    """Each estimate less `centre`, as small as `modulus`, or else its own, allows."""
    difference = rows["cfo"] - centre
    step = np.full(len(rows), modulus) if modulus else rows["modulus"]
    return difference - step * np.round(difference / np.where(step > 0, step, np.inf))


def average(log: FrameLog, rate: float, spacing: float, carrier: float | None) -> list[Offset]:
    """Each user's offset, in two passes over the log. `spacing` is the subcarriers', in Hz."""
    if not log.count:
        return [Offset(user=user, frames=0, failed=0) for user in range(log.users)]
    sample = log.sample()
    grid = _Grid.of(log)
    sums = [_Sums(Cluster.of(sample[:, user], log.modulus), grid) for user in range(log.users)]
    for rows in log.batches():
        for user, each in enumerate(sums):
            each.add(rows[:, user])
    return [each.offset(user, rate, spacing, carrier) for user, each in enumerate(sums)]


@dataclass(frozen=True)
class _Grid:
    """Equal bins of time, in samples: one to a frame if frames are regular and not too many."""

    first: int
    step: float
    bins: int

    @classmethod
    def of(cls, log: FrameLog) -> Self:
        early = log.read(0, 1000)["start"][:, 0]
        span = int(log.read(log.count - 1, 1)["start"][0, 0] - early[0])
        gap = max(1.0, float(np.median(np.diff(early)))) if len(early) > 1 else 1.0
        step = gap * max(1, math.ceil(span / gap / max(64, _MAX_BINS // log.users)))
        return cls(int(early[0]), step, round(span / step) + 1)


class _Sums:
    """Running sums over one user's frames, with time t in bins and r from the cluster's centre."""

    def __init__(self, cluster: Cluster, grid: _Grid) -> None:
        self.cluster, self.grid = cluster, grid
        self.frames = self.failed = self.kept = 0
        # Sums of the products of (1, t, r), weighted.
        self.moments = np.zeros((3, 3))
        self.binned = np.zeros((2, grid.bins))

    def add(self, rows: Array) -> None:
        residual, belongs = self.cluster.residuals(rows)
        self.frames += len(rows)
        self.failed += int(np.isnan(residual).sum())
        self.kept += int(belongs.sum())
        rows, residual = rows[belongs], residual[belongs]
        # One frame's lucky SNR estimate must not outvote all the others.
        weight = np.minimum(rows["weight"] / self.cluster.typical_weight, 100)
        time = (rows["start"] - self.grid.first) / self.grid.step
        terms = np.stack([np.ones(len(rows)), time, residual])
        self.moments += (terms * weight) @ terms.T
        bins = np.clip(np.rint(time).astype(int), 0, self.grid.bins - 1)
        self.binned += [np.bincount(bins, w, self.grid.bins) for w in (weight, weight * residual)]

    def offset(self, user: int, rate: float, spacing: float, carrier: float | None) -> Offset:
        if not self.kept:
            return Offset(user=user, frames=self.frames, failed=self.failed)
        moments = self.moments
        total, means = moments[0, 0], moments[0, 1:] / moments[0, 0]
        (tt, tr), (_, rr) = moments[1:, 1:] - total * np.outer(means, means)
        cfo = self.cluster.centre + means[1]
        cfo = float(wrap(cfo, self.cluster.modulus) if self.cluster.modulus else cfo)
        sigma = slope = slope_sigma = math.nan
        if self.kept > 1:
            sigma = math.sqrt(max(rr, 0) / (self.kept - 1) / total)
        if self.kept > 2 and tt > 0:
            slope = float(tr / tt)
            slope_sigma = math.sqrt(max(rr - slope * tr, 0) / (self.kept - 2) / tt)
        seconds = self.grid.step / rate
        allan = _allan(*self.binned)
        return Offset(
            user=user,
            frames=self.frames,
            failed=self.failed,
            outliers=self.frames - self.failed - self.kept,
            cfo=cfo,
            cfo_hz=cfo * spacing,
            ppm=1e6 * cfo * spacing / carrier if carrier else math.nan,
            scatter_hz=sigma * math.sqrt(self.kept) * spacing,
            sigma_hz=sigma * spacing,
            drift_hz_per_s=slope * spacing / seconds,
            drift_sigma_hz_per_s=slope_sigma * spacing / seconds,
            allan_tau_s=tuple(width * seconds for width in allan),
            allan_hz=tuple(deviation * spacing for deviation in allan.values()),
        )


def _allan(weights: Array, weighted: Array) -> dict[int, float]:
    """The overlapping Allan deviation of binned frequencies, by the window's width in bins.

    It is the root of half the mean square step between adjacent windows' means.
    Pairs with an empty window are passed over.
    """
    running = np.cumsum(np.pad([weights > 0, weights, weighted], ((0, 0), (1, 0))), axis=1)
    deviations = {}
    width = 1
    while 4 * width <= len(weights):
        filled, weight, total = running[:, width:] - running[:, :-width]
        means = total / np.where((filled > 0) & (weight > 0), weight, np.nan)
        steps = means[width:] - means[:-width]
        steps = steps[np.isfinite(steps)]
        if len(steps) >= 3:
            deviations[width] = math.sqrt(np.mean(steps**2) / 2)
        width *= 2
    return deviations
