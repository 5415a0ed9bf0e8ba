"""`banded` beside its O(N²) definition, in the set-up of Yang et al. 2018."""

from itertools import combinations_with_replacement

import numpy as np

from cfolab.bench.channel.model import Channel
from cfolab.bench.estimators import estimate
from cfolab.waveforms import Ofdm
from cfolab.waveforms.arrays import Array, wrap

from .timing import Row, cpu_seconds

_SIZE, _CP, _SYMBOLS, _TAPS = 128, 16, 7, 6
_BATCH = 1000
_SLOW_FRAMES = 30
_SHIFTS = np.add.outer(np.arange(_SIZE), np.arange(_SIZE)) % _SIZE


def _cost(bodies: Array, cfo: float) -> float:
    """(13): for each pair of antennas, the shift matrices (5) times the other's symbols (12)."""
    turned = bodies * np.exp(-2j * np.pi * cfo * np.arange(_SIZE) / _SIZE)
    total = 0.0
    for first, second in combinations_with_replacement(turned, 2):
        correlation = first[:, _SHIFTS] @ second.conj()[..., None] / _SIZE
        total += np.sum(np.abs(correlation[:, _TAPS : _SIZE - _TAPS + 1]) ** 2)
    return total


def _by_definition(frame: Array) -> float:
    """The three-point fit (15)."""
    bodies = frame.reshape(len(frame), _SYMBOLS, -1)[..., _CP:]
    low, middle, high = (_cost(bodies, cfo) for cfo in (-0.25, 0, 0.25))
    return np.arctan2((low - high) / 2, (low + high) / 2 - middle) / (2 * np.pi)


def rows() -> list[Row]:
    waveform = Ofdm(fft_size=_SIZE, cp=_CP, symbols=_SYMBOLS, streams=2)
    channel = Channel.model_validate(
        {
            "antennas": 2,
            "multipath": {"profile": "exponential", "taps": _TAPS, "decay": 3},
            "cfo": {"uniform": [-0.5, 0.5]},
            "snr_db": 15,
        }
    )
    frames = channel.draw(waveform, np.random.default_rng(0), _BATCH).frames
    slow = fast = np.inf
    # In turns, so that both sides get the machine's quiet moments.
    for _ in range(20):
        seconds, defined = cpu_seconds(lambda: list(map(_by_definition, frames[:_SLOW_FRAMES])), 1)
        slow = min(slow, seconds)
        seconds, result = cpu_seconds(lambda: estimate(frames, waveform, "banded", taps=_TAPS))
        fast = min(fast, seconds)
    np.testing.assert_allclose(wrap(result.cfo[:_SLOW_FRAMES, 0] - defined), 0, atol=1e-6)
    slow, fast = slow / _SLOW_FRAMES, fast / _BATCH
    return [
        Row(
            work="banded, 2 x 2, 7 symbols of 128, batched",
            beside="its O(N²) definition",
            ratio=slow / fast,
            detail=f"{fast * 1e6:.0f} µs against {slow * 1e3:.1f} ms a frame",
            at_least=100,
        )
    ]
