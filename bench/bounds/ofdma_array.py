"""Cramér-Rao bounds for the blind array estimators of the OFDMA uplink.

Both are in squared subcarrier spacings, (trials, users), for each trial's channel and averaged
over the data. They assume white noise, unit-power symbols and every path inside the prefix.
"""

import numpy as np

from ...waveforms import Ofdma
from ...waveforms.arrays import Array, power
from ..trials import Trials

# The known-channel bound solves a system with one unknown for each loaded carrier.
_MOST_CARRIERS = 512


def subspace_bound(trials: Trials) -> Array | None:
    """The bound of GSSE and GMLE, Zhang and Yin 2014, (50).

    The path gains and every path's signal are unknown. The paper leaves the noise in the signal's
    eigenvalues; without it (50) is σ² / (2T‖P̃Γ′H‖²), where P̃ projects off the other users and off
    all of the user's own Γ. None where the offsets cannot be identified.
    """
    if (link := _carrier_gains(trials)) is None:
        return None
    waveform, gains = link
    subchannels, antennas = waveform.subchannels, trials.frames.shape[1]
    rate = 2j * np.pi / subchannels * np.arange(subchannels)
    steering = np.exp((trials.cfo + waveform.users)[..., None] * rate)
    spans, slopes = [], []
    for user, own in enumerate(gains):
        # The square root of the user's spatial covariance, as wide as its rank.
        values, vectors = np.linalg.eigh(own @ own.conj().mT / waveform.fft_size)
        rank = (values > 1e-12 * values[:, -1:]).sum(axis=1).max()
        root = (vectors * np.sqrt(np.abs(values))[:, None])[..., -rank:]
        spans.append(_kron(steering[:, user], vectors[..., -rank:]))
        slopes.append(_kron(steering[:, user] * rate, root))
    information = np.empty(trials.cfo.shape)
    for user, slope in enumerate(slopes):
        whole = _kron(steering[:, user], np.eye(antennas)[None])
        nuisance = np.concatenate([whole, *spans[:user], *spans[user + 1 :]], axis=-1)
        if nuisance.shape[2] >= nuisance.shape[1]:
            return None
        basis = np.linalg.qr(nuisance)[0]
        information[:, user] = power(slope - basis @ (basis.conj().mT @ slope)).sum(axis=(1, 2))
    snapshots = waveform.symbols * waveform.fft_size // subchannels
    return trials.noise_variance[:, None] / (2 * snapshots * information)


def known_channel_bound(trials: Trials) -> Array | None:
    """The bound with every carrier's channel known and the data unknown.

    It holds for any blind estimator, and stays finite where (50) does not. Having to fit the
    channel as well costs about one of the symbols. None above 512 loaded carriers.
    """
    if (link := _carrier_gains(trials)) is None:
        return None
    waveform, gains = link
    owner, bins = np.nonzero(waveform.allocation)
    if len(bins) > _MOST_CARRIERS:
        return None
    size = waveform.fft_size
    time = 2 * np.pi / size * (np.arange(size) - (size - 1) / 2)
    information = np.empty(trials.cfo.shape)
    for trial, (cfo, gain) in enumerate(zip(trials.cfo, np.concatenate(gains, -1), strict=True)):
        tones = np.exp(1j * time[:, None] * (bins + cfo[owner])) / np.sqrt(size)
        spatial = gain.conj().T @ gain
        gram = spatial * (tones.conj().T @ tones)
        overlap = spatial * (tones.conj().T @ (time[:, None] * tones))
        absorbed = np.vecdot(overlap.T, np.linalg.solve(gram, overlap).T).real
        information[trial] = np.bincount(owner, spatial.diagonal().real * time.var() - absorbed)
    return trials.noise_variance[:, None] / (2 * waveform.symbols * information)


def _carrier_gains(trials: Trials) -> tuple[Ofdma, list[Array]] | None:
    """For each user, the amplitude of its loaded carriers as received: (trials, antennas, loaded).

    A user's delay turns all antennas alike, which changes neither bound.
    """
    waveform, taps = trials.waveform, trials.taps
    if taps is None or not isinstance(waveform, Ofdma) or not trials.noise_variance.all():
        return None
    gains = []
    for user, loaded in enumerate(waveform.allocation):
        turns = np.outer(np.arange(taps.shape[-1]), np.flatnonzero(loaded)) / waveform.fft_size
        gains.append(taps[:, user, :, 0] @ np.exp(-2j * np.pi * turns) / np.sqrt(loaded.mean()))
    return waveform, gains


def _kron(vectors: Array, matrices: Array) -> Array:
    """(n, Q) ⊗ (n, M, L) as (n, QM, L)."""
    product = vectors[:, :, None, None] * matrices[:, None]
    return product.reshape(len(product), -1, matrices.shape[-1])
