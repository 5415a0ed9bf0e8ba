"""The radios of a run: opened once, checked before anything is sent, and asked for each batch."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...drivers import Radio
from ...drivers.registry import find_driver
from ...waveforms import CfolabWarning, InputError
from ..link import Link
from ..link.delivery import Delivery
from ..scenario import Point
from .warned import about, recording_warnings


class Source:
    """The `ideal` radio, and the base of the others."""

    kind = "ideal"

    def __init__(self, name: str) -> None:
        self.name = name

    def check(self, point: Point) -> None:
        """Refuse a sweep point that this radio cannot serve."""

    def describe(self) -> Mapping[str, Any]:
        return {}

    def batches(self, point: Point) -> int:
        return point.batches

    def supply(self, point: Point, batch: int) -> Radio | Delivery | None:
        """What a `Task` needs of this radio."""
        return None


class Mock(Source):
    """A simulated radio. Every batch gets its own copy, wherever the batch is scored."""

    kind = "mock"

    def __init__(self, name: str, radio: Radio) -> None:
        super().__init__(name)
        self.radio = radio

    def check(self, point: Point) -> None:
        Link(self.radio).check(point.draw(0, 1), point.rf, point.link)
        unused = sorted(point.channel.model_fields_set - {"antennas", "cfo", "timing"})
        if point.link.mode == "air" and unused:
            keys = ", ".join(f"channel.{key}" for key in unused)
            message = f"Over the air a radio has its own channel and noise, and ignores {keys}."
            warnings.warn(message, CfolabWarning, stacklevel=2)

    def describe(self) -> Mapping[str, Any]:
        return self.radio.describe()

    def supply(self, point: Point, batch: int) -> Radio | Delivery:
        return self.radio


class Hardware(Mock):
    """A radio that exists once, and is driven from the caller's thread."""

    kind = "hardware"

    def __init__(self, name: str, radio: Radio) -> None:
        super().__init__(name, radio)
        self._link = Link(radio)

    def supply(self, point: Point, batch: int) -> Delivery:
        trials, seed = point.draw(batch), point.link_seed(batch)
        with recording_warnings() as messages:
            delivery = self._link.carry(trials, point.rf, point.link, seed, fresh_tags=True)
        return replace(delivery, warnings=[*delivery.warnings, *messages])


def open_sources(
    radios: Sequence[str | Path | Radio | Source], points: Sequence[Point], stack: ExitStack
) -> list[Source]:
    """Open the radios, to be closed with `stack`, and check every sweep point on each."""
    sources: dict[str, Source] = {}
    for radio in radios:
        if str(radio) in sources:
            raise InputError(f"the radio {radio} is named twice. Remove one.")
        source = _open(radio, stack)
        if source.name in sources:
            source.name += f"-{len(sources) + 1}"
        sources[source.name] = source
        try:
            for point in points:
                source.check(point)
        except InputError as error:
            raise InputError(about(source.name, str(error))) from None
    return list(sources.values())


def _open(radio: str | Path | Radio | Source, stack: ExitStack) -> Source:
    if isinstance(radio, Source):
        return radio
    if isinstance(radio, Radio):
        # It stays the caller's to close.
        stack.callback(radio.silence)
        return Hardware(type(radio).__name__, radio)
    name = str(radio)
    if name == "ideal":
        return Source(name)
    driver, argument = find_driver(name, also=["ideal", "replay"])
    opened = stack.enter_context(driver.open(argument))
    return Hardware(name, opened) if driver.hardware else Mock(name, opened)


def without_captures(supplied: Radio | Delivery | None) -> Radio | Delivery | None:
    """Workers need the frames that were cut from a capture, not the capture."""
    return replace(supplied, captures=()) if isinstance(supplied, Delivery) else supplied


def attribution_radios(names: Sequence[str]) -> list[str]:
    """For each simulated radio, its copies with one impairment alone."""
    from ...drivers.sim import IMPAIRMENTS

    twins = [name for name in names if name.partition(":")[0] == "sim" and "only=" not in name]
    if not twins:
        raise InputError("--attribute needs a simulated radio. Add --radio sim:PROFILE.")
    stems = [f"{name}," if ":" in name else "sim:" for name in twins]
    alone = [f"{stem}only={impairment}" for stem in stems for impairment in IMPAIRMENTS]
    return alone if "ideal" in names else ["ideal", *alone]
