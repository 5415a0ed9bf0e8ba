"""One burst through a radio: sending, retaking refused captures, and retuning."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...drivers import Radio, RadioError, SamplesLostError
from ...waveforms.arrays import Array
from ...waveforms.errors import InputError
from .acquisition import MAX_PPM, REACH, Reason, RefusedError, find_header
from .burst import OVERLAP, Burst, period_for
from .levels import CLIPPING, clips, level_dbfs
from .receiver import Reception, receive
from .tuning import Band

_RETUNES = 3
# Five retakes thus reach past 6 million samples, three times what a HackRF queues.
_FLUSH_SAMPLES, _MOST_FLUSHES = 1 << 18, 4
_PROBE_PERIOD = 1 << 13
# In waveform sample rates; less than twice the reach of one capture.
_SEARCH_STEP = 0.8

_ADVICE: dict[Reason, str] = {
    "not_found": "the receiver does not find the transmitted signal: it is too weak or absent. "
    "Check the cable or the antennas and the ports, and raise rf.tx_gain_db or rf.rx_gain_db.",
    "stale": "the receiver keeps returning an earlier transmission. Raise link.retakes, or "
    "reconnect the radio.",
    "dropped": "samples were dropped from the captures, interference broke them, or the radios' "
    f"clocks are over {MAX_PPM} ppm apart. Lower rf.sample_rate, give the radio a port of its own, "
    "try another carrier, or raise link.retakes.",
}


@dataclass(frozen=True)
class Exchange:
    """A burst and its accepted capture. `band` is as read back; `detuning` is in Hz."""

    burst: Burst
    band: Band
    detuning: float
    capture: Array
    reception: Reception
    retakes: dict[str, int]


class Transceiver:
    """Remembers, from burst to burst, how the radio is set and where the transmitter was heard."""

    def __init__(self, radio: Radio) -> None:
        self.radio = radio
        self._configured: tuple[Band, Band] | None = None
        # By carrier and rate: how far above the carrier the receiver has to listen, in Hz.
        self._shifts: dict[tuple[float, float], float] = {}

    def exchange(
        self,
        payload: Array,
        band: Band,
        tags: Iterator[str],
        *,
        retakes: int,
        detuning: float = 0.0,
    ) -> Exchange:
        """Send (channels, samples) until a capture is accepted. The caller silences the radio."""
        place = (band.carriers[0], band.rate)
        period = period_for(payload.shape[-1])
        shift = self._shifts.get(place, 0.0)
        refused: Counter[str] = Counter()
        allowed, retunes, burst = retakes, 0, None
        while True:
            if burst is None:
                burst = Burst(payload, period, next(tags))
                actual, detuned = self._send(burst, band, detuning, shift)
            capture = None
            try:
                capture = self._capture(actual, 2 * period + OVERLAP)
                header = find_header(capture, burst, actual.expected())
                self._shifts[place] = shift
                if abs(stray := actual.stray(header)) > actual.tolerance and retunes < _RETUNES:
                    shift, retunes, burst = shift + stray, retunes + 1, None
                    continue
                reception = receive(capture, burst, header, band.path.degree)
                return Exchange(burst, actual, detuned, capture, reception, dict(refused))
            except RefusedError as refusal:
                refused[refusal.reason] += 1
                if refusal.reason == "not_found" and place not in self._shifts:
                    shift = self._shifts[place] = self._search(band, detuning, tags, retakes)
                    allowed, burst = allowed + 1, None
                elif refused.total() > allowed:
                    raise _failure(refused, capture) from None
                elif refusal.reason == "stale":
                    self._flush(min(refused["stale"] - 1, _MOST_FLUSHES))

    def _flush(self, times: int) -> None:
        """Read past a deep queue, of which a short burst's retakes would use up only a little."""
        for _ in range(2**times - 1):
            with suppress(SamplesLostError):
                self.radio.receive(_FLUSH_SAMPLES)

    def _search(self, band: Band, detuning: float, tags: Iterator[str], retakes: int) -> float:
        """Step the receiver across all that two crystals can differ by, with a short burst."""
        span = (1e-6 * MAX_PPM * band.carriers[0] + abs(detuning)) / band.rate
        steps = max(0, math.ceil((span - REACH) / _SEARCH_STEP))
        silence = np.zeros((band.tuning.tx_channels, 0), np.complex64)
        refused: Counter[str] = Counter()
        capture = None
        for step in sorted(range(-steps, steps + 1), key=abs):
            shift = step * _SEARCH_STEP * band.rate
            probe = Burst(silence, _PROBE_PERIOD, next(tags))
            actual, _ = self._send(probe, band, detuning, shift)
            for _ in range(retakes + 1):
                try:
                    capture = self._capture(actual, probe.period + OVERLAP)
                    header = find_header(capture, probe, actual.expected())
                except RefusedError as refusal:
                    refused[refusal.reason] += 1
                else:
                    stray = actual.stray(header)
                    return shift + stray if abs(shift + stray) > actual.tolerance else 0.0
        raise _failure(refused, capture)

    def _send(self, burst: Burst, band: Band, detuning: float, shift: float) -> tuple[Band, float]:
        """Transmit. Returns the settings and the detuning as read back."""
        carrier = band.carriers[0]
        tuning = replace(band.tuning, tx_carrier=carrier + detuning, rx_carrier=carrier + shift)
        try:
            self.radio.check(tuning)
        except InputError:
            if not shift:
                raise
            # At the end of the receiver's range, the transmitter has to come to it.
            carrier -= shift
            tuning = replace(band.tuning, tx_carrier=carrier + detuning)
        wanted = replace(band, tuning=tuning)
        if self._configured is None or self._configured[0] != wanted:
            self._configured = None
            self._configured = wanted, replace(band, tuning=self.radio.configure(tuning))
        actual = self._configured[1]
        if actual.tolerance <= 0:
            raise InputError(
                f"the receiver runs at {actual.tuning.sample_rate:g} S/s, too slowly for a "
                f"transmitter at {actual.rate * actual.oversample:g} S/s. Choose a rate that "
                "both radios have.",
                ("rf", "sample_rate"),
            )
        self.radio.transmit(burst.modulate(band.oversample, band.centre, band.path.rolloff))
        return actual, actual.carriers[0] - carrier if detuning else 0.0

    def _capture(self, band: Band, count: int) -> Array:
        """`count` waveform samples' worth."""
        try:
            capture = self.radio.receive(math.ceil(count * band.expected().step))
        except SamplesLostError:
            raise RefusedError("dropped") from None
        if not np.isfinite(capture).all():
            raise RefusedError("dropped")
        return capture


def tag_sequence(number: int) -> Iterator[str]:
    """Names for successive transmissions."""
    return (f"{number:x}.{index}" for index in itertools.count())


def _failure(refused: Counter[str], capture: Array | None) -> RadioError:
    # A capture in which the signal was found says more than any number in which it was not.
    reason = max(_ADVICE, key=lambda name: (name != "not_found" and name in refused, refused[name]))
    advice = CLIPPING if capture is not None and clips(capture) else _ADVICE[reason]
    counts = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in refused.items())
    level = "" if capture is None else f"; the last was at {level_dbfs(capture):.0f} dBFS"
    return RadioError(f"{advice} (Captures refused: {counts}{level}.)")
