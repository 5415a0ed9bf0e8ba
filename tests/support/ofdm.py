"""OFDM trials and recordings with a known offset."""

import numpy as np

from cfolab.bench.channel.model import Channel
from cfolab.waveforms import Ofdm

YANG = {"fft_size": 128, "cp": 16, "symbols": 7, "streams": 2}
WIFI = {"kind": "ofdm", "fft_size": 64, "cp": 16, "carriers": "-26..-1, 1..26"}
LTE = {"kind": "ofdm", "fft_size": 128, "cp": [10] + [9] * 6, "carriers": "-36..-1, 1..36"}


def draw(waveform, trials, seed=0, taps=6, **channel):
    """Trials through the channel of Yang et al. 2018, unless told otherwise."""
    keys = {
        "antennas": 2,
        "multipath": {"profile": "exponential", "taps": taps, "decay": 3},
        "cfo": {"uniform": [-0.5, 0.5]},
        "snr_reference": "frame",
    }
    return Channel(**keys | channel).draw(Ofdm(**waveform), np.random.default_rng(seed), trials)


def noise(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def burst(rng, waveform, symbols, antennas=1):
    """(antennas, samples) of power 1 through a strong path and two echoes."""
    sent = Ofdm(**waveform | {"symbols": symbols}).draw(rng, 1).samples[0, 0, 0]
    taps = np.exp(2j * np.pi * rng.random((antennas, 3))) * [0.95, 0.25, 0.15]
    return np.array([np.convolve(sent, response)[: len(sent)] for response in taps])


def bursts(rng, waveform, symbols, gaps, antennas=1):
    """A burst after each gap, and where each starts."""
    parts = []
    for gap in gaps:
        parts += [np.zeros((antennas, gap)), burst(rng, waveform, symbols, antennas)]
    return np.hstack(parts), np.cumsum([part.shape[1] for part in parts])[::2]


def shift(samples, cfo, fft_size):
    return samples * np.exp(2j * np.pi * cfo * np.arange(samples.shape[-1]) / fft_size)


def receive(rng, samples, waveform, cfo, snr_db):
    shifted = shift(samples, cfo, waveform["fft_size"])
    return shifted + noise(rng, *samples.shape) * 10 ** (-snr_db / 20)
