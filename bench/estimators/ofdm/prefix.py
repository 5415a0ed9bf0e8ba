"""Estimators from the phase between each cyclic prefix and the samples that it copies."""

from functools import partial

import numpy as np

from ....waveforms import InputError, Ofdm
from ....waveforms.arrays import Array, power
from ....waveforms.units import Count
from ...bounds.ofdm import prefix_crlb
from ..base import Setup, register_estimator
from .common import turns
from .scores import bit_error_rates

# A weight drawn from fewer pairs than this costs more than it gains; neighbours are then pooled.
_PAIRS_PER_WEIGHT = 12
_MOST_ROUNDS = 100
_SETTLED_RADIANS = 1e-7


def _check(setup: Setup) -> None:
    waveform: Ofdm = setup.waveform
    prefixes = waveform.prefixes()
    if not any(prefixes):
        raise InputError(
            "this estimator reads the cyclic prefix, but `cp` is 0. "
            f"Give the waveform a prefix, or use {waveform.default_estimator}."
        )
    taps = setup.options.get("taps", 1)
    if taps > max(prefixes):
        raise InputError(
            f"{taps} taps leave no sample of a {max(prefixes)}-sample prefix free of the symbol "
            "before. Give fewer, or use cp_weighted.",
            ("taps",),
        )
    pairs = sum(max(0, prefix - taps + 1) for prefix in prefixes)
    if setup.options["reject_dc"] and waveform.symbols and pairs < 2:
        raise InputError(
            "one prefix sample cannot tell DC from signal. Use more symbols, or banded.",
            ("reject_dc",),
        )


_register = partial(
    register_estimator,
    waveforms="ofdm",
    cfo_range=0.5,
    wraps=True,
    check=_check,
    bound=prefix_crlb,
    scores=bit_error_rates,
)


@_register("van_de_beek", source="van de Beek, Sandell and Börjesson 1997, with the timing known")
def van_de_beek(
    frames: Array, waveform: Ofdm, *, taps: Count = 1, reject_dc: bool = False
) -> Array:
    """The phase of the plain prefix correlation.

    taps: the channel's length. The first taps − 1 samples of each prefix hold echoes of the symbol
        before and are left out; summing them leaves an error floor.
    """
    heads, tails, present = _pairs(frames, waveform, skip=taps - 1)
    if reject_dc:
        heads, tails = (_centred(part, present, present) for part in (heads, tails))
    return turns((tails * heads.conj()).sum(axis=(1, 2, 3)))


@_register("cp_weighted", source="van de Beek et al. 1997, with a correlation for each position")
def cp_weighted(frames: Array, waveform: Ofdm, *, reject_dc: bool = False) -> Array:
    """Prefix correlation that finds the samples free of echoes by itself.

    Each position of the prefix has a correlation γ and a power E. The Gaussian likelihood is
    maximised by turns over its coefficient ρ = Re(γ e^(−jφ))/E and over the common phase
    φ = arg Σ γ ρ/(E(1 − ρ²)). It needs no channel length and takes any constellation.
    """
    heads, tails, present = _pairs(frames, waveform)
    pairs = heads.shape[1] * present.sum(axis=0)
    weight = np.ones((len(frames), present.shape[1]))
    # Means taken with the weights keep the echoes out of the clean positions, round by round.
    for _ in range(3 if reject_dc else 1):
        if reject_dc:
            share = weight[:, None, None] * present
            heads, tails = (_centred(part, share, present) for part in (heads, tails))
        correlation = (tails * heads.conj()).sum(axis=(1, 2))
        energy = (power(heads) + power(tails)).sum(axis=(1, 2)) / 2
        phasor, weight = _reweight(correlation, energy, pairs)
    return turns(phasor)


def _pairs(frames: Array, waveform: Ofdm, skip: int = 0) -> tuple[Array, Array, Array]:
    """Prefix samples and their copies, each (trials, antennas, symbols, positions) complex128.

    Echoes spoil a prefix's start and a late window its end, so a shorter prefix lines up with the
    longest at both ends. The third array, (symbols, positions) bool, marks the pairs that exist.
    """
    prefixes = np.array(waveform.prefixes(frames.shape[-1]))[:, None]
    ends = np.cumsum(prefixes + waveform.fft_size)[:, None] - waveform.fft_size
    lengths = np.maximum(prefixes - skip, 0)
    position = np.arange(lengths.max())
    from_end = position - len(position)
    in_front = position < lengths // 2
    present = in_front | (from_end >= lengths // 2 - lengths)
    index = (ends + np.where(in_front, position - lengths, from_end)) * present
    exists = present.astype(complex)
    return frames[..., index] * exists, frames[..., index + waveform.fft_size] * exists, present


def _centred(samples: Array, share: Array, present: Array) -> Array:
    """Less each antenna's weighted mean. Copies stay copies, so DC goes without leaving a floor."""
    total = partial(np.sum, axis=(-2, -1), keepdims=True)
    return (samples - total(samples * share) / total(share)) * present


def _reweight(correlation: Array, energy: Array, pairs: Array) -> tuple[Array, Array]:
    """The weighted correlation (trials,) and its weights (trials, positions), once settled."""
    pooled_correlation, pooled_energy = (_pooled_means(x, pairs) for x in (correlation, energy))
    pooled_energy += 1e-30 * energy.sum(axis=1, keepdims=True)
    phasor = correlation.sum(axis=1)
    weight = np.ones_like(energy)
    moving = np.arange(len(phasor))
    for _ in range(_MOST_ROUNDS):
        back = phasor[moving].conj() / np.abs(phasor[moving])
        level = pooled_energy[moving]
        rho = np.clip((pooled_correlation[moving] * back[:, None]).real / level, 0, 1 - 1e-12)
        weight[moving] = rho / (level * (1 - rho**2))
        phasor[moving] = (weight[moving] * correlation[moving]).sum(axis=1)
        moving = moving[np.abs(np.angle(phasor[moving] * back)) > _SETTLED_RADIANS]
        if not len(moving):
            break
    return phasor, weight


def _pooled_means(sums: Array, pairs: Array) -> Array:
    """Sums (trials, positions) of `pairs` pairs each as means, over neighbours where too few."""
    positions = len(pairs)
    width = np.minimum(-(-_PAIRS_PER_WEIGHT // pairs), positions)
    first = np.clip(np.arange(positions) - (width - 1) // 2, 0, positions - width)
    running, counted = (np.insert(np.cumsum(x, axis=-1), 0, 0, axis=-1) for x in (sums, pairs))
    return (running[:, first + width] - running[:, first]) / (
        counted[first + width] - counted[first]
    )
