"""Small MIMO-OFDMA set-ups for the tests of the moving channel, its bound and its trackers."""

import numpy as np

from cfolab.bench.channel import Channel
from cfolab.bench.estimators import prepare
from cfolab.waveforms import as_waveform
from cfolab.waveforms.settings import parse

WAVEFORM = {
    "kind": "mimo_ofdma",
    "fft_size": 64,
    "cp": 8,
    "symbols": 6,
    "users": 2,
    "streams": 2,
    "carriers_per_user": 16,
}
CHANNEL = {
    "antennas": 2,
    "multipath": {"profile": "exponential", "taps": 2},
    "cfo": {"uniform": [-0.2, 0.2]},
    "snr_db": 20,
    "snr_reference": "carrier",
    "motion": {},
}
SEMI_BLIND = {"training": 1, "pilots": 2}


def draw(count, waveform=None, **channel):
    """Seeded trials, with some keys of the waveform and the channel changed."""
    waveform = as_waveform(WAVEFORM | (waveform or {}))
    channel = parse(Channel, CHANNEL | channel)
    channel.check(waveform)
    return channel.draw(waveform, np.random.default_rng(1), count)


def track(trials, name="joint_ekf", **options):
    """The estimate, and its scores averaged over the trials, as in a run."""
    call = prepare(name, trials.waveform, trials.frames.shape[1], options, trials.known)
    result = call(trials.frames)
    return result, {key: value.mean(axis=0) for key, value in call.scores(result, trials).items()}
