"""What an estimate is worth to a receiver: the bit error rate after compensating it."""

import math

import numpy as np

from ....waveforms import Ofdm
from ....waveforms.arrays import Array, phasor, power, wrap
from ....waveforms.constellations import decide, points
from ....waveforms.multicarrier import strip_prefixes
from ...bounds.ofdm import frequency_response
from ...trials import Trials
from ..base import Estimate


class _Receiver:
    """Zero-forcing with the true channel, and Gray decisions."""

    def __init__(self, waveform: Ofdm, response: Array, symbols: Array) -> None:
        self._waveform = waveform
        self._loaded = np.flatnonzero(waveform.loaded)
        response, symbols = response[..., self._loaded], symbols[..., self._loaded]
        self._labels = decide(symbols, waveform.constellation)
        self._expected = _mix(response.astype(np.complex64), symbols)
        channel = np.moveaxis(response, -1, 1)
        # The ridge keeps a channel that cannot separate the streams from stopping the batch.
        ridge = 1e-12 * power(channel).sum(axis=(2, 3), keepdims=True) + 1e-30
        gram = channel.conj().mT @ channel + ridge * np.eye(waveform.streams)
        inverse = np.moveaxis(np.linalg.solve(gram, channel.conj().mT), 1, -1)
        self._equaliser = np.ascontiguousarray(inverse, np.complex64)

    def error_rates(self, frames: Array, cfo: Array) -> tuple[Array, Array]:
        """Each trial's BER with every symbol's common phase removed, and with it left in."""
        from scipy import fft

        size = self._waveform.fft_size
        turned = frames * phasor(-cfo / size, frames.shape[-1])[:, None]
        bodies = strip_prefixes(turned, size, self._waveform.prefixes())
        received = np.take(fft.fft(bodies, norm="ortho"), self._loaded, axis=-1)
        common = np.vecdot(received, self._expected).sum(axis=1)[:, None, :, None]
        detected = _mix(self._equaliser, received)
        return self._errors(detected * np.exp(1j * np.angle(common))), self._errors(detected)

    def _errors(self, detected: Array) -> Array:
        constellation = self._waveform.constellation
        wrong = np.bitwise_count(decide(detected, constellation) ^ self._labels)
        return wrong.mean(axis=(1, 2, 3)) / math.log2(len(points(constellation)))


def _mix(matrices: Array, signals: Array) -> Array:
    """(trials, outputs, inputs, carriers) applied to (trials, inputs, symbols, carriers)."""
    mixed = matrices[:, :, 0, None] * signals[:, None, 0]
    for source in range(1, signals.shape[1]):
        mixed += matrices[:, :, source, None] * signals[:, None, source]
    return mixed


def _receiver(trials: Trials) -> _Receiver | None:
    waveform, symbols = trials.waveform, trials.sent.symbols
    if not isinstance(waveform, Ofdm) or symbols is None:
        return None
    response = frequency_response(trials, waveform)
    if response is None or response.shape[1] < waveform.streams:
        return None
    return _Receiver(waveform, response, symbols[:, 0])


def bit_error_rates(estimate: Estimate, trials: Trials) -> dict[str, Array]:
    """`ber` with perfect phase tracking, `ber_untracked` with none, `ber_ideal` at the true CFO.

    The whole subcarriers are taken as known. There are no scores without a known channel, or with
    fewer antennas than streams.
    """
    receiver = trials.once(_receiver, lambda: _receiver(trials))
    if receiver is None:
        return {}
    frames, truth = trials.frames, trials.cfo[:, 0]
    # Each radio has frames of its own. Keeping them beside the result keeps their id unique.
    _, (ideal, _) = trials.once(
        (_receiver, id(frames)), lambda: (frames, receiver.error_rates(frames, truth))
    )
    error = wrap(estimate.cfo[:, 0] - truth)
    tracked, untracked = receiver.error_rates(frames, truth + np.nan_to_num(error))
    failed = np.isnan(error)
    return {
        "ber": np.where(failed, np.nan, tracked),
        "ber_untracked": np.where(failed, np.nan, untracked),
        "ber_ideal": ideal,
    }
