"""Maximum likelihood for all users at once: the default estimator of the uplink."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ....waveforms import Ofdma
from ....waveforms.arrays import Array
from ....waveforms.units import Count
from ...bounds.ofdma import (
    conditional_information,
    stochastic_information,
    trained_gram,
    trained_information,
)
from ..base import register_estimator
from .apfe import project_trained
from .checks import check_optionally_trained, has_neighbours
from .iteration import Fit, Rows, ascend
from .model import CFO_RANGE, adjoint, by_chunks, covariance, gram, manifold, steering_rate
from .projection import project_alternately
from .scoring import likelihood_bound
from .subspace import rotation_offsets
from .training import Trained, by_trained_chunks, snapshot_phases

# The longest step, as a share of the likelihood's main lobe.
_REACH = 0.25
# With less noise than this share of the power, the deterministic fit needs no polish.
_NOISELESS = 1e-6
_LOG_POWER_LIMIT = 25.0
# The prior's standard deviation of a user's power, in nepers: 6.5 dB.
_LOG_POWER_SPREAD = 1.5
_NEAR_EDGE = 0.4
_FULL_LOAD_CYCLES = 6


@register_estimator(
    "ofdma_ml",
    waveforms="ofdma",
    source="deterministic ML on the model of Hsieh 2011, (3.3)",
    cfo_range=CFO_RANGE,
    check=check_optionally_trained,
    bound=likelihood_bound,
)
def ofdma_ml(
    frames: Array,
    waveform: Ofdma,
    *,
    sent: Any = None,
    taps: Count | None = None,
    reject_dc: bool = False,
) -> Array:
    """Maximum likelihood for all users at once; blind, or with training and a short channel.

    It pools symbols and antennas, and needs neither the users' powers nor the noise variance.

    sent: the symbols, if they are known. They help most on adjacent subchannels and over many
        symbols, and allow full load.
    taps: with `sent`, the samples that delay and paths span. Default: all that the prefix allows.
    """
    if sent is not None:
        return by_trained_chunks(_trained_offsets, frames, waveform, sent, taps, reject_dc)
    return by_chunks(partial(blind_offsets, waveform=waveform), frames, waveform, reject_dc)


def blind_offsets(pooled: Array, waveform: Ofdma) -> Array:
    """The ML offsets (trials, users) from a `pool` of snapshots."""
    sample = covariance(pooled)
    # Projection finds a weak user behind a strong one's sidelobes, which a spectrum's peaks do not.
    zero = np.zeros((len(sample), waveform.user_count))
    starts = [project_alternately(sample, waveform, zero, cycles=2)[:, -1]]
    if adjacent := has_neighbours(waveform):
        starts.append(rotation_offsets(sample, waveform))
    fit = partial(_deterministic_fit, sample, waveform)
    cfo, explained = ascend(fit, starts, CFO_RANGE, _REACH)
    if adjacent:
        noise = (waveform.subchannels - explained) / (waveform.subchannels - waveform.user_count)
        noisy = noise > _NOISELESS
        cfo[noisy] = _polish(sample[noisy], waveform, pooled.shape[-1], cfo[noisy], noise[noisy])
    return cfo


def _deterministic_fit(sample: Array, waveform: Ofdma, rows: Rows, cfo: Array) -> Fit:
    """The energy tr(UU⁺R̂) that the users explain."""
    vectors = manifold(cfo, waveform)
    slopes = steering_rate(waveform.subchannels)[:, None] * vectors
    separator = np.linalg.solve(gram(vectors), adjoint(vectors))
    separated = separator @ sample[rows]
    outside = slopes - vectors @ (separator @ slopes)
    return (
        np.einsum("tkq,tqk->t", separated, vectors).real,
        np.einsum("tkq,tqk->tk", separated, outside).real,
        conditional_information(outside, separated @ adjoint(separator)),
    )


def _polish(sample: Array, waveform: Ofdma, snapshots: int, cfo: Array, noise: Array) -> Array:
    """Stochastic ML (3.8), with a power for each user and a loose prior that these are alike.

    Where two neighbours nearly coincide, the deterministic fit may use two huge signals that
    cancel, or give both to one user and let the other fit noise. Uncorrelated users rule out the
    first, and the prior the second.
    """
    size, users = waveform.subchannels, waveform.user_count
    prior = (np.eye(users) - 1 / users) / (_LOG_POWER_SPREAD**2 * snapshots)

    def fit(rows: Rows, point: Array) -> Fit:
        vectors, levels = manifold(point[:, :users], waveform), point[:, users:]
        slopes, powers = steering_rate(size)[:, None] * vectors, np.exp(levels)
        model = (vectors * powers[:, None]) @ adjoint(vectors)
        model += noise[rows, None, None] * np.eye(size)
        inverse = np.linalg.inv(model)
        excess = adjoint(inverse @ vectors) @ (sample[rows] - model) @ inverse
        pull = levels @ prior
        value = -np.linalg.slogdet(model)[1] - np.einsum("tpq,tqp->t", inverse, sample[rows]).real
        by_offset = 2 * powers * np.einsum("tkq,tqk->tk", excess, slopes).real
        by_level = powers * np.einsum("tkq,tqk->tk", excess, vectors).real - pull
        information = stochastic_information(vectors, slopes, powers, inverse)
        information[:, users:, users:] += prior
        return (
            value - (pull * levels).sum(axis=1) / 2,
            np.hstack([by_offset, by_level]),
            information,
        )

    def beams(offsets: Array) -> Array:
        vectors = manifold(offsets, waveform)
        energy = np.einsum("tqk,tqk->tk", vectors.conj(), sample @ vectors).real
        return np.maximum(energy / size, noise[:, None]) / size

    starts = [np.hstack([c, np.log(beams(c))]) for c in (cfo, _collided(cfo, beams(cfo), waveform))]
    limit, reach = np.repeat([[CFO_RANGE, _LOG_POWER_LIMIT], [_REACH, 2.0]], users, axis=1)
    return ascend(fit, starts, limit, reach)[0][:, :users]


def _collided(cfo: Array, powers: Array, waveform: Ofdma) -> Array:
    """The offsets if each user lay hidden under a stronger neighbour at their common edge."""
    moved = cfo.copy()
    for user, subchannel in enumerate(waveform.users):
        for side in (-1, 1):
            if (beside := (subchannel + side) % waveform.subchannels) in waveform.users:
                other = waveform.users.index(beside)
                hidden = (side * cfo[:, other] < -_NEAR_EDGE) & (powers[:, other] > powers[:, user])
                moved[hidden, user] = side * (CFO_RANGE - 0.01)
    return moved


def _trained_offsets(trained: Trained) -> Array:
    waveform = trained.waveform
    if waveform.user_count < waveform.subchannels:
        # The blind fit copes with unequal powers, and the matched filter with low SNR.
        rough = project_trained(trained, order=1, cycles=2)[:, -1]
        pooled = trained.received.swapaxes(1, 2).reshape(len(rough), waveform.subchannels, -1)
        starts = [rough, blind_offsets(pooled, waveform)]
    else:
        starts = [project_trained(trained, order=None, cycles=_FULL_LOAD_CYCLES)[:, -1]]
    return ascend(partial(_trained_fit, trained), starts, CFO_RANGE, _REACH / trained.lobes)[0]


def _trained_fit(batch: Trained, rows: Rows, cfo: Array) -> Fit:
    """The energy that the training explains, through the channels that fit best."""
    trained = batch[rows]
    vectors, rotated = trained.vectors(cfo), trained.rotated(cfo)
    vector_slopes = steering_rate(trained.waveform.subchannels)[:, None] * vectors
    columns = trained.centred(rotated)
    column_slopes = trained.centred(1j * snapshot_phases(trained.waveform)[:, None] * rotated)
    matched = trained.correlate(vectors, columns)
    products = trained_gram(vectors, columns)
    channels = np.linalg.solve(products, matched)
    rest = replace(trained, received=trained.residual(vectors, columns, channels))
    pull = rest.correlate(vector_slopes, columns) + rest.correlate(vectors, column_slopes)
    return (
        (matched.conj() * channels).real.sum(axis=(1, 2)),
        (channels.conj() * pull).real.reshape(*cfo.shape, -1).sum(axis=-1),
        trained_information(vectors, vector_slopes, columns, column_slopes, channels, products),
    )
