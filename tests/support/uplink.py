"""The uplink set-ups of Hsieh 2011 and of Ho and Kiang."""

import numpy as np

from cfolab.bench.channel.model import Channel
from cfolab.bench.estimators import prepare
from cfolab.waveforms import Ofdma

HSIEH = {"fft_size": 128, "cp": 8, "subchannels": 16, "users": (0, 2, 4, 6)}


def draw(waveform, count, seed=0, **channel):
    """Trials of a waveform's keys through three paths, with offsets within ±0.45."""
    keys = {"multipath": {"profile": "uniform", "taps": 3}, "cfo": {"uniform": [-0.45, 0.45]}}
    return Channel(**keys | channel).draw(Ofdma(**waveform), np.random.default_rng(seed), count)


def hsieh(count, snr_db, users=HSIEH["users"]):
    return draw(
        HSIEH | {"users": users, "constellation": "bpsk"},
        count,
        multipath={"profile": "exponential", "taps": 6, "normalize": True},
        cfo={"uniform": [-0.5, 0.5]},
        snr_db=snr_db,
    )


def ho_kiang(count, snr_db, users=4):
    combs = [k * 16 // users for k in range(users)]
    return draw(
        {"fft_size": 256, "cp": 16, "subchannels": 16, "users": combs, "constellation": "bpsk"},
        count,
        multipath={"profile": "sui3"},
        timing={"uniform": [0, 7]},
        cfo={"uniform": [-0.5, 0.5]},
        snr_db=snr_db,
    )


def call(trials, name, **options):
    """The estimator as a run would set it up for these trials."""
    return prepare(name, trials.waveform, trials.frames.shape[1], options, trials.known)


def errors(trials, name, **options):
    return call(trials, name, **options)(trials.frames).cfo - trials.cfo


def excess_db(trials, name, **options):
    bound = call(trials, name, **options).bound(trials)
    return 10 * np.log10(np.mean(errors(trials, name, **options) ** 2) / bound.mean())
