"""The space-time covariance, how many paths it shows, and GSSE (Zhang and Yin 2014, section 3)."""

from dataclasses import dataclass

import numpy as np

from ....waveforms import Ofdma
from ....waveforms.arrays import Array
from ..ofdma.model import adjoint, comb_loads, covariance
from .pencil import GRID, Pencil, block_sums, grid_peak, leading_sum

# Eigenvalues below this share of the mean are rounding errors of single-precision samples.
_ROUNDING = 1e-11
_COUNTING_GRID = np.linspace(GRID[0], GRID[-1], 21)
_CENTRAL_GRID = np.linspace(-0.3, 0.3, 9)
# Noise passes this point of the complex Tracy-Widom law about once in a thousand times.
_TRACY_WIDOM = 1.3


@dataclass(frozen=True)
class Fit:
    """The model (10) as fitted to n frames.

    covariance: (n, QM, QM), with a mean diagonal of 1, from `snapshots` vectors.
    noise: (n,), the noise variance that the eigenvalues outside the signal subspace show.
    paths: (n, users), each user's spatial rank.
    cfo: (n, users).
    channels: (n, users, M, M). A user's first `paths` columns span its path gains.
    """

    covariance: Array
    snapshots: int
    noise: Array
    paths: Array
    cfo: Array
    channels: Array


def spatial_ranks(paths: tuple[int, ...] | int, waveform: Ofdma, antennas: int) -> Array:
    """The dimensions that each user's paths fill: no more than antennas, or loaded carriers."""
    return np.minimum(paths, np.minimum(antennas, comb_loads(waveform).sum(axis=1)))


def space_time_covariance(folded: Array) -> Array:
    """R of (11) from a `fold`, time index outermost: (n, QM, QM)."""
    count, antennas, _, subchannels, _ = folded.shape
    return covariance(folded.transpose(0, 3, 1, 2, 4).reshape(count, subchannels * antennas, -1))


def fit_subspace(
    matrix: Array,
    snapshots: int,
    waveform: Ofdma,
    paths: tuple[int, ...] | None,
    central: bool = False,
) -> Fit:
    """GSSE, (18)-(22), on a `space_time_covariance`. Without `paths`, each frame's are counted.

    `central` gives a rough fit that keeps away from the ends of the range, where a strong
    neighbour can pass for the user.
    """
    values, vectors = np.linalg.eigh(matrix)
    values, vectors = np.maximum(values[:, ::-1], _ROUNDING), vectors[..., ::-1]
    antennas = values.shape[1] // waveform.subchannels
    limits = spatial_ranks(paths or antennas, waveform, antennas)
    levels = _noise_levels(values, snapshots)
    rank = np.full(len(values), limits.sum())
    if paths is None:
        rank = np.minimum(rank, _signal_rank(values, levels, snapshots, waveform.user_count))
    noise = levels[np.arange(len(rank)), rank]

    # The largest eigenvalues with the signal subspace are the smallest with the noise subspace.
    signal = (vectors * (np.arange(values.shape[1]) < rank[:, None, None]))[..., : rank.max()]
    sums = block_sums(signal @ adjoint(signal), waveform.subchannels)
    pencils = [Pencil(subchannel, sums) for subchannel in waveform.users]
    grid = _CENTRAL_GRID if central else GRID if paths else _COUNTING_GRID
    scans = np.stack([pencil.eigenvalues(grid) for pencil in pencils], axis=1)
    counts = np.tile(limits, (len(rank), 1)) if paths else _share_out(scans, rank, limits)
    cfo = np.empty(counts.shape)
    channels = np.empty((*counts.shape, antennas, antennas), complex)
    for user, (pencil, own) in enumerate(zip(pencils, counts.T, strict=True)):
        peak = grid_peak(grid, leading_sum(scans[:, user], own))
        refined = (peak, pencil.derivatives(peak, own)[2]) if central else pencil.refine(peak, own)
        cfo[:, user], channels[:, user] = refined
    return Fit(matrix, snapshots, noise, counts, cfo, channels)


def noise_ceiling(dimensions: Array | int, snapshots: Array | int) -> Array:
    """The largest eigenvalue that unit white noise gives to the sum of that many outer products."""
    a, b = np.sqrt(dimensions), np.sqrt(snapshots)
    return (a + b) ** 2 + _TRACY_WIDOM * (a + b) * np.cbrt(1 / a + 1 / b)


def _noise_levels(values: Array, snapshots: int) -> Array:
    """The noise variance if the signal's rank is 0, 1, …: (n, min(QM, snapshots))."""
    size = values.shape[1]
    rank = np.arange(min(size, snapshots))
    rest = np.cumsum(values[:, rank[::-1]], axis=1)[:, ::-1]
    return rest * snapshots / ((size - rank) * (snapshots - rank))


def _signal_rank(values: Array, levels: Array, snapshots: int, least: int) -> Array:
    """The first rank from `least` on whose next eigenvalue could be noise.

    This is a sequential test on the largest eigenvalue. Unlike MDL it works with fewer snapshots
    than dimensions, and it sees weaker paths; a path that is missed costs more than one too many.
    """
    rank = np.arange(levels.shape[1])
    ceiling = levels * noise_ceiling(values.shape[1] - rank, snapshots - rank) / snapshots
    return ((values[:, rank] <= ceiling) & (rank >= least)).argmax(axis=1)


def _share_out(scans: Array, rank: Array, limits: Array) -> Array:
    """Give the `rank` dimensions to the users whose directions lie best in the signal subspace."""
    fits = scans.max(axis=2)
    fits[..., 0] = np.inf
    fits[:, np.arange(fits.shape[-1]) >= limits[:, None]] = -np.inf
    places = np.argsort(np.argsort(-fits.reshape(len(fits), -1), axis=1), axis=1)
    return (places < rank[:, None]).reshape(fits.shape).sum(axis=-1)
