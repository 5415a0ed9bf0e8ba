"""The relay set-up of Hsieh 2011, section 4.5, and the covariance (4.13) written out."""

import numpy as np
from scipy.linalg import toeplitz

from cfolab.bench.channel import Channel
from cfolab.waveforms import Periodic

WAVEFORM = Periodic(period=64, repeats=2, fft_size=128)
MULTIPATH = {"profile": "exponential", "taps": 8}


def draw(count, waveform=WAVEFORM, cfo=0.2, seed=0, **relays):
    keys = {"count": 2, "first_hop_db": 0, "second_hop_db": 20} | relays
    channel = Channel(multipath=MULTIPATH, cfo=cfo, relays=keys)
    channel.check(waveform)
    return channel.draw(waveform, np.random.default_rng(seed), count)


def covariance(waveform, cfo, signal, autocorrelation):
    noise = np.zeros(waveform.frame_length, complex)
    noise[: len(autocorrelation)] = autocorrelation
    steps = np.exp(
        2j * np.pi * cfo * waveform.period / waveform.fft_size * np.arange(waveform.repeats)
    )
    return toeplitz(noise) + signal * np.kron(
        np.outer(steps, steps.conj()), np.eye(waveform.period)
    )
