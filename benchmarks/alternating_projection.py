"""Efficient alternating projection beside the dense form, in the set-up of Ho and Kiang."""

import numpy as np

from cfolab.bench.channel.model import Channel
from cfolab.bench.estimators import estimate
from cfolab.waveforms import Ofdma

from .timing import Row, cpu_seconds

_GRID = 1000
_BATCH = 2000
_DENSE_FRAMES = 3


def rows() -> list[Row]:
    waveform = Ofdma(fft_size=256, cp=16, subchannels=16, users=(0, 4, 8, 12), constellation="bpsk")
    channel = Channel.model_validate(
        {
            "multipath": {"profile": "sui3"},
            "timing": {"uniform": [0, 7]},
            "cfo": {"uniform": [-0.5, 0.5]},
            "snr_db": 15,
        }
    )
    frames = channel.draw(waveform, np.random.default_rng(0), _BATCH).frames
    few = frames[:_DENSE_FRAMES]
    slow, dense = cpu_seconds(lambda: estimate(few, waveform, "ap_dense", cycles=2, grid=_GRID))
    fast, exact = cpu_seconds(lambda: estimate(frames, waveform, "ap_efficient", cycles=2), 7)
    on_grid = estimate(few, waveform, "ap_efficient", cycles=2, grid=_GRID)
    np.testing.assert_array_equal(on_grid.cfo, dense.cfo)
    np.testing.assert_allclose(exact.cfo[:_DENSE_FRAMES], dense.cfo, atol=1 / _GRID)
    slow, fast = slow / _DENSE_FRAMES, fast / _BATCH
    return [
        Row(
            work="ap_efficient, 4 users, 2 cycles, batched",
            beside=f"ap_dense on {_GRID} points",
            ratio=slow / fast,
            detail=f"{fast * 1e6:.0f} µs against {slow * 1e3:.0f} ms a frame",
            at_least=4000,
        )
    ]
