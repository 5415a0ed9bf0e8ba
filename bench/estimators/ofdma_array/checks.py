"""What the array estimators cannot identify: refused beforehand, or recognised in the frames."""

import warnings

import numpy as np

from ....waveforms import CfolabWarning, InputError, Ofdma
from ....waveforms.arrays import Array
from ..base import Setup
from ..ofdma.model import snapshot_count
from .rank_fit import fit_rank_one, noise_freedom
from .subspace import Fit, spatial_ranks

_WITHOUT_ARRAY = "leave a subchannel empty and use ofdma_ml"
# Weaker paths than this share of a weak user's power hardly move an estimate.
_HARMLESS = 0.02


def is_full(waveform: Ofdma) -> bool:
    return waveform.user_count == waveform.subchannels


def check_rank_one(setup: Setup) -> None:
    _require_array(setup)
    waveform: Ofdma = setup.waveform
    if is_full(waveform) and waveform.symbols < 2:
        raise InputError(
            "at full load rank_one needs 2 or more symbols: one symbol has rank one at any offset. "
            "Raise `symbols`, or use gmle if two users have fewer paths than there are antennas."
        )
    spare = noise_freedom(waveform, setup.antennas, waveform.symbols)
    if spare - setup.antennas * setup.options["reject_dc"] < waveform.user_count:
        raise InputError(
            f"a frame is too small for rank_one to identify {waveform.user_count} offsets. Use "
            "more carriers, symbols or antennas."
        )


def check_subspace(setup: Setup) -> None:
    """The conditions of GSSE and GMLE, on the paths as given or as the channel will draw them."""
    _require_array(setup)
    waveform: Ofdma = setup.waveform
    antennas = setup.antennas
    paths = setup.options["paths"] or setup.known.get("paths") or (1,)
    if len(paths) not in (1, waveform.user_count):
        raise InputError(
            f"has {len(paths)} values, but there are {waveform.user_count} users. Give one for "
            "all, or one for each, or leave it out to have them counted.",
            ("paths",),
        )
    ranks = spatial_ranks(paths, waveform, antennas)
    if lacks_short_users(ranks, waveform, antennas):
        raise InputError(
            f"at full load gsse and gmle need two users with fewer paths than the {antennas} "
            f"antennas, but the paths are {list(paths)}. Use rank_one, which takes any paths "
            "inside the prefix and needs 2 or more symbols."
        )
    snapshots = snapshot_count(waveform, 1, setup.options["reject_dc"])
    if snapshots <= ranks.sum():
        raise InputError(
            f"the users' paths fill {ranks.sum()} dimensions, but a frame gives gsse and gmle only "
            f"{snapshots} snapshots. Raise `symbols`, or use rank_one."
        )


def lacks_short_users(ranks: Array, waveform: Ofdma, antennas: int) -> Array:
    """Whether spatial ranks (..., users) break the paper's condition for full load."""
    return is_full(waveform) & ((ranks < antennas).sum(axis=-1) < 2)


def lacks_diversity(spatial: Array, waveform: Ofdma, noise: Array, freedom: Array | int) -> Array:
    """Which frames are blank, or fully loaded with one and the same signal on all antennas.

    Such a frame fits any offsets. `spatial` (n, M, M) is the antennas' `covariance`, and `noise`
    (n,) the noise's share of it, as measured in `freedom` dimensions.
    """
    if not is_full(waveform):
        return spatial.trace(axis1=1, axis2=2) == 0
    weaker = np.linalg.eigvalsh(spatial)[:, :-1].mean(axis=1)
    return weaker < noise * (1 + 3 / np.sqrt(freedom)) + 1e-10


def warn_of_hidden_paths(folded: Array, waveform: Ofdma, fit: Fit, reject_dc: bool) -> None:
    """Warn if what GSSE took for noise is signal, as when every user has many paths.

    The covariance cannot tell the two apart. The rank-one fit can, from a few symbols of the first
    frames. With one symbol it cannot, and what remains is whether the snapshots might be too few.
    """
    _, antennas, symbols, _, length = folded.shape
    if antennas < 2 or (symbols < 2 and length > antennas * waveform.user_count):
        return
    weak = np.minimum(np.linalg.eigvalsh(fit.covariance[:3])[:, -waveform.user_count], 1)
    for frame, level, power in zip(folded[:3, None, :, :3], fit.noise, weak, strict=False):
        if level < _HARMLESS * power:
            return
        if symbols > 1 and level < 2.5 * fit_rank_one(frame, waveform, reject_dc)[1][0]:
            return
    _warn_of_paths()


def warn_of_counted_paths(paths: Array, waveform: Ofdma, antennas: int) -> None:
    """Where the counts (trials, users) fail many frames, they are too low in the others."""
    if lacks_short_users(paths, waveform, antennas).mean() > 0.25:
        _warn_of_paths()


def _warn_of_paths() -> None:
    warnings.warn(
        "the frames seem to hold more paths than gsse and gmle were told of, or can count with "
        "these antennas and symbols, so their offsets are unreliable. Use rank_one, or raise "
        "`paths`.",
        CfolabWarning,
        stacklevel=3,
    )


def _require_array(setup: Setup) -> None:
    if not is_full(setup.waveform):
        return
    if setup.antennas < 2:
        raise InputError(
            f"all {setup.waveform.subchannels} subchannels are in use, and with one antenna no "
            "blind estimator can identify the offsets. Use rank_one with 2 or more antennas, or "
            f"{_WITHOUT_ARRAY}."
        )
    if not setup.known.get("multipath", True):
        raise InputError(
            "with no `multipath` all antennas receive the same signal, so at full load the offsets "
            f"cannot be identified. Add a `multipath` (one tap will do), or {_WITHOUT_ARRAY}."
        )
