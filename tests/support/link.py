"""Batches, and one call that takes them through a link."""

from dataclasses import replace

import numpy as np

from cfolab.bench import estimate
from cfolab.bench.channel import Channel
from cfolab.bench.link import Link, LinkSettings
from cfolab.drivers import Rf, open_radio
from cfolab.drivers.sim import SimRadio
from cfolab.waveforms import as_waveform

PREAMBLE = {"kind": "periodic", "period": 16, "repeats": 10}
# The preamble's subcarrier spacing in Hz, at 4 MS/s and four samples to one.
SPACING = 1e6 / 16


def draw(count=60, waveform=PREAMBLE, seed=0, **channel):
    channel = {"cfo": {"uniform": [-0.4, 0.4]}, "snr_db": 10} | channel
    return Channel(**channel).draw(as_waveform(waveform), np.random.default_rng(seed), count)


def with_frames(frames):
    """A batch that holds any (trials, antennas, samples)."""
    return replace(draw(len(frames)), frames=frames.astype(np.complex64))


def carry(radio, trials, rf=None, seed=0, **settings):
    link = Link(open_radio(radio) if isinstance(radio, str) else radio)
    seed = np.random.SeedSequence(seed)
    return link.carry(trials, Rf(**rf or {}), LinkSettings(**settings), seed, fresh_tags=False)


def decibels(ratio):
    return 10 * np.log10(ratio)


def mse(trials):
    return np.mean((estimate(trials.frames, trials.waveform).cfo - trials.cfo) ** 2)


def loss_db(delivery, trials):
    return decibels(mse(delivery.trials) / mse(trials))


def error_db(delivery, trials):
    """How far the frames are from those sent, once the link's stated CFO is put into these."""
    time = np.arange(trials.frames.shape[-1]) / trials.waveform.fft_size
    wanted = trials.frames * np.exp(2j * np.pi * delivery.trials.link_cfo[:, None, None] * time)
    return decibels(np.sum(abs(delivery.trials.frames - wanted) ** 2) / np.sum(abs(wanted) ** 2))


class Spy(SimRadio):
    """A simulated radio that keeps a record, and lets `spoil(capture, number)` at each capture."""

    def __init__(self, profile=None, spoil=lambda capture, number: capture):
        super().__init__(profile)
        self.spoil = spoil
        self.tunings, self.sent, self.captures, self.on = [], [], 0, False

    def configure(self, tuning):
        self.tunings.append(tuning)
        return super().configure(tuning)

    def transmit(self, samples):
        self.sent.append(samples)
        self.on = True
        super().transmit(samples)

    def receive(self, count):
        self.captures += 1
        return self.spoil(super().receive(count), self.captures)

    def silence(self):
        self.on = False
        super().silence()
