"""Cramér-Rao bounds for the interleaved OFDMA uplink, and the error of Hsieh's series.

The model is a Q-element array, Y = UX + noise. `vectors` is U, (trials, Q, users), and `slopes`
holds each column's derivative by its user's CFO. Bounds are (trials, users), in spacings².
"""

import numpy as np

from ...waveforms.arrays import Array, power

# Added to the unit diagonal of a Gram matrix that may be singular.
RIDGE = 1e-11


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
    gram = trained_gram(vectors, columns)
    information = trained_information(vectors, slopes, columns, column_slopes, channels, gram)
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


def trained_gram(vectors: Array, columns: Array) -> Array:
    """CᴴC, kept invertible, where each column of C is a user's vector times one of its columns."""
    taps = columns.shape[-1] // max(1, vectors.shape[-1])
    spatial = _inner(vectors, vectors).repeat(taps, axis=1).repeat(taps, axis=2)
    return spatial * _inner(columns, columns) + RIDGE * np.eye(columns.shape[-1])


def trained_information(
    vectors: Array,
    slopes: Array,
    columns: Array,
    column_slopes: Array,
    channels: Array,
    gram: Array,
) -> Array:
    """σ²/2 times the Fisher information where each user's row of X is its `columns`·`channels`.

    columns: (trials, snapshots, users × taps), and `column_slopes` their derivatives by the CFO.
    channels: (trials, users × taps, antennas).
    gram: their `trained_gram`.
    """
    trials, snapshots, width = columns.shape
    users, antennas = vectors.shape[-1], channels.shape[-1]
    # A user's signal is a vector times a row of X, so its derivative z has two such terms.
    factors = np.concatenate([slopes, vectors], axis=-1)
    responses = channels.reshape(trials, users, -1, antennas)
    rows = np.hstack(
        [
            each.reshape(trials, snapshots, users, -1).swapaxes(1, 2) @ responses
            for each in (columns, column_slopes)
        ]
    )
    flat = rows.reshape(trials, 2 * users, -1)
    whole = _inner(factors, factors) * (flat.conj() @ flat.mT)
    # Cᴴz, the part of each derivative that other channels could explain.
    overlap = _inner(rows.swapaxes(1, 2).reshape(trials, snapshots, -1), columns).conj().mT
    spatial = _inner(vectors, factors).repeat(width // users, axis=1).repeat(antennas, axis=2)
    overlap = (spatial * overlap).reshape(trials, width, 2, -1).sum(axis=2)
    absorbed = _inner(overlap, np.linalg.solve(gram, overlap))
    return (
        whole.reshape(trials, 2, users, 2, users).sum(axis=(1, 3))
        - np.trace(absorbed.reshape(trials, users, antennas, users, antennas), axis1=2, axis2=4)
    ).real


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
    return np.linalg.solve(gram + RIDGE * np.eye(gram.shape[-1]), right)


def _inverse_diagonal(information: Array) -> Array:
    """diag F⁻¹, which is infinite for a user on whom there is no information."""
    own = np.einsum("tii->ti", information)
    scale = np.where(own > 0, own, np.inf) ** -0.5
    unit = information * scale[:, :, None] * scale[:, None]
    return np.einsum("tii->ti", _solve(unit, np.eye(own.shape[1]))) / np.maximum(own, 0)
