"""Symbol errors after the estimated offsets are compensated (Zhang and Yin 2014, Fig. 5)."""

import numpy as np

from ....waveforms import Ofdma
from ....waveforms.arrays import Array, phasor, power
from ....waveforms.constellations import decide
from ...trials import Trials
from ..base import Estimate
from .model import comb_bins, comb_loads, fold, steering


def error_rates(estimate: Estimate, trials: Trials) -> dict[str, Array]:
    """`ser` with the estimated offsets and `ser_ideal` with the true ones, each (trials,).

    The receiver separates the users by zero forcing and combines the antennas by MRC. It knows the
    channel as it stands at the first symbol and tracks no phase, so a CFO error turns the later
    symbols further and further. All symbols of a frame with a failed estimate count as wrong.
    """
    if trials.taps is None or trials.sent.symbols is None:
        return {}
    waveform = trials.waveform
    assert isinstance(waveform, Ofdma)
    bins = comb_bins(waveform)
    delays = trials.timing[:, :, None] + np.arange(trials.taps.shape[-1])
    turns = trials.cfo[:, :, None, None] * waveform.cp - delays[..., None] * bins[:, None]
    gains = trials.taps[:, :, :, 0] @ np.exp(2j * np.pi * turns / waveform.fft_size)
    loads = comb_loads(waveform)
    gains *= np.sqrt(waveform.fft_size / loads.sum(axis=1))[:, None, None]
    combiner = gains.conj() / power(gains).sum(axis=2, keepdims=True)
    symbols = np.take_along_axis(trials.sent.symbols[:, :, 0], bins[None, :, None], axis=-1)
    labels = decide(symbols, waveform.constellation)
    folded = fold(trials.frames, waveform)

    def error_rate(cfo: Array) -> Array:
        carriers = _demodulate(folded, waveform, np.nan_to_num(cfo))
        detected = decide(np.einsum("tumk,tumgk->tugk", combiner, carriers), waveform.constellation)
        wrong = ((detected != labels) & loads[:, None]).sum(axis=(1, 2, 3))
        return np.where(np.isnan(cfo).any(axis=1), 1, wrong / (loads.sum() * waveform.symbols))

    return {"ser": error_rate(estimate.cfo), "ser_ideal": error_rate(trials.cfo)}


def _demodulate(folded: Array, waveform: Ofdma, cfo: Array) -> Array:
    """Each user's comb of a unitary FFT, free of offsets: (trials, users, antennas, symbols, P)."""
    size = waveform.fft_size
    position = np.array(waveform.users) + cfo
    unmixing = np.linalg.pinv(steering(position, waveform.subchannels).mT)
    separated = np.moveaxis(unmixing[:, None, None] @ folded, 3, 1)
    separated *= phasor(-position / size, folded.shape[-1], complex)[:, :, None, None]
    separated *= phasor(-cfo * (1 + waveform.cp / size), waveform.symbols, complex)[
        :, :, None, :, None
    ]
    return np.fft.fft(separated) * (waveform.subchannels / np.sqrt(size))
