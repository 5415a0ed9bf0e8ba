"""A bench file: which radio transmits and which receives, through which channels and ports."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import field_validator, model_validator

from ..waveforms.arrays import Array
from ..waveforms.errors import CfolabWarning, InputError
from ..waveforms.settings import Settings
from ..waveforms.units import Decibels, Index, OneOrMore
from .base import Direction, Radio, Rf, Tuning
from .hardware import HardwareRadio
from .registry import DRIVERS, find_driver, open_radio
from .yamlfile import read_yaml

_ROLES: dict[Direction, str] = {"tx": "transmitter", "rx": "receiver"}


class End(Settings):
    """One end of a bench. A radio's name alone stands for `{radio: NAME}`."""

    radio: str
    """As for `--radio`."""
    channels: OneOrMore[Index] | None = None
    """The device's channels to use, in order. Default: all."""
    port: str | None = None
    """The connector of each channel, which SoapySDR calls its antenna."""
    gain_db: Decibels | None = None
    """In the device's own scale. It overrides `rf.tx_gain_db` or `rf.rx_gain_db`."""

    @field_validator("radio")
    @classmethod
    def _is_one_radio(cls, name: str) -> str:
        if find_driver(name)[0] not in DRIVERS.values():
            raise InputError("a bench file cannot hold another. Name the radio itself.")
        return name

    @field_validator("channels")
    @classmethod
    def _are_distinct(cls, channels: tuple[int, ...] | None) -> tuple[int, ...] | None:
        if channels and len(set(channels)) < len(channels):
            raise InputError("a channel is repeated. List each once.")
        return channels


class BenchFile(Settings):
    """What is wired up, apart from any experiment."""

    description: str = ""
    transmitter: End | None = None
    """Leave it out for a bench that only receives."""
    receiver: End
    rf: Rf = Rf()
    """The keys given here override the scenario's."""

    @field_validator("transmitter", "receiver", mode="before")
    @classmethod
    def _name_alone(cls, end: Any) -> Any:
        return {"radio": end} if isinstance(end, str) else end

    @model_validator(mode="after")
    def _can_hear(self) -> Self:
        names = {end.radio for end in self.ends.values()}
        if len(names) > 1 and not all(find_driver(name)[0].hardware for name in names):
            raise InputError(
                "a mock radio hears only itself. Name it at both ends, or use two real radios.",
                ("receiver", "radio"),
            )
        for direction, end in self.ends.items():
            if end.gain_db is not None and getattr(self.rf, f"{direction}_gain_db") is not None:
                raise InputError(
                    f"rf.{direction}_gain_db sets the same gain. Keep one of the two.",
                    (_ROLES[direction], "gain_db"),
                )
        return self

    @property
    def ends(self) -> dict[Direction, End]:
        return {way: end for way, role in _ROLES.items() if (end := getattr(self, role))}


def open_bench(path: str) -> Radio:
    """Open the radios of a bench file as one."""
    document = read_yaml(Path(path).expanduser())
    if isinstance(document.data, dict) and "waveform" in document.data:
        raise InputError(f"{path} is a scenario. A bench file names a transmitter and a receiver.")
    bench = document.parse(BenchFile)
    with ExitStack() as stack, document.locating():
        radios: dict[str, Radio] = {}
        for direction, end in bench.ends.items():
            with _under(_ROLES[direction], "radio"):
                if end.radio not in radios:
                    radios[end.radio] = stack.enter_context(open_radio(end.radio))
            with _under(_ROLES[direction]):
                _select(radios[end.radio], direction, end)
        return Bench(path, bench, radios, stack.pop_all())


@contextmanager
def _under(*key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.under(*key) from None


def _select(radio: Radio, direction: Direction, end: End) -> None:
    present = getattr(radio, f"{direction}_channels")
    if not present:
        raise InputError(f"{end.radio} has no {_ROLES[direction]}. Name another radio.", ("radio",))
    radio.select(direction, end.channels or range(present), end.port)
    if len(end.channels or ()) > present:
        raise InputError(f"{end.radio} has only {present} channel(s). List fewer.", ("channels",))


class Bench(Radio):
    """A transmitter and a receiver, which may be one radio."""

    def __init__(
        self, path: str, bench: BenchFile, radios: dict[str, Radio], closing: ExitStack
    ) -> None:
        self._path = path
        self._bench = bench
        self._closing = closing
        self._overridden: dict[str, object] = {}
        self._ends = {direction: radios[end.radio] for direction, end in bench.ends.items()}
        self._receiver = self._ends["rx"]
        self._transmitter = self._ends.get("tx", self._receiver)
        self.tx_channels = 0
        for direction, end in bench.ends.items():
            count = f"{direction}_channels"
            setattr(self, count, len(end.channels or ()) or getattr(self._ends[direction], count))

    def resolve(self, rf: Rf) -> Rf:
        own = self._bench.rf.model_dump(exclude_unset=True, exclude_none=True)
        for direction, end in self._bench.ends.items():
            if end.gain_db is not None:
                own[f"{direction}_gain_db"] = end.gain_db
        for key in own:
            if self._overridden.setdefault(key, getattr(rf, key)) != getattr(rf, key):
                warnings.warn(
                    f"{self._path} overrides rf.{key}, so every point of a sweep over it is taken "
                    f"at {own[key]}. Remove that setting from the bench file.",
                    CfolabWarning,
                    stacklevel=2,
                )
        return self._receiver.resolve(rf.model_copy(update=own))

    def check(self, tuning: Tuning) -> None:
        for direction, role in _ROLES.items():
            wanted, present = (getattr(one, f"{direction}_channels") for one in (tuning, self))
            if wanted > present:
                raise InputError(
                    f"{self._path} has {present} {role} channel(s), but {wanted} are needed. Add "
                    f"them to its {role}."
                )
        for radio, part in self._parts(tuning):
            radio.check(part)

    def reseed(self, seed: np.random.SeedSequence) -> None:
        self._receiver.reseed(seed)

    def describe(self) -> dict[str, Any]:
        ends = {
            _ROLES[direction]: end.model_dump(mode="json", exclude_none=True)
            | self._ends[direction].describe()
            for direction, end in self._bench.ends.items()
        }
        return ends | {"simulated": any(end.get("simulated") for end in ends.values())}

    def configure(self, tuning: Tuning) -> Tuning:
        self.silence()
        self.check(tuning)
        actual = [radio.configure(part) for radio, part in self._parts(tuning)]
        if len(actual) == 1:
            return actual[0]
        tx, rx = actual
        return replace(
            rx,
            tx_carrier=tx.tx_carrier,
            tx_gain_db=tx.tx_gain_db,
            tx_channels=tx.tx_channels,
            tx_sample_rate=tx.sample_rate if tx.sample_rate != rx.sample_rate else None,
        )

    def transmit(self, samples: Array) -> None:
        self._transmitter.transmit(samples)

    def receive(self, count: int) -> Array:
        transmitter = self._transmitter
        if transmitter is self._receiver or not isinstance(transmitter, HardwareRadio):
            return self._receiver.receive(count)
        # Otherwise a transmitter that has failed would pass for a weak signal.
        transmitter.forgive_gaps()
        samples = self._receiver.receive(count)
        transmitter.confirm_sending()
        return samples

    def silence(self) -> None:
        self._transmitter.silence()

    def close(self) -> None:
        # The transmitter first: closing a receiver that is gone takes seconds.
        with self._closing:
            self.silence()

    def _parts(self, tuning: Tuning) -> list[tuple[Radio, Tuning]]:
        """Each radio in use with its share of `tuning`, the transmitter first."""
        if self._transmitter is self._receiver:
            return [(self._receiver, tuning)]
        parts = [
            (self._transmitter, replace(tuning, rx_channels=0)),
            (self._receiver, replace(tuning, tx_channels=0)),
        ]
        return [(radio, part) for radio, part in parts if part.tx_channels or part.rx_channels]
