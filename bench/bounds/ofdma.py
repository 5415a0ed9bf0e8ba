"""Cramér-Rao bounds for the interleaved OFDMA uplink, and the error of Hsieh's series.

The model is a Q-element array, Y = UX + noise. `vectors` is U, (trials, Q, users), and `slopes`
holds each column's derivative by its user's CFO. Bounds are (trials, users), in spacings².
"""

import numpy as np

from ...waveforms.arrays import Array, power

_RIDGE = 1e-11


def stochastic_crb(
    vectors: Array, slopes: Array, powers: Array, noise_variance: Array, snapshots: int
) -> Array:
    """For uncorrelated Gaussian users of known `powers` (trials, users): Hsieh 2011, (3.44)."""
    users = powers.shape[1]
    ratios = powers / noise_variance[:, None]
    # By the inversion lemma, which stays accurate at any SNR: R⁻¹U = U(UᴴU + ρ⁻¹)⁻¹ρ⁻¹.
    gram = _inner(vectors, vectors)
    core = np.linalg.inv(gram + np.eye(users) / ratios[:, None])
    mixed = _inner(vectors, slopes)
    information = _offset_information(
        core @ gram / ratios[..., None],
        core @ mixed / ratios[..., None],
        _inner(slopes, slopes) - _inner(mixed, core @ mixed),
        ratios,
    )
    return _inverse_diagonal(snapshots * information)


def conditional_crb(vectors: Array, slopes: Array, signals: Array, noise_variance: Array) -> Array:
    """For unknown, fixed `signals` X (trials, users, snapshots), as Ho and Kiang plot it."""
    outside = slopes - vectors @ _solve(_inner(vectors, vectors), _inner(vectors, slopes))
    information = conditional_information(outside, signals @ signals.conj().swapaxes(1, 2))
    return noise_variance[:, None] / 2 * _inverse_diagonal(information)


def trained_crb(
    vectors: Array,
    slopes: Array,
    columns: Array,
    column_slopes: Array,
    channels: Array,
    noise_variance: Array,
) -> Array:
    """For known symbols through unknown, fixed channels; shapes as in `trained_information`."""
    information = trained_information(vectors, slopes, columns, column_slopes, channels)
    return noise_variance[:, None] / 2 * _inverse_diagonal(information)


def conditional_information(outside: Array, products: Array) -> Array:
    """σ²/2 times the Fisher information, from the slopes projected off U, and from XXᴴ."""
    return (_inner(outside, outside) * products.swapaxes(1, 2)).real


def stochastic_information(vectors: Array, slopes: Array, powers: Array, inverse: Array) -> Array:
    """One snapshot's Fisher information on the offsets, then the log powers, given R⁻¹."""
    own, mixed = _inner(vectors, inverse @ vectors), _inner(vectors, inverse @ slopes)
    offsets = _offset_information(own, mixed, _inner(slopes, inverse @ slopes), powers)
    pairs = powers[:, :, None] * powers[:, None]
    across = 2 * pairs * (own * mixed.swapaxes(1, 2)).real
    return np.block([[offsets, across], [across.swapaxes(1, 2), pairs * power(own)]])


def trained_information(
    vectors: Array, slopes: Array, columns: Array, column_slopes: Array, channels: Array
) -> Array:
    """σ²/2 times the Fisher information where each user's row of X is its `columns`·`channels`.

    columns: (trials, snapshots, users × taps), orthonormal within a user, and `column_slopes`
        their derivatives by the CFO.
    channels: (trials, users × taps, antennas).
    """
    trials, _, users = vectors.shape
    taps = columns.shape[-1] // users

    def per_tap(left: Array, right: Array) -> Array:
        return _inner(left, right).repeat(taps, axis=1).repeat(taps, axis=2)

    # A model column is a vector times a column, so its derivative has two terms.
    plain, sloped = _inner(columns, columns), _inner(columns, column_slopes)
    own = per_tap(vectors, vectors)
    mixed = per_tap(vectors, slopes) * plain + own * sloped
    across = per_tap(slopes, vectors) * sloped
    steep = per_tap(slopes, slopes) * plain + own * _inner(column_slopes, column_slopes)
    steep += across + across.conj().swapaxes(1, 2)
    outside = steep - _inner(mixed, _solve(own * plain, mixed))
    weighted = (outside * (channels.conj() @ channels.swapaxes(1, 2))).real
    return weighted.reshape(trials, users, taps, users, taps).sum(axis=(2, 4))


def truncation_error(vectors: Array, snr: Array | float, terms: int = 3) -> tuple[Array, Array]:
    """The normalised error of a series of `terms` terms, and its upper bound, (..., trials).

    Hsieh 2011, (3.41) and (3.42), before the mean over offsets. `snr` (...) is linear, for each
    user and sample: Table 3.1 was computed so, although the text defines it for all users.
    """
    eigenvalues = np.linalg.eigvalsh(_inner(vectors, vectors))
    ratio = np.asarray(snr)[..., None]
    spread = (ratio * eigenvalues[:, -1] + 1) / (ratio * eigenvalues[:, 0] + 1)  # (3.39)
    rate = (spread - 1) / (spread + 1)  # (3.34)
    return rate**terms, rate**terms * spread


def _offset_information(own: Array, mixed: Array, steep: Array, powers: Array) -> Array:
    """tr(R⁻¹R_i R⁻¹R_k) from UᴴR⁻¹U, UᴴR⁻¹U̇ and U̇ᴴR⁻¹U̇."""
    traces = mixed * mixed.swapaxes(1, 2) + own * steep.swapaxes(1, 2)
    return 2 * powers[:, :, None] * powers[:, None] * traces.real


def _inner(left: Array, right: Array) -> Array:
    return left.conj().swapaxes(-1, -2) @ right


def _solve(gram: Array, right: Array) -> Array:
    return np.linalg.solve(gram + _RIDGE * np.eye(gram.shape[-1]), right)


def _inverse_diagonal(information: Array) -> Array:
    """diag F⁻¹, which is infinite for a user on whom there is no information."""
    own = np.einsum("tii->ti", information)
    scale = np.where(own > 0, own, np.inf) ** -0.5
    unit = information * scale[:, :, None] * scale[:, None]
    return np.einsum("tii->ti", _solve(unit, np.eye(own.shape[1]))) / np.maximum(own, 0)
