"""One sweep point: its settings, checked, and its trials."""

import json
import warnings
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...drivers import Rf
from ...waveforms import CfolabWarning, InputError, Waveform, as_waveform
from ...waveforms.base import MAX_FRAME_SAMPLES
from ...waveforms.settings import parse
from ..channel import Channel
from ..estimators import ESTIMATORS, Call, prepare
from ..link.settings import LinkSettings
from ..trials import Trials
from .keys import assign, canonical, plain
from .model import PointKeys

MAX_TRIAL_SAMPLES = 1 << 25
# A megabyte of frames: it stays in the cache, and fills one burst of a link. Saved captures are
# matched to their trials by batch, so these two sizes are part of the log's format.
_BATCH_SAMPLES = 127_000
_BATCH_SAMPLES_OF_ALL_USERS = 1 << 22
_KNOWN_OVER_THE_AIR = ("sent", "noise_variance")


@dataclass(frozen=True)
class Entry:
    """An item of a scenario's `estimators`."""

    label: str
    name: str
    options: Mapping[str, Any]

    def prepare(self, trials: Trials) -> Call:
        antennas = trials.frames.shape[1]
        return prepare(self.name, trials.waveform, antennas, self.options, trials.known)


@dataclass(frozen=True, kw_only=True)
class Point:
    """`keys` holds the swept keys' values here."""

    index: int
    keys: Mapping[str, Any]
    waveform: Waveform
    channel: Channel
    estimators: tuple[Entry, ...]
    rf: Rf
    link: LinkSettings
    trials: int
    seed: int

    @property
    def batch_size(self) -> int:
        frame = self.channel.antennas * self.waveform.frame_length
        spread = _trial_samples(self.waveform, self.channel)
        return max(1, min(_BATCH_SAMPLES // frame, _BATCH_SAMPLES_OF_ALL_USERS // spread))

    @property
    def batches(self) -> int:
        return -(-self.trials // self.batch_size)

    def draw(self, batch: int, count: int | None = None) -> Trials:
        """A batch's trials: a function of the seed, the point and the batch alone."""
        count = count or min(self.batch_size, self.trials - batch * self.batch_size)
        return self.channel.draw(self.waveform, np.random.default_rng(self._seed(batch, 0)), count)

    def link_seed(self, batch: int) -> np.random.SeedSequence:
        return self._seed(batch, 1)

    def _seed(self, batch: int, purpose: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed, spawn_key=(self.index, batch, purpose))


def build_point(index: int, base: Mapping[str, Any], swept: Mapping[str, Any]) -> Point:
    """The point of a scenario's data at which the swept keys have these values."""
    data = plain(base)
    for key in sorted(swept, key=lambda key: key.count(".")):
        try:
            assign(data, key, swept[key])
        except InputError as error:
            raise InputError(error.message, tuple(key.split("."))) from None
    keys = parse(PointKeys, data)
    try:
        waveform = as_waveform(keys.waveform)
    except InputError as error:
        raise error.under("waveform") from None
    _check_size(waveform, keys.channel)
    try:
        keys.channel.check(waveform)
    except InputError as error:
        raise error.under("channel") from None
    default = "relay_weighted" if keys.channel.relays else waveform.default_estimator
    point = Point(
        index=index,
        keys={key: canonical(value) for key, value in swept.items()},
        waveform=waveform,
        channel=keys.channel,
        estimators=_entries(keys.estimators or (default,), swept),
        rf=keys.rf,
        link=keys.link,
        trials=keys.trials,
        seed=keys.seed,
    )
    _check_estimators(point)
    return point


def _trial_samples(waveform: Waveform, channel: Channel) -> int:
    """A bound on the largest array that one trial needs."""
    paths = waveform.user_count * waveform.stream_count * channel.antennas
    return paths * waveform.frame_length


def _check_size(waveform: Waveform, channel: Channel) -> None:
    if max(waveform.frame_length, waveform.fft_size) > MAX_FRAME_SAMPLES:
        raise InputError(
            f"the frame or its FFT passes the limit of {MAX_FRAME_SAMPLES} samples. Shorten it.",
            ("waveform",),
        )
    if _trial_samples(waveform, channel) > MAX_TRIAL_SAMPLES:
        raise InputError(
            "users × streams × antennas × frame length passes the limit of "
            f"{MAX_TRIAL_SAMPLES} samples. Use fewer antennas or a shorter frame.",
            ("channel", "antennas"),
        )


def _entries(items: tuple[Any, ...], swept: Collection[str]) -> tuple[Entry, ...]:
    entries: dict[str, Entry] = {}
    for index, item in enumerate(items):
        options = dict(item) if isinstance(item, dict) else {"name": item}
        name, label = options.pop("name", None), options.pop("label", None)
        if not isinstance(name, str):
            raise InputError(
                "write an estimator's name, or {name: yu_su, lags: 2}.", ("estimators", index)
            )
        # A swept option has a column of its own.
        shown = [
            f"{key}={value if isinstance(value, str) else json.dumps(value)}"
            for key, value in options.items()
            if not any(f"estimators.{owner}.{key}" in swept for owner in (name, index))
        ]
        label = str(label or (f"{name}({', '.join(shown)})" if shown else name))
        if label in entries:
            raise InputError(
                f"{label} is listed twice. Remove one, or give it a `label`.", ("estimators", index)
            )
        entries[label] = Entry(label, name, options)
    return tuple(entries.values())


def _check_estimators(point: Point) -> None:
    probe = point.draw(0, 1)
    extent = point.channel.cfo.extent
    if point.link.mode == "air":
        known = {key: probe.known[key] for key in _KNOWN_OVER_THE_AIR if key in probe.known}
        probe = replace(probe, known=known)
    for index, entry in enumerate(point.estimators):
        try:
            call = entry.prepare(probe)
        except InputError as error:
            raise error.under("estimators", index) from None
        reach = call.cfo_range
        if reach is None or extent <= reach * (1 + 1e-9):
            continue
        problem = f"the CFO reaches {extent:g}, but the range of {entry.label} is ±{reach:g}."
        if not call.modulus:
            raise InputError(f"{problem} {_wider(point, probe, extent)}", ("channel", "cfo"))
        message = f"{problem} Its errors are counted modulo {call.modulus:g}."
        warnings.warn(message, CfolabWarning, stacklevel=2)


def _wider(point: Point, probe: Trials, extent: float) -> str:
    """The remedy for an offset out of range."""
    fitting = []
    for name in ESTIMATORS:
        with suppress(InputError):
            if (Entry(name, name, {}).prepare(probe).cfo_range or 0) >= extent:
                fitting.append(name)
    if fitting:
        return f"Narrow the CFO, or use: {', '.join(fitting)}."
    return f"No estimator for this {point.waveform.kind} set-up reaches further. Narrow the CFO."
