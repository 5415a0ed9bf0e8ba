"""Data detection under inter-carrier interference (ICI): Kim, Pun and Iltis 2010, (38) to (47)."""

from dataclasses import dataclass

import numpy as np

from ....waveforms import MimoOfdma
from ....waveforms.arrays import Array, phasor, power
from ....waveforms.constellations import points
from ...statespace import CFO, delayed_blocks, user_signals, window_taps

SURVIVORS = 16


def qrd_m(channel: Array, received: Array, alphabet: Array, survivors: int) -> Array:
    """The x that minimises ‖received − channel·x‖ in a breadth-first tree search, (47).

    channel: (..., antennas, streams), antennas ≥ streams; received: (..., antennas).
    Returns (..., streams). The search is exhaustive from len(alphabet)^(streams − 1) survivors.
    """
    streams = channel.shape[-1]
    # The triangular factor of [H, y] holds R and Qᴴy.
    joined = np.concatenate([channel, received[..., None]], axis=-1)
    factor = np.asarray(np.linalg.qr(joined.reshape(-1, *joined.shape[-2:]), mode="r"))
    rows = np.arange(len(factor))[:, None]
    paths = np.zeros((len(factor), 1, streams), complex)
    costs = np.zeros((len(factor), 1))
    for stream in reversed(range(streams)):
        row = factor[:, stream]
        left = row[:, -1, None, None] - paths @ row[:, :-1, None]
        branches = costs[..., None] + power(left - row[:, stream, None, None] * alphabet)
        branches = branches.reshape(len(factor), -1)
        kept = min(survivors if stream else 1, branches.shape[-1])
        best = np.argpartition(branches, kept - 1, axis=-1)[:, :kept]
        costs, paths = branches[rows, best], paths[rows, best // len(alphabet)]
        paths[..., stream] = alphabet[best % len(alphabet)]
    return paths.reshape(*channel.shape[:-2], streams)


def leakage(cfo: Array, fft_size: int) -> Array:
    """μ(cfo − d) of (40), what a carrier puts on the bin d above its own: (..., fft_size)."""
    return np.fft.fft(phasor(cfo / fft_size, fft_size, complex), norm="forward")


def ici_variance(carrier_power: Array, cfo: Array) -> Array:
    """The interference in (43) on every bin, (..., fft_size), before the division by |μ|².

    carrier_power: (..., users, fft_size), as received, and 0 on the carriers of others.
    cfo: (..., users).
    """
    size = carrier_power.shape[-1]
    spill = power(leakage(cfo, size))
    spill[..., 0] = 0
    spread = (np.fft.rfft(spill) * np.fft.rfft(carrier_power)).sum(axis=-2)
    return np.maximum(np.fft.irfft(spread, size), 0)


@dataclass(frozen=True)
class Detector:
    """Decides the data of one block. Its methods give symbols shaped like `known`.

    received: (trials, antennas, fft_size), the FFT window.
    noise: (trials, antennas), positive.
    known: (trials, users, streams, fft_size); only the pilots are read.
    data: (users, fft_size) bool, the carriers to decide.
    """

    waveform: MimoOfdma
    received: Array
    noise: Array
    known: Array
    data: Array
    survivors: int = SURVIVORS

    def detect(self, states: Array) -> Array:
        """The paper's detector: one FFT for all users, and the ICI taken as noise."""
        responses, cfo = self._responses(states), states[..., CFO]
        variance = ici_variance(power(responses).sum(axis=-2), cfo)
        gain = leakage(cfo, self.waveform.fft_size)[..., None, :1]
        spectrum = np.fft.fft(self.received, norm="ortho")
        return self._decide(spectrum[:, :, None], gain * responses, variance[:, :, None])

    def detect_tuned(self, states: Array) -> Array:
        """One FFT for each user, with its own CFO removed. Only the other users then interfere."""
        responses, cfo = self._responses(states), states[..., CFO]
        carrier_power = power(responses).sum(axis=-2)[:, :, None]
        variance = ici_variance(carrier_power, cfo[..., None, :] - cfo[..., None])
        return self._decide(self._tune(self.received, states), responses, variance)

    def detect_again(self, states: Array, decided: Array) -> Array:
        """`detect_tuned`, with the interference of earlier decisions subtracted."""
        responses = self._responses(states)
        sent = delayed_blocks(self.waveform, decided, window_taps(self.waveform, states).shape[-1])
        error = self.received - user_signals(self.waveform, states, sent).sum(axis=2)
        spectra = self._tune(error, states) + (responses * decided[:, None]).sum(axis=-2)
        return self._decide(spectra, responses, np.zeros(()))

    def _responses(self, states: Array) -> Array:
        """(trials, antennas, users, streams, fft_size), and 0 on the carriers of others."""
        loading = self.waveform.allocation * self.waveform.amplitudes[:, None]
        taps = window_taps(self.waveform, states)
        return np.fft.fft(taps, self.waveform.fft_size) * loading[:, None]

    def _tune(self, samples: Array, states: Array) -> Array:
        size = self.waveform.fft_size
        undo = phasor(-states[..., CFO] / size, size, complex)
        return np.fft.fft(samples[:, :, None] * undo, norm="ortho")

    def _decide(self, spectra: Array, responses: Array, interference: Array) -> Array:
        """Whiten each antenna, (45), and search. Arrays broadcast over the users."""
        users, bins = np.nonzero(self.data)
        weight = (self.noise[..., None, None] + interference) ** -0.5
        whitened = np.broadcast_to(spectra * weight, responses[..., 0, :].shape)
        # Indexing puts the carriers first: (carriers, trials, antennas, streams).
        channel = (responses * weight[..., None, :])[:, :, users, :, bins]
        received = np.moveaxis(whitened[:, :, users, bins], -1, 0)
        symbols = self.known.copy()
        alphabet = points(self.waveform.constellation)
        symbols[:, users, :, bins] = qrd_m(channel, received, alphabet, self.survivors)
        return symbols
