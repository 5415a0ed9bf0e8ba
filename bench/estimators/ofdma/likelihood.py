"""Maximum likelihood for all users at once: the default estimator of the uplink."""

from functools import partial
from typing import Any

import numpy as np

from ....waveforms import Ofdma
from ....waveforms.arrays import Array
from ....waveforms.units import Count
from ...bounds.ofdma import conditional_information, stochastic_information, trained_information
from ..base import register_estimator
from .apfe import project_trained
from .checks import check_optionally_trained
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


@register_estimator(
    "ofdma_ml",
    waveforms="ofdma",
    source="deterministic ML (Stoica and Nehorai 1989) on the model of Hsieh 2011, (3.3)",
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
    return by_chunks(
        lambda pooled: _blind_offsets(covariance(pooled), waveform), frames, waveform, reject_dc
    )


def _blind_offsets(sample: Array, waveform: Ofdma) -> Array:
    # Projection finds a weak user behind a strong one's sidelobes, which a spectrum's peaks do not.
    zero = np.zeros((len(sample), waveform.user_count))
    starts = [project_alternately(sample, waveform, zero, cycles=2)[:, -1]]
    adjacent = any((q + 1) % waveform.subchannels in waveform.users for q in waveform.users)
    if adjacent:
        starts.append(rotation_offsets(sample, waveform))
    fit = partial(_deterministic_fit, sample, waveform)
    cfo, explained = _best_ascent(fit, starts, _REACH)
    if adjacent:
        noise = (waveform.subchannels - explained) / (waveform.subchannels - waveform.user_count)
        noisy = noise > _NOISELESS
        cfo[noisy] = _polish(sample[noisy], waveform, cfo[noisy], noise[noisy])
    return cfo


def _best_ascent(fit: Any, starts: list[Array], reach: float) -> tuple[Array, Array]:
    """The highest of the maxima that lie uphill of `starts`, and its value."""
    cfo, value = zip(*(ascend(fit, start, CFO_RANGE, reach) for start in starts), strict=True)
    best = np.argmax(value, axis=0), np.arange(len(starts[0]))
    return np.array(cfo)[best], np.array(value)[best]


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


def _polish(sample: Array, waveform: Ofdma, cfo: Array, noise: Array) -> Array:
    """Stochastic ML (3.8), with a power for each user.

    Two neighbours that nearly coincide can be fitted by two huge signals that cancel. That the
    users are uncorrelated rules this out.
    """
    size, users = waveform.subchannels, waveform.user_count

    def fit(rows: Rows, point: Array) -> Fit:
        vectors, powers = manifold(point[:, :users], waveform), np.exp(point[:, users:])
        slopes = steering_rate(size)[:, None] * vectors
        model = (vectors * powers[:, None]) @ adjoint(vectors)
        model += noise[rows, None, None] * np.eye(size)
        inverse = np.linalg.inv(model)
        whitened = adjoint(inverse @ vectors)
        excess = whitened @ (sample[rows] - model) @ inverse
        gradient = [
            np.einsum("tkq,tqk->tk", excess, v).real * powers for v in (2 * slopes, vectors)
        ]
        value = -np.linalg.slogdet(model)[1] - np.einsum("tpq,tqp->t", inverse, sample[rows]).real
        return value, np.hstack(gradient), stochastic_information(vectors, slopes, powers, inverse)

    vectors = manifold(cfo, waveform)
    beams = np.einsum("tqk,tqk->tk", vectors.conj(), sample @ vectors).real / size**2
    start = np.hstack([cfo, np.log(np.maximum(beams, noise[:, None] / size))])
    limit, reach = np.repeat([[CFO_RANGE, _LOG_POWER_LIMIT], [_REACH, 2.0]], users, axis=1)
    return ascend(fit, start, limit, reach)[0][:, :users]


def _trained_offsets(trained: Trained) -> Array:
    waveform = trained.waveform
    starts = [project_trained(trained, order=1, cycles=2)[:, -1]]
    if waveform.user_count < waveform.subchannels:
        pooled = trained.received.swapaxes(1, 2).reshape(len(starts[0]), waveform.subchannels, -1)
        starts.append(_blind_offsets(covariance(pooled), waveform))
    return _best_ascent(partial(_trained_fit, trained), starts, _REACH / trained.lobes)[0]


def _trained_fit(batch: Trained, rows: Rows, cfo: Array) -> Fit:
    """The energy that the training explains, through the channels that fit best."""
    trained = batch[rows]
    vectors, rotated = trained.vectors(cfo), trained.rotated(cfo)
    vector_slopes = steering_rate(trained.waveform.subchannels)[:, None] * vectors
    columns = trained.centred(rotated)
    column_slopes = trained.centred(1j * snapshot_phases(trained.waveform)[:, None] * rotated)
    matched = trained.correlate(vectors, columns)
    channels = np.linalg.solve(trained.gram(vectors, columns), matched)
    rest = Trained(
        trained.waveform, trained.residual(vectors, columns, channels), trained.bases, False
    )
    pull = rest.correlate(vector_slopes, columns) + rest.correlate(vectors, column_slopes)
    return (
        (matched.conj() * channels).real.sum(axis=(1, 2)),
        (channels.conj() * pull).real.reshape(*cfo.shape, -1).sum(axis=-1),
        trained_information(vectors, vector_slopes, columns, column_slopes, channels),
    )
