"""What the drivers of real radios share: channels, ranges, read-back, the lock and closing."""

import warnings
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from ..waveforms.arrays import Array
from ..waveforms.errors import CfolabWarning, InputError, unknown
from . import safety
from .base import Direction, Radio, RadioError, Tuning
from .lock import lock_radio

# The lowest and the highest value of a setting.
Span = tuple[float, float]

_VERBS = {"tx": "transmit", "rx": "receive"}


class HardwareRadio(Radio):
    """A device that is locked while open. Open it through `safety.open_watched`."""

    def __init__(self, name: str, identity: str) -> None:
        self.name = name
        self._lock = lock_radio(name, identity)
        self._closed = False
        self._tuning: Tuning | None = None
        self._channels: dict[Direction, list[int]] = {"tx": [], "rx": []}
        self._ports: dict[Direction, str] = {}

    def select(self, direction: Direction, channels: Sequence[int], port: str | None) -> None:
        present = self._channels[direction]
        if missing := sorted(set(channels) - set(present)):
            raise InputError(
                f"{self.name} has no {_VERBS[direction]} channel {missing[0]}. It has {present}.",
                ("channels",),
            )
        if port is not None:
            for channel in channels:
                if port not in (ports := self._list_ports(direction, channel)):
                    raise InputError(unknown("port", port, ports), ("port",))
            self._ports[direction] = port
        self._offer(direction, channels)

    def check(self, tuning: Tuning) -> None:
        self._require_open()
        if tuning.tx_channels and not self.tx_channels:
            raise InputError(
                f"{self.name} only receives. Pair it with a transmitter in a bench file."
            )
        for direction, wanted in (("tx", tuning.tx_channels), ("rx", tuning.rx_channels)):
            if wanted > (present := getattr(self, f"{direction}_channels")):
                raise InputError(
                    f"{self.name} has {present} {_VERBS[direction]} channel(s), but {wanted} are "
                    "needed. Use fewer streams or antennas, or a radio with more channels."
                )
        for key, value in (("carrier", tuning.tx_carrier), ("tx_gain_db", tuning.tx_gain_db)):
            if tuning.tx_channels and value is None:
                raise InputError(
                    f"is missing, and {self.name} transmits only with an explicit carrier and "
                    "gain. Set it.",
                    ("rf", key),
                )
        self._check_ranges(tuning)

    def configure(self, tuning: Tuning) -> Tuning:
        self.silence()
        self.check(tuning)
        self._tuning = None
        try:
            actual = self._apply(tuning)
        finally:
            # Reading the gain back means setting it.
            self.silence()
        self._compare(tuning, actual)
        self._tuning = actual
        return actual

    def transmit(self, samples: Array) -> None:
        tuning = self._tuned("tx")
        samples = np.ascontiguousarray(samples, dtype=np.complex64)
        if samples.ndim != 2 or len(samples) != tuning.tx_channels or not samples.size:
            raise InputError(
                f"samples to send must have the shape ({tuning.tx_channels}, samples), "
                f"not {samples.shape}."
            )
        if not np.abs(samples.view(np.float32)).max() <= 1:
            raise InputError("I and Q must be finite and within ±1. Scale the samples down.")
        self._send(samples, tuning)

    def receive(self, count: int) -> Array:
        tuning = self._tuned("rx")
        if count < 1:
            raise InputError(f"cannot capture {count} samples. Ask for at least one.")
        return self._capture(int(count), tuning)

    def close(self) -> None:
        with safety.uninterrupted():
            if self._closed:
                return
            try:
                self.silence()
            finally:
                self._closed = True
                safety.forget(self)
                try:
                    self._release()
                finally:
                    self._lock.release()

    def forgive_gaps(self) -> None:
        """Before a capture: the transmitter's gaps so far do no harm."""

    @abstractmethod
    def confirm_sending(self) -> None:
        """After a capture: raise if the transmitter has failed, or has left a new gap."""

    @abstractmethod
    def _list_ports(self, direction: Direction, channel: int) -> list[str]:
        """The names of a channel's connectors."""

    @abstractmethod
    def _check_ranges(self, tuning: Tuning) -> None:
        """Refuse what this device cannot do."""

    @abstractmethod
    def _apply(self, tuning: Tuning) -> Tuning:
        """Set a checked tuning on a silent device, and read it back."""

    @abstractmethod
    def _send(self, samples: Array, tuning: Tuning) -> None:
        """`transmit`, for samples that are known to fit."""

    @abstractmethod
    def _capture(self, count: int, tuning: Tuning) -> Array:
        """`receive`, on a tuned device."""

    @abstractmethod
    def _release(self) -> None:
        """Let go of the device."""

    def _start(self, tx_channels: int, rx_channels: int) -> None:
        """The last step of opening: offer every channel, and fall silent."""
        self._offer("tx", range(tx_channels))
        self._offer("rx", range(rx_channels))
        self.silence()

    def _offer(self, direction: Direction, channels: Sequence[int]) -> None:
        self._channels[direction] = list(channels)
        setattr(self, f"{direction}_channels", len(channels))

    def _used(self, direction: Direction, tuning: Tuning) -> list[int]:
        """The device's numbers of the channels that `tuning` takes."""
        return self._channels[direction][: getattr(tuning, f"{direction}_channels")]

    def _require_open(self) -> None:
        if self._closed:
            raise RadioError(f"{self.name} is closed. Open it again.")

    def _tuned(self, direction: Direction) -> Tuning:
        self._require_open()
        if self._tuning is None or not self._used(direction, self._tuning):
            raise InputError(
                f"{self.name} is not set up to {_VERBS[direction]}. Configure it with "
                f"{direction}_channels of 1 or more."
            )
        return self._tuning

    def _require_within(self, key: str, value: float | None, spans: Sequence[Span]) -> None:
        """Refuse the `rf` setting `key` outside `spans`. With none, the range is unknown."""
        if value is not None and spans and not within(value, spans):
            offer = ", ".join(
                show(key, low) + (f" to {show(key, high)}" if high > low else "")
                for low, high in spans
            )
            raise InputError(
                f"{show(key, value)} is out of range for {self.name}. It takes {offer}.",
                ("rf", key),
            )

    def _compare(self, asked: Tuning, actual: Tuning) -> None:
        """Devices coerce or ignore settings without a word. Say so."""
        for field in ("tx_carrier", "rx_carrier", "sample_rate", "tx_gain_db", "rx_gain_db"):
            wanted, got = getattr(asked, field), getattr(actual, field)
            if wanted is None or got is None:
                continue
            key = "carrier" if field.endswith("carrier") else field
            news = f"{self.name} set {field} to {show(key, got)} when asked for {show(key, wanted)}"
            # Synthesisers step by hertz or kilohertz. Further off, the setting was ignored.
            if key == "carrier" and not abs(got - wanted) <= max(1e3, 50e-6 * wanted):
                raise InputError(f"{news}. Choose a carrier that it can tune to.", ("rf", key))
            if key == "sample_rate" and not got > 0:
                raise RadioError(f"{news}. Check that its driver supports this rate.")
            if key != "carrier" and abs(got - wanted) > (1 if "gain" in key else 1e-5 * wanted):
                warnings.warn(f"{news}. The value read back is used.", CfolabWarning, stacklevel=3)


def within(value: float, spans: Sequence[Span]) -> bool:
    """Whether `value` lies in one of `spans`, but for rounding."""
    slack = 1e-9 * abs(value)
    return any(low - slack <= value <= high + slack for low, high in spans)


def show(key: str, value: float) -> str:
    """The value of the `rf` setting `key`, with its unit."""
    if key.endswith("_db"):
        return f"{value:g} dB"
    return f"{value / 1e6:.9g} {'MS/s' if key == 'sample_rate' else 'MHz'}"
