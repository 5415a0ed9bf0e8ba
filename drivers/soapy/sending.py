"""A waveform repeated on a Soapy transmit stream. The API has no cyclic buffer: a thread writes."""

import threading
import time
from typing import Any

import numpy as np

from ...waveforms.arrays import Array
from .constants import END_BURST, HAS_TIME, Code, explain
from .receiving import LEAD_S, STALL_S, WAIT_US

# Time for the first samples to pass the radio's queues, and for the last ones.
_FILL_S = 0.05
_DRAIN_S = 0.3
_STATUS_EVERY_S = 0.01
_LATE_STARTS = 3


class Repeater:
    """Sends `samples` (channels, samples) over and over on an active stream, until `stop`.

    With `timed`, all channels start at one instant of the radio's clock. `gaps` counts the
    breaks that the radio has reported, and `failure` says why the thread gave up.
    """

    def __init__(self, device: Any, stream: Any, samples: Array, timed: bool) -> None:
        self.gaps = 0
        self.failure = ""
        self._device = device
        self._stream = stream
        self._timed = timed
        self._period = samples.shape[1]
        self._mtu = device.getStreamMTU(stream) or self._period
        # Continued by one transfer, so that no write has to wrap round.
        self._samples = np.pad(samples, ((0, 0), (0, self._mtu)), mode="wrap")
        self._has_status = True
        self._on_air_at = 0.0
        # The radio has taken a sample; it has taken one or said that it has no room.
        self._begun, self._answered = threading.Event(), threading.Event()
        self._stopping = threading.Event()
        # A daemon, or Python would wait for it before running the exit hook that stops it.
        self._thread = threading.Thread(target=self._run, name="cfolab-transmit", daemon=True)
        self._thread.start()

    def wait_until_on_air(self) -> None:
        """A queue that is still full is no fault yet: it may empty only as a receiver reads."""
        self._answered.wait(STALL_S)
        while (left := self._on_air_at - time.monotonic()) > 0:
            time.sleep(left)

    def require_begun(self) -> None:
        if not self._begun.wait(STALL_S):
            raise RuntimeError(f"its transmitter took no samples for {STALL_S:g} s (timeout)")

    def stop(self) -> bool:
        """End the burst on zeros. False if the thread is stuck inside the radio's module."""
        if not self._stopping.is_set():
            self._stopping.set()
            self._thread.join(STALL_S)
        return not self._thread.is_alive()

    def _run(self) -> None:
        try:
            for attempt in range(_LATE_STARTS):
                late = self._send_burst(LEAD_S * 2**attempt)
                self._end_burst()
                if not late or self._stopping.is_set():
                    return
            self.failure = "its transmitter keeps missing the start time"
        except Exception as error:
            self.failure = str(error)
        finally:
            self._begun.set()
            self._answered.set()

    def _send_burst(self, lead_s: float) -> bool:
        """Write until stopped. True if the burst was late, so that the radio drops all of it."""
        flags = HAS_TIME if self._timed else 0
        start_ns = self._device.getHardwareTime("") + round(lead_s * 1e9) if flags else 0
        position, starting, next_status = 0, True, 0.0
        while not self._stopping.is_set():
            code = self._write(self._samples[:, position:], self._mtu, flags, start_ns)
            if code == Code.NOT_SUPPORTED and flags:
                self._timed, flags, start_ns = False, 0, 0
            elif code == Code.TIME_ERROR:
                return True
            elif code == Code.UNDERFLOW:
                self.gaps += 1
            elif code > 0:
                if starting:
                    self._on_air_at = time.monotonic() + _FILL_S + (lead_s if flags else 0)
                    self._begun.set()
                    self._answered.set()
                position, starting, flags, start_ns = (position + code) % self._period, False, 0, 0
            elif code in (0, Code.TIMEOUT):
                self._answered.set()
                # Not every module waits before it says so.
                time.sleep(1e-4)
            else:
                raise RuntimeError(f"sending failed ({explain(code)})")
            if (now := time.monotonic()) >= next_status:
                next_status = now + _STATUS_EVERY_S
                if self._read_events():
                    return True
        return False

    def _read_events(self) -> bool:
        """Count the gaps that show only in the stream's status. True for a late burst."""
        # Bounded, since a module may answer 0 for "nothing to report".
        for _ in range(16):
            code, _flags = self._status(0)
            if code in (Code.TIMEOUT, Code.NOT_SUPPORTED):
                break
            self.gaps += code < 0
            if code == Code.TIME_ERROR and self._timed:
                return True
        return False

    def _end_burst(self) -> None:
        """Some radios hold the last sample on the DAC, and some send only whole transfers."""
        zeros = np.zeros((len(self._samples), self._mtu), np.complex64)
        left, deadline = self._mtu, time.monotonic() + _DRAIN_S
        while left > 0 and time.monotonic() < deadline:
            code = self._write(zeros, left, END_BURST, 0)
            if code < 0 and code != Code.TIMEOUT:
                return
            left -= max(code, 0)
        while self._has_status and time.monotonic() < deadline:
            code, flags = self._status(WAIT_US // 5)
            if code == 0 and flags & END_BURST:
                return

    def _write(self, samples: Array, count: int, flags: int, time_ns: int) -> int:
        rows = list(samples)
        return self._device.writeStream(self._stream, rows, count, flags, time_ns, WAIT_US).ret

    def _status(self, wait_us: int) -> tuple[int, int]:
        if not self._has_status:
            return Code.NOT_SUPPORTED, 0
        result = self._device.readStreamStatus(self._stream, wait_us)
        self._has_status = result.ret != Code.NOT_SUPPORTED
        return result.ret, result.flags
