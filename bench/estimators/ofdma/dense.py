"""Conventional alternating projection on whole symbols, the reference for the fast forms.

It makes no use of the array model. Each step takes one QR factorisation of the other users'
columns and one matrix product for all candidates (Ho and Kiang, (5) to (10)).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ....waveforms import Ofdma
from ....waveforms.arrays import Array, phasor
from ....waveforms.units import Count
from ...bounds.ofdma import RIDGE
from ..base import Estimate, Setup, register_estimator
from .checks import check_blind, check_optionally_trained, modelled_taps
from .iteration import Cycles, Grid, Rows, alternate, cycled_estimate
from .model import CFO_RANGE, adjoint, comb_bins, fold, steering, warn_of_range
from .scoring import cycle_scores, dense_bound
from .search import scan
from .training import comb_symbols, delayed_copies, orthonormal

_PAIR_ELEMENTS = 1 << 21
_BLOCK_ELEMENTS = 1 << 20


def _check(setup: Setup) -> None:
    (check_blind if setup.options["taps"] is None else check_optionally_trained)(setup)


@register_estimator(
    "ap_dense",
    waveforms="ofdma",
    source="Ho and Kiang, (5) to (10)",
    cfo_range=CFO_RANGE,
    check=_check,
    bound=dense_bound,
    scores=cycle_scores,
    known=("sent",),
)
def ap_dense(
    frames: Array,
    waveform: Ofdma,
    *,
    sent: Any = None,
    taps: Count | None = None,
    cycles: Cycles | None = None,
    grid: Grid | None = None,
    reject_dc: bool = False,
) -> Estimate:
    """Conventional alternating projection with dense matrices: the slow reference.

    Without `taps`, each user's training spans its comb, as in the paper. Its values then play no
    part, and the estimates are those of `ap_efficient`. With `sent` and `taps` they are those of
    `apfe`. `cycles` and `grid` are as for both.
    """
    size, symbols = waveform.fft_size, waveform.symbols
    training = None if taps is None or sent is None else comb_symbols(sent, waveform, len(frames))
    histories = []
    for trial in range(len(frames)):
        bodies = fold(frames[trial, None], waveform, reject_dc)
        nuisance = np.zeros((size, 0))
        if training is None:
            times = np.arange(size)
            bases = steering(comb_bins(waveform), size).swapaxes(1, 2) / np.sqrt(size)
        else:
            times = ((size + waveform.cp) * np.arange(symbols)[:, None] + np.arange(size)).ravel()
            bases = _training_bases(training[trial % len(training), None], waveform, taps)
            # What `fold` takes for DC: a constant in each row.
            row = times % (size + waveform.cp) // bodies.shape[-1]
            nuisance = 1.0 * (row[:, None] == np.arange(waveform.subchannels * reject_dc))
        problem = (bodies.reshape(-1, len(times)).T, bases, nuisance, times, size)
        histories.append(np.where(bodies.any(), _alternate(*problem, cycles, grid), np.nan))
    history = np.concatenate(histories)
    warn_of_range(history)
    return cycled_estimate(history)


def _training_bases(symbols: Array, waveform: Ofdma, taps: int | None) -> Array:
    """Orthonormal bases of the users' delayed training: (users, symbols × fft_size, taps)."""
    copies = orthonormal(delayed_copies(symbols, waveform, modelled_taps(waveform, taps)))[0]
    users, _, width = copies.shape
    periods = steering(waveform.users, waveform.subchannels) / np.sqrt(waveform.subchannels)
    whole = copies.reshape(users, waveform.symbols, 1, -1, width) * periods[:, None, :, None, None]
    return whole.reshape(users, -1, width)


def _alternate(
    received: Array,
    bases: Array,
    nuisance: Array,
    times: Array,
    fft_size: int,
    cycles: int | None,
    grid: int | None,
) -> Array:
    """One frame: `received` is (samples, columns), and `times` numbers its samples."""

    def turns(cfo: Array) -> Array:
        return phasor(cfo / fft_size, int(times[-1]) + 1, complex).take(times, axis=-1)

    def cycle(_: Rows, cfo: Array) -> Array:
        for user, basis in enumerate(bases):
            turned = bases * turns(cfo[0])[..., None]
            others = _span(np.hstack([nuisance, *np.delete(turned, user, axis=0)]))
            fit = _objective(received, basis, others, turns)
            width = max(len(times), basis.shape[1] * (others.shape[1] + received.shape[1]))
            cfo[:, user] = scan(fit, (times[-1] + 1) / fft_size, grid, _BLOCK_ELEMENTS // width + 1)
        return cfo

    return alternate(cycle, np.zeros((1, len(bases))), cycles)


def _span(columns: Array) -> Array:
    from scipy.linalg import qr

    basis, triangle, _ = qr(columns, mode="economic", pivoting=True, check_finite=False)
    return basis[:, np.abs(np.diagonal(triangle)) ** 2 > RIDGE]


def _objective(
    received: Array, basis: Array, others: Array, turns: Callable[[Array], Array]
) -> Callable[[Array], Array]:
    """zᴴ(I − CᴴP_BC)⁻¹z as a function of ε, with z = Cᴴ(I − P_B)r and C = Γ(ε)·basis."""
    samples, taps = basis.shape
    rank = others.shape[1]
    targets = np.hstack([others, received - others @ (adjoint(others) @ received)])
    # Products of columns turn every candidate's Cᴴ·targets into one matrix product, if they fit.
    small = taps * targets.size <= _PAIR_ELEMENTS
    pairs = (basis.conj()[:, :, None] * targets[:, None]).reshape(samples, -1) if small else None

    def fit(candidates: Array) -> Array:
        back = turns(-candidates[0])
        if pairs is None:
            products = np.stack([(adjoint(basis) * turn) @ targets for turn in back])
        else:
            products = (back @ pairs).reshape(len(back), taps, -1)
        cross, z = products[..., :rank], products[..., rank:]
        solved = np.linalg.solve((1 + RIDGE) * np.eye(taps) - cross @ adjoint(cross), z)
        return (z.conj() * solved).real.sum(axis=(1, 2))[None]

    return fit
