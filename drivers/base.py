"""The one interface of every radio, simulated or real."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from ..waveforms.arrays import Array
from ..waveforms.errors import InputError
from ..waveforms.settings import Settings
from ..waveforms.units import Count, Decibels, Hertz, SampleRate

Direction = Literal["tx", "rx"]


class RadioError(RuntimeError):
    """A radio failed. The message names the cause and the remedy; the command line exits with 3."""


class SamplesLostError(RadioError):
    """The radio lost samples during one capture. Taking it again may work."""


class Rf(Settings):
    """A scenario's `rf` section. Mock radios need none of it."""

    carrier: Hertz | None = None
    """The frequency of both local oscillators."""
    sample_rate: SampleRate | None = None
    """The radio's rate. The waveform's own rate is this over `oversample`."""
    tx_gain_db: Decibels | None = None
    """In the device's own scale: negative on a Pluto, positive on most Soapy radios."""
    rx_gain_db: Decibels | None = None
    """In the device's own scale."""
    bandwidth: Hertz | None = None
    """The analog filters' width. Default: the sample rate."""
    placement: Literal["offset", "zero_if"] = "offset"
    """Where the signal lies: a quarter of the sample rate above the carrier, or on it."""
    oversample: Count | None = None
    """Radio samples per waveform sample. Default: 4, or 2 at zero IF."""


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """A radio's settings, as asked for or as read back. Frequencies and rates are in Hz.

    With `tx_channels` 0 the radio only receives, and with `rx_channels` 0 it only transmits; the
    other fields of that direction are then ignored. None leaves `rx_gain_db` and `bandwidth` to
    the driver. A driver never chooses `tx_carrier` or `tx_gain_db`. `tx_sample_rate` is only
    read back, and only where it can differ from `sample_rate`.
    """

    sample_rate: float
    rx_carrier: float | None = None
    tx_carrier: float | None = None
    rx_gain_db: float | None = None
    tx_gain_db: float | None = None
    bandwidth: float | None = None
    rx_channels: int = 1
    tx_channels: int = 0
    tx_sample_rate: float | None = None


class Radio(ABC):
    """A transmitter and a receiver. It is silent when opened, and again when closed.

    Samples are complex64, (channels, samples), and I and Q each have full scale 1. A setting out
    of range is an `InputError`; a failure of the device is a `RadioError`.
    """

    #: How many channels the radio has in each direction.
    tx_channels: int = 1
    rx_channels: int = 1

    def resolve(self, rf: Rf) -> Rf:
        """`rf` as it applies here: a bench file overrides it, and a mock fills its gaps."""
        return rf

    def select(self, direction: Direction, channels: Sequence[int], port: str | None) -> None:
        """Use these of the device's channels, in this order, and this connector of each.

        A bench file calls it once, before `configure`.
        """
        if port is not None:
            raise InputError("this radio has no ports to choose from. Leave it out.", ("port",))
        if list(channels) != list(range(len(channels))):
            raise InputError("this radio takes its channels in order, from 0.", ("channels",))

    def check(self, tuning: Tuning) -> None:  # noqa: B027
        """Refuse a tuning that is out of range. Sends nothing."""

    def reseed(self, seed: np.random.SeedSequence) -> None:  # noqa: B027
        """Make all that a mock does from now on a function of `seed`. Hardware ignores it."""

    def describe(self) -> dict[str, Any]:
        """Facts for the log, fit for JSON: model, firmware, further settings as read back."""
        return {}

    @abstractmethod
    def configure(self, tuning: Tuning) -> Tuning:
        """Fall silent, apply `tuning`, and return it as read back from the device."""

    @abstractmethod
    def transmit(self, samples: Array) -> None:
        """Repeat `samples` without a gap, in place of anything before, until `silence`."""

    @abstractmethod
    def receive(self, count: int) -> Array:
        """`count` consecutive samples. Raises `SamplesLostError` for a gap that it knows of.

        Successive calls need not join, and may still begin with an earlier transmission.
        """

    @abstractmethod
    def silence(self) -> None:
        """Stop transmitting. Safe to call at any time, and more than once."""

    def close(self) -> None:
        """Fall silent and release the device. Safe to call more than once."""
        self.silence()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
