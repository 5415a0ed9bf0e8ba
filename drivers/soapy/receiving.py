"""One capture from a Soapy receive stream: whole, or refused."""

import time
from contextlib import suppress
from typing import Any

import numpy as np

from ...waveforms.arrays import Array
from ..base import SamplesLostError
from .constants import END_ABRUPT, HAS_TIME, Code, explain

# How far ahead a timed start lies, and how long a stream may move nothing.
LEAD_S = 0.15
STALL_S = 3.0
WAIT_US = 100_000
# A stream's first samples hold its filters' transients.
_SETTLING = 1024
_PACE_S = 1e-3
_LOSSES = (Code.OVERFLOW, Code.CORRUPTION)


def capture(device: Any, stream: Any, shape: tuple[int, int], rate: float, timed: bool) -> Array:
    """`shape` (channels, samples) of new samples. The stream is active only meanwhile.

    With `timed`, all channels start at one instant of the radio's clock, as UHD demands.
    """
    start_ns = device.getHardwareTime("") + round(LEAD_S * 1e9) if timed else 0
    code = device.activateStream(stream, HAS_TIME if timed else 0, start_ns, 0)
    if timed and code == Code.NOT_SUPPORTED:
        timed, code = False, device.activateStream(stream, 0, 0, 0)
    if code:
        raise RuntimeError(f"its receiver does not start ({explain(code)})")
    samples = np.empty((shape[0], _SETTLING + shape[1]), np.complex64)
    try:
        _fill(samples, device, stream, rate, start_ns if timed else None)
    except BaseException:
        with suppress(RuntimeError):
            device.deactivateStream(stream, 0, 0)
        raise
    device.deactivateStream(stream, 0, 0)
    return samples[:, _SETTLING:]


class _Pace:
    """Holds reading to twice the sample rate.

    A module with no clock of its own, such as a software loopback, would otherwise outrun the
    thread that feeds its transmitter.
    """

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._since, self._seconds = time.monotonic(), 0.0

    def count(self, samples: int) -> None:
        self._seconds += samples / self._rate
        if self._seconds >= _PACE_S:
            if (early := self._since + self._seconds / 2 - time.monotonic()) > 0:
                time.sleep(early)
            self._since, self._seconds = time.monotonic(), 0.0


def _fill(samples: Array, device: Any, stream: Any, rate: float, start_ns: int | None) -> None:
    size = mtu = device.getStreamMTU(stream) or samples.shape[1]
    tick_ns = 1e9 / rate
    filled = furthest = 0
    stamp: tuple[int, int] | None = None  # The last time stamp, and the place of its sample.
    first_wait_us = WAIT_US + (0 if start_ns is None else round(LEAD_S * 1e6))
    deadline = time.monotonic() + STALL_S
    pace = _Pace(rate)
    while filled < samples.shape[1]:
        wanted = min(size, samples.shape[1] - filled)
        # Short once samples flow, since some modules sleep through all of it.
        wait_us = WAIT_US // 5 if furthest else first_wait_us
        result = device.readStream(stream, list(samples[:, filled:]), wanted, 0, wait_us)
        code, loss = result.ret, ""
        # A module that gives all or nothing, as the Red Pitaya's does, can wait for ever on a
        # socket whose window stays shut until its last bytes are read.
        size = max(1, size // 8) if code == Code.TIMEOUT else min(mtu, 2 * size)
        if code in _LOSSES:
            loss = explain(code)
        elif code == Code.TIME_ERROR or (
            code == Code.STREAM_ERROR and start_ns is not None and not furthest
        ):
            raise SamplesLostError("its receiver missed the start time")
        elif code < 0 and code != Code.TIMEOUT:
            raise RuntimeError(f"reading failed ({explain(code)})")
        elif code > 0:
            # The fragments of one packet may all carry its first sample's time.
            if result.flags & HAS_TIME and not (stamp and result.timeNs == stamp[0]):
                if stamp and abs((result.timeNs - stamp[0]) / tick_ns - (filled - stamp[1])) > 0.6:
                    loss = "a gap in its time stamps"
                stamp = result.timeNs, filled
                # Packets that were on their way when the last capture ended come first.
                if start_ns is not None and result.timeNs < start_ns - 1e9 * LEAD_S / 2:
                    loss = "samples from before the start"
            if result.flags & END_ABRUPT and filled + code < samples.shape[1]:
                loss = "overflow"
            filled += code
            pace.count(code)
        if loss:
            # Within the samples that are thrown away anyway, the capture can just begin again.
            if filled - max(code, 0) > _SETTLING:
                raise SamplesLostError(f"it lost samples ({loss})")
            filled, stamp = 0, None
        if filled > furthest:
            furthest, deadline = filled, time.monotonic() + STALL_S
        elif time.monotonic() > deadline:
            raise RuntimeError(f"it gave no samples for {STALL_S:g} s ({loss or 'timeout'})")
