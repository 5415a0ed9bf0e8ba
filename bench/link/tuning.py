"""From a scenario's `rf` section to the radio's settings and the signal's place in its band."""

from dataclasses import dataclass

from ...drivers import Radio, Rf, Tuning
from ...waveforms.errors import InputError
from .acquisition import Lock

_DEFAULT_RATE = 4e6
# A radio's filters are flat up to this share of its sample rate.
_PASSBAND = 0.45


@dataclass(frozen=True)
class Path:
    """What lies between the radios asks for a pulse's `rolloff` and a response's `degree`."""

    rolloff: float
    degree: int


PATHS = {
    # The response is divided out, so a sharp band hands back the very samples that were sent.
    "cable": Path(rolloff=0.0, degree=12),
    # Echoes stay, and with a sharp band their tails would decay only as 1/n, far past any prefix.
    "air": Path(rolloff=0.2, degree=40),
}


def oversample_of(rf: Rf) -> int:
    """Radio samples per waveform sample."""
    usual, least = (4, 3) if rf.placement == "offset" else (2, 2)
    if not least <= (oversample := rf.oversample or usual) <= 64:
        raise InputError(
            f"must be from {least} to 64 with the placement {rf.placement}, so that the signal "
            f"fits between the radio's filters. Use {usual}.",
            ("rf", "oversample"),
        )
    return oversample


@dataclass(frozen=True)
class Band:
    """A radio's settings, as asked for or as read back, and where the signal lies."""

    tuning: Tuning
    oversample: int
    placement: str
    path: Path

    @classmethod
    def plan(cls, radio: Radio, rf: Rf, tx_channels: int, rx_channels: int, path: Path) -> "Band":
        """The settings to ask for. Refuses any that `radio` cannot take, and sends nothing."""
        rf = radio.resolve(rf)
        if not radio.tx_channels or not radio.rx_channels:
            raise InputError(
                f"this radio only {'transmits' if radio.tx_channels else 'receives'}, but the "
                "link needs both directions. Name a transmitter and a receiver in a bench file."
            )
        for key, example in (("carrier", "2.4 GHz"), ("tx_gain_db", "the lowest that works")):
            if getattr(rf, key) is None:
                raise InputError(
                    f"is missing, and nothing is transmitted without it. Set it ({example}).",
                    ("rf", key),
                )
        tuning = Tuning(
            sample_rate=rf.sample_rate or _DEFAULT_RATE,
            rx_carrier=rf.carrier,
            tx_carrier=rf.carrier,
            rx_gain_db=rf.rx_gain_db,
            tx_gain_db=rf.tx_gain_db,
            bandwidth=rf.bandwidth,
            rx_channels=rx_channels,
            tx_channels=tx_channels,
        )
        radio.check(tuning)
        return cls(tuning, oversample_of(rf), rf.placement, path)

    @property
    def carriers(self) -> tuple[float, float]:
        """TX and RX, in Hz."""
        assert self.tuning.tx_carrier is not None
        assert self.tuning.rx_carrier is not None
        return self.tuning.tx_carrier, self.tuning.rx_carrier

    @property
    def rate(self) -> float:
        """The waveform's sample rate in Hz."""
        return (self.tuning.tx_sample_rate or self.tuning.sample_rate) / self.oversample

    @property
    def centre(self) -> float:
        """The signal's distance from the TX carrier, in cycles per radio sample."""
        return 0.25 if self.placement == "offset" else 0.0

    @property
    def tolerance(self) -> float:
        """How far the signal may stray in Hz, and stay clear of the filters' edge and of DC."""
        room = _PASSBAND * self.expected().step - self.centre * self.oversample - 0.5
        return min(2 / 3 * room, 0.3) * self.rate

    def expected(self) -> Lock:
        """Where a receiver with no error at all would find the signal."""
        step = self.tuning.sample_rate / self.rate
        return Lock(0.0, step, self.centre * self.oversample / step, self.path.rolloff)

    def stray(self, lock: Lock) -> float:
        """How far above its place the receiver sees the signal, in Hz."""
        return (lock.centre - self.expected().centre) * self.tuning.sample_rate

    def clock_error(self, lock: Lock) -> float:
        """How much faster the transmitter's sample clock runs than the receiver's, as a ratio."""
        return self.expected().step / lock.step - 1

    def offset(self, lock: Lock) -> float:
        """The radios' own carrier offset in Hz: what they would show if tuned alike."""
        tx, rx = self.carriers
        # The signal's distance from the carrier scales with the transmitter's clock.
        scaled = self.centre * self.oversample * self.rate * self.clock_error(lock)
        return self.stray(lock) - scaled - (tx - rx)
