"""gsse, gmle and rank_one, as they are offered."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ....waveforms import Ofdma
from ....waveforms.arrays import Array, chunks
from ....waveforms.units import Count, OneOrMore
from ...bounds.ofdma_array import known_channel_bound, subspace_bound
from ...trials import Trials
from ..base import Estimate, register_estimator
from ..ofdma.detection import error_rates
from ..ofdma.iteration import Cycles
from ..ofdma.model import CFO_RANGE, covariance, fold, snapshot_count, warn_of_range
from ..ofdma.scoring import cycle_scores
from . import checks
from .likelihood import fit_likelihood
from .rank_fit import fit_rank_one, noise_freedom
from .subspace import Fit, fit_subspace, space_time_covariance

_MAX_CYCLES = 20


def _gmle_scores(estimate: Estimate, trials: Trials) -> dict[str, Array]:
    return cycle_scores(estimate, trials) | error_rates(estimate, trials)


_register = partial(register_estimator, waveforms="ofdma", cfo_range=CFO_RANGE, scores=error_rates)


@_register(
    "gsse", source="Zhang and Yin 2014, (21)", check=checks.check_subspace, bound=subspace_bound
)
def gsse(
    frames: Array,
    waveform: Ofdma,
    *,
    paths: OneOrMore[Count] | None = None,
    reject_dc: bool = False,
) -> Estimate:
    """Space-time subspace search for an array at full load; the start of gmle.

    paths: the number of paths, for all users or for each. Default: counted in every frame.

    `details["paths"]` (trials, users) holds the counts used, capped at the antennas.
    """

    def fit(matrix: Array, snapshots: int) -> tuple[Fit, Array]:
        found = fit_subspace(matrix, snapshots, waveform, paths)
        return found, found.cfo[:, None]

    history, counts = _fit_batch(frames, waveform, reject_dc, fit)
    return Estimate(history[:, 0], details={"paths": counts})


@_register(
    "gmle",
    source="Zhang and Yin 2014, (28)-(37)",
    check=checks.check_subspace,
    bound=subspace_bound,
    scores=_gmle_scores,
)
def gmle(
    frames: Array,
    waveform: Ofdma,
    *,
    paths: OneOrMore[Count] | None = None,
    cycles: Cycles | None = None,
    reject_dc: bool = False,
) -> Estimate:
    """Space-time maximum likelihood for an array at full load, by alternating projection.

    paths: as for gsse. If unsure, leave it out or give too many.
    cycles: passes over the users. Default: until each frame has settled, and at most 20.

    `details` holds `paths` and `cfo_per_cycle` (trials, cycles, users).
    """
    fit = partial(fit_likelihood, waveform=waveform, paths=paths, cycles=cycles or _MAX_CYCLES)
    history, counts = _fit_batch(frames, waveform, reject_dc, fit)
    return Estimate(history[:, -1], details={"paths": counts, "cfo_per_cycle": history})


@_register(
    "rank_one",
    source="cfolab, on the model of Zhang and Yin 2014",
    check=checks.check_rank_one,
    bound=known_channel_bound,
)
def rank_one(frames: Array, waveform: Ofdma, *, reject_dc: bool = False) -> Array:
    """Rank-one fit of every carrier: full load with 2 or more antennas and any paths."""
    antennas, users = frames.shape[1], waveform.user_count
    work = (1 + users) * antennas * waveform.fft_size * max(waveform.symbols, antennas)
    parts = []
    for folded in _folds(frames, waveform, 4 * work):
        # The mean is only the first guess at the DC, which the fit then takes out exactly.
        if reject_dc:
            folded -= folded.mean(axis=(2, 3, 4), keepdims=True)
        cfo, noise = fit_rank_one(folded, waveform, reject_dc)
        freedom = noise_freedom(waveform, antennas, waveform.symbols)
        spatial = covariance(folded.reshape(len(folded), antennas, -1))
        cfo[checks.lacks_diversity(spatial, waveform, noise, freedom)] = np.nan
        parts.append(cfo)
    cfo = np.concatenate(parts)
    warn_of_range(cfo)
    return cfo


def _fit_batch(
    frames: Array,
    waveform: Ofdma,
    reject_dc: bool,
    fit: Callable[[Array, int], tuple[Fit, Array]],
) -> tuple[Array, Array]:
    """The offsets (trials, steps, users) and path counts that `fit` finds, NaN where in vain."""
    antennas = frames.shape[1]
    size = antennas * waveform.subchannels
    snapshots = snapshot_count(waveform, 1, reject_dc)
    work = 4 * size**2 + 48 * antennas**2 + antennas * waveform.frame_length
    histories: list[Array] = []
    counts = []
    for folded in _folds(frames, waveform, work, reject_dc):
        found, history = fit(space_time_covariance(folded), snapshots)
        if not histories:
            checks.warn_of_hidden_paths(folded, waveform, found, reject_dc)
        rank = found.paths.sum(axis=1)
        freedom = (size - rank) * (snapshots - rank)
        blocks = found.covariance.reshape(-1, *(waveform.subchannels, antennas) * 2)
        spatial = np.trace(blocks, axis1=1, axis2=3) / waveform.subchannels
        failed = checks.lacks_short_users(found.paths, waveform, antennas)
        history[failed | checks.lacks_diversity(spatial, waveform, found.noise, freedom)] = np.nan
        histories.append(history)
        counts.append(found.paths)
    history, paths = np.concatenate(histories), np.concatenate(counts)
    checks.warn_of_counted_paths(paths, waveform, antennas)
    warn_of_range(history[:, -1])
    return history, paths


def _folds(frames: Array, waveform: Ofdma, work: int, reject_dc: bool = False) -> Iterator[Array]:
    return (fold(frames[chunk], waveform, reject_dc) for chunk in chunks(len(frames), work))
