"""From a batch of trials to its bounds and scores."""

from typing import Any

import numpy as np

from ....waveforms import Ofdma
from ....waveforms.arrays import Array, chunks, power
from ...bounds.ofdma import conditional_crb, stochastic_crb, trained_crb
from ...trials import Trials
from ..base import Estimate
from .checks import modelled_taps
from .model import adjoint, comb_bins, manifold, steering_rate
from .training import comb_symbols, delayed_copies, orthonormal, snapshot_phases


def stochastic_bound(trials: Trials) -> Array | None:
    """Hsieh's bound, with the power that each user has in each trial."""
    if (signals := _signals(trials)) is None:
        return None
    powers = power(signals).mean(axis=(2, 3))
    return stochastic_crb(*_array(trials), powers, trials.noise_variance, signals[0, 0].size)


def conditional_bound(trials: Trials) -> Array | None:
    """The bound for each trial's own signals, taken as unknown."""
    if (signals := _signals(trials)) is None:
        return None
    pooled = signals.reshape(*trials.cfo.shape, -1)
    return conditional_crb(*_array(trials), pooled, trials.noise_variance)


def trained_bound(trials: Trials, taps: int | None) -> Array | None:
    """The bound for known symbols through that many unknown taps."""
    if (signals := _signals(trials)) is None:
        return None
    waveform = _waveform(trials)
    taps = modelled_taps(waveform, taps)
    phases = snapshot_phases(waveform)[:, None]
    symbols = comb_symbols(trials.sent, waveform, len(trials))
    vectors, slopes = _array(trials)
    width = waveform.user_count * taps

    def bound(part: slice) -> Array:
        bases = orthonormal(delayed_copies(symbols[part], waveform, taps))
        bases *= np.exp(1j * trials.cfo[part, :, None, None] * phases)
        channels = (adjoint(bases) @ signals[part]).reshape(len(bases), width, -1)
        columns = bases.swapaxes(1, 2).reshape(len(bases), -1, width)
        model = (vectors[part], slopes[part], columns, 1j * phases * columns, channels)
        return trained_crb(*model, trials.noise_variance[part])

    return np.concatenate(
        [bound(p) for p in chunks(len(trials), width * (len(phases) + 4 * width))]
    )


def likelihood_bound(trials: Trials, sent: Any, taps: int | None) -> Array | None:
    return stochastic_bound(trials) if sent is None else trained_bound(trials, taps)


def dense_bound(trials: Trials, taps: int | None) -> Array | None:
    return conditional_bound(trials) if taps is None else trained_bound(trials, taps)


def cycle_scores(estimate: Estimate, trials: Trials) -> dict[str, Array]:
    """The squared error after each cycle, as the mean over users: (trials, cycles)."""
    errors = estimate.details["cfo_per_cycle"] - trials.cfo[:, None]
    failed = np.isnan(estimate.cfo).any(axis=1, keepdims=True)
    return {"mse_per_cycle": np.where(failed, np.nan, (errors**2).mean(axis=-1))}


def _waveform(trials: Trials) -> Ofdma:
    assert isinstance(trials.waveform, Ofdma)
    return trials.waveform


def _array(trials: Trials) -> tuple[Array, Array]:
    vectors = manifold(trials.cfo, _waveform(trials))
    return vectors, steering_rate(vectors.shape[1])[:, None] * vectors


def _signals(trials: Trials) -> Array | None:
    """X without noise, (trials, users, snapshots, antennas), or None where no bound applies."""
    if trials.taps is None or trials.cfo.ndim > 2 or not (trials.noise_variance > 0).all():
        return None
    waveform = _waveform(trials)
    size = waveform.fft_size
    bins = comb_bins(waveform)
    delays = np.arange(trials.taps.shape[-1])
    response = trials.taps[:, :, :, 0] @ np.exp(
        -2j * np.pi / size * delays[:, None] * bins[:, None]
    )
    response *= np.exp(-2j * np.pi / size * trials.timing[..., None] * bins)[:, :, None]
    gain = waveform.allocation.mean(axis=1)[:, None, None] ** -0.5
    symbols = gain * comb_symbols(trials.sent, waveform, len(trials))
    # Antennas stand in for symbols, so that one transform serves them all.
    spectra = response[:, :, :, None] * symbols[:, :, None]
    samples = delayed_copies(spectra.reshape(*trials.cfo.shape, -1, bins.shape[1]), waveform, 1)
    # The users' phases against one another count, and they start at the frame's first sample.
    phases = snapshot_phases(waveform)
    turns = np.exp(
        1j * trials.cfo[..., None] * (phases - phases[0] + 2 * np.pi * waveform.cp / size)
    )
    return samples.reshape(*response.shape[:3], -1).swapaxes(2, 3) * turns[..., None]
