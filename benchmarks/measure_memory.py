"""The memory and time of `cfolab measure` on a Wi-Fi file, and on one ten times as long.

`python -m benchmarks.measure_memory 4` makes the long file 4 GB.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from cfolab.waveforms import Wifi
from cfolab.waveforms.arrays import complex_noise, phasor

from .command import cost_of
from .timing import Row

_SPACING, _PACKETS = 2000, 500
_RATE, _CFO_HZ = 20e6, -30e3
_BLOCK_BYTES = 8 * _SPACING * _PACKETS


def _write(path: Path, blocks: int) -> None:
    slots = np.zeros((_PACKETS, _SPACING), np.complex64)
    slots[:, 500:820] = Wifi().preamble
    block = slots.ravel() * phasor(_CFO_HZ / _RATE, slots.size)
    block += 0.1 * complex_noise(np.random.default_rng(0), block.shape)
    with path.open("wb") as file:
        for _ in range(blocks):
            file.write(block.data)


def _cost(blocks: int) -> tuple[float, float]:
    """Peak resident megabytes and CPU seconds, start-up included."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "packets.cf32")
        _write(path, blocks)
        cost = cost_of("measure", path, "--waveform", "wifi", "--rate", _RATE)
    assert len(cost.result["frames"]) == blocks * _PACKETS
    assert abs(cost.result["cfo_hz"] - _CFO_HZ) < 100
    return cost.peak_mb, cost.cpu_seconds


def rows(gigabytes: float = 0.8) -> list[Row]:
    blocks = max(1, round(gigabytes * 1e9 / 10 / _BLOCK_BYTES))
    (short_mb, short_s), (long_mb, long_s) = _cost(blocks), _cost(10 * blocks)
    file = f"a {10 * blocks * _BLOCK_BYTES / 1e9:g} GB file"
    work, shorter = f"Peak memory of measure on {file}", "a tenth of the file"
    return [
        Row(work, shorter, long_mb / short_mb, f"{long_mb:.0f} and {short_mb:.0f} MB", at_most=1.2),
        Row(work, "300 MB", long_mb / 300, f"{long_mb:.0f} MB", at_most=1),
        Row(
            f"Time of measure on {file}",
            shorter,
            long_s / short_s,
            f"{long_s:.1f} and {short_s:.1f} s",
            at_most=11,
        ),
    ]


if __name__ == "__main__":
    for row in rows(*map(float, sys.argv[1:])):
        print(row)
