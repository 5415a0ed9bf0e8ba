"""The link's receiver against real time."""

import numpy as np

from cfolab.bench.channel import Channel
from cfolab.bench.link import Link, LinkSettings, rescore
from cfolab.drivers import Rf, open_radio
from cfolab.waveforms import as_waveform

from .timing import Row, cpu_seconds


def rows() -> list[Row]:
    waveform = as_waveform({"kind": "periodic", "period": 16, "repeats": 10})
    trials = Channel(snr_db=10).draw(waveform, np.random.default_rng(0), 790)
    rf, settings = Rf(sample_rate=4e6), LinkSettings()
    with open_radio("sim") as radio:
        live = Link(radio).carry(trials, rf, settings, np.random.SeedSequence(0), fresh_tags=False)
    # Rescoring is the whole receiver and nothing else: from the capture to the frames.
    seconds, again = cpu_seconds(lambda: rescore(trials, settings, live.captures), repeats=5)
    assert np.array_equal(again.trials.frames, live.trials.frames)
    assert np.mean(np.abs(again.trials.frames - trials.frames) ** 2) < 1e-3
    duration = sum(one.samples.shape[-1] / one.sample_rate for one in live.captures)
    return [
        Row(
            work="The link's receiver",
            beside="real time for a 4 MS/s capture",
            ratio=duration / seconds,
            detail=f"{1e3 * seconds:.0f} ms for a capture of {1e3 * duration:.0f} ms",
            at_least=1,
        )
    ]
