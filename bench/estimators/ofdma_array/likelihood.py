"""GMLE: the deterministic likelihood, raised user by user (Zhang and Yin 2014, section 4)."""

import numpy as np

from ....waveforms import Ofdma
from ....waveforms.arrays import Array
from ..ofdma.model import adjoint, steering
from .pencil import GRID, Pencil, block_sums, grid_peak, leading_sum
from .subspace import Fit, fit_subspace, noise_ceiling, spatial_ranks

# While an offset moves by more than this in a cycle, any user may yet leave a false peak.
_ROAMING = 0.01


def fit_likelihood(
    matrix: Array, snapshots: int, waveform: Ofdma, paths: tuple[int, ...] | None, cycles: int
) -> tuple[Fit, Array]:
    """GMLE, (28)-(37), from GSSE. Also returns the offsets after each cycle, (n, cycles, users).

    Nearly all of GSSE's outliers lie at an end of the range, and some drag the other users along
    for good. A frame that ends there starts again from the middle.
    """
    fit = fit_subspace(matrix, snapshots, waveform, paths)
    history = _run_cycles(fit, waveform, cycles, recount=paths is None)
    stuck = np.flatnonzero(_at_an_end(fit))
    if len(stuck):
        second = fit_subspace(matrix[stuck], snapshots, waveform, paths, central=True)
        second_history = _run_cycles(second, waveform, cycles, recount=paths is None)
        # Two users on one position span more than the model means them to, and fit too well.
        handicap = np.where(_at_an_end(second), 1, 1.1)
        first_residual = _residual(fit, waveform, stuck)
        wins = _residual(second, waveform, np.arange(len(stuck))) < handicap * first_residual
        won = stuck[wins]
        fit.cfo[won], fit.channels[won] = second.cfo[wins], second.channels[wins]
        fit.paths[won], history[won] = second.paths[wins], second_history[wins]
    return fit, history


def _residual(fit: Fit, waveform: Ofdma, trials: Array) -> Array:
    """The power that the fit leaves in each dimension outside it: noise alone, if it is right."""
    projector = _complement(fit, waveform, trials, list(range(waveform.user_count)))
    left = np.einsum("nij,nji->n", projector, fit.covariance[trials]).real
    return left / (projector.shape[-1] - fit.paths[trials].sum(axis=1))


def _at_an_end(fit: Fit) -> Array:
    return (np.abs(fit.cfo) >= GRID[-1]).any(axis=1)


def _run_cycles(fit: Fit, waveform: Ofdma, cycles: int, recount: bool) -> Array:
    """Improve `fit` in place. A frame stops once it moves by a small part of its standard error.

    With `recount`, a frame that has nearly settled counts each user's paths afresh: with the other
    users projected out, weak paths show that the covariance's eigenvalues hid.
    """
    tolerance = np.clip(0.01 * np.sqrt(fit.noise / fit.snapshots), 1e-7, _ROAMING / 2)
    moved = np.full(len(fit.cfo), np.inf)
    history = np.empty((len(moved), cycles, waveform.user_count))
    for cycle in range(cycles):
        active = np.flatnonzero(moved > tolerance)
        if len(active):
            cfo, paths, roaming = fit.cfo[active], fit.paths[active], moved[active] > _ROAMING
            for user in range(waveform.user_count):
                _visit(fit, waveform, active, user, roaming, recount)
            uncounted = (recount & roaming) | (fit.paths[active] != paths).any(axis=1)
            step = np.abs(fit.cfo[active] - cfo).max(axis=1)
            moved[active] = np.maximum(step, uncounted * _ROAMING)
        history[:, cycle] = fit.cfo
    return history


def _complement(fit: Fit, waveform: Ofdma, trials: Array, users: list[int]) -> Array:
    """The projector off the `users`' columns of (10), (trials, QM, QM)."""
    size = fit.covariance.shape[-1]
    if not users:
        return np.tile(np.eye(size, dtype=complex), (len(trials), 1, 1))
    position = (fit.cfo[trials] + waveform.users)[:, users]
    channels = fit.channels[trials][:, users]
    used = np.arange(channels.shape[-1]) < fit.paths[trials][:, users, None]
    used = used.reshape(len(trials), -1)
    # Frames differ in their counts. With its used columns first, each one's QR starts with them.
    order = np.argsort(~used, axis=1, kind="stable")[:, : used.sum(axis=1).max()]
    rows = np.arange(len(trials))[:, None]
    owner, path = np.divmod(order, channels.shape[-1])
    columns = (
        steering(position, waveform.subchannels)[rows, owner, :, None]
        * channels[rows, owner, :, path][:, :, None]
    )
    basis = np.linalg.qr(columns.reshape(len(trials), -1, size).mT)[0] * used[rows, order][:, None]
    return np.eye(size) - basis @ adjoint(basis)


def _visit(
    fit: Fit, waveform: Ofdma, trials: Array, user: int, roaming: Array, recount: bool
) -> None:
    """Refit one user in place, with the others held."""
    others = [other for other in range(waveform.user_count) if other != user]
    projector = _complement(fit, waveform, trials, others)
    pencil = Pencil(
        waveform.users[user],
        block_sums(projector @ fit.covariance[trials] @ projector, waveform.subchannels),
        block_sums(projector, waveform.subchannels),
    )
    cfo, paths = fit.cfo[trials, user], fit.paths[trials, user]
    if roaming.any():
        points = np.column_stack([np.tile(GRID, (roaming.sum(), 1)), cfo[roaming]])
        heights = leading_sum(pencil[roaming].eigenvalues(points), paths[roaming])
        stays = heights.argmax(axis=1) == len(GRID)
        cfo[roaming] = np.where(stays, cfo[roaming], grid_peak(GRID, heights[:, :-1]))
    fit.cfo[trials, user], fit.channels[trials, user] = pencil.refine(cfo, paths)
    if recount:
        antennas = fit.channels.shape[-1]
        values = pencil.eigenvalues(fit.cfo[trials, user, None])[:, 0]
        ceiling = noise_ceiling(antennas - np.arange(antennas), fit.snapshots) / fit.snapshots
        seen = (values > ceiling * fit.noise[trials, None]).sum(axis=1)
        limit = spatial_ranks(antennas, waveform, antennas)[user]
        fit.paths[trials, user] = np.where(roaming, paths, np.clip(seen, 1, limit))
