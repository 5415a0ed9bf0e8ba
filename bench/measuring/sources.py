"""Files, arrays and radios, each as a series of unbroken stretches of samples."""

import os
import re
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import pairwise
from os import PathLike

import numpy as np

from ...drivers import Radio, RadioError, Rf, SamplesLostError, Tuning
from ...drivers.recordings import ArrayRecording, Recording, open_recording
from ...drivers.recordings.arrays import from_array
from ...drivers.recordings.base import Excerpt
from ...drivers.recordings.screening import Screened
from ...drivers.registry import DRIVERS, find_driver
from ...waveforms import CfolabWarning, InputError
from ...waveforms.arrays import Array
from .request import Flags

Source = str | PathLike[str] | Array | Recording | Radio

_DEFAULT_DURATION = 1.0
_CAPTURE_SECONDS = 0.1
# Half of what a Pluto's kernel allows in one buffer of two channels.
_MAX_CAPTURE = 1 << 20
_MAX_RETAKES = 5
_CLIPPED_SHARE = 1e-3


@dataclass(frozen=True)
class Stream:
    """stretches: each one's first sample on the source's time line, and its samples."""

    rate: float
    carrier: float | None
    antennas: int
    length: int
    stretches: Iterator[tuple[int, Recording]]


def is_radio(source: Source) -> bool:
    """A file wins over a radio of the same name, unless it is a bench file."""
    if not isinstance(source, str | PathLike):
        return isinstance(source, Radio)
    name = str(source)
    if name.lower().endswith((".yaml", ".yml")):
        return True
    # A misspelt radio, as in plutto:ip:…, is best told the radios' names.
    radio_like = name in DRIVERS or re.match(r"\w{2,}:(?!//)", name)
    return isinstance(source, str) and bool(radio_like) and not os.path.lexists(name)


def open_stored(
    source: Source, flags: Flags, format: str | None, variable: str | None, zero_nans: bool
) -> Stream:
    """A recording's file, an array or a `Recording`."""
    if flags.rx_gain is not None:
        raise InputError("--rx-gain is for radios. Leave it out for a recording.")
    if isinstance(source, str | PathLike):
        name = str(source)
        recording = open_recording(name, format=format, variable=variable, antennas=flags.antennas)
    elif isinstance(source, Recording):
        name, recording = "the recording", source
    else:
        name = "the array"
        recording = from_array(np.asarray(source), name, flags.antennas)
    recording = Screened(recording, name, zero_nans)
    rate = _overridden(recording.rate, flags.rate, "--rate", name)
    if rate is None:
        raise InputError(f"{name} does not state its sample rate. Give it, as in --rate 20e6.")
    length = recording.length
    if flags.duration:
        length = min(length, round(flags.duration * rate))
    edges = [0, *(at for at in recording.breaks if at < length), length]
    stretches = ((start, Excerpt(recording, start, stop)) for start, stop in pairwise(edges))
    carrier = _overridden(recording.carrier, flags.carrier, "--carrier", name)
    return Stream(rate, carrier, recording.antennas, length, stretches)


def _overridden(stated: float | None, given: float | None, flag: str, name: str) -> float | None:
    if stated and given and abs(given / stated - 1) > 1e-9:
        message = f"{flag} {given:.10g} is used in place of the {stated:.10g} that {name} states."
        warnings.warn(message, CfolabWarning, stacklevel=4)
    return given or stated


@contextmanager
def open_receiver(source: Source, flags: Flags, frame_length: int) -> Iterator[Stream]:
    """Tune a radio to receive only. A radio that was opened here is closed here."""
    from ...drivers.sim import SimRadio

    with ExitStack() as stack:
        if isinstance(source, Radio):
            radio, hardware = source, not isinstance(source, SimRadio)
        else:
            driver, argument = find_driver(str(source))
            radio, hardware = stack.enter_context(driver.open(argument)), driver.hardware
        asked = Rf(carrier=flags.carrier, sample_rate=flags.rate, rx_gain_db=flags.rx_gain)
        rf = radio.resolve(asked)
        rate, carrier = flags.rate or rf.sample_rate, flags.carrier or rf.carrier
        if rate is None or carrier is None:
            raise InputError(
                "a radio needs --rate and --carrier, as in --rate 20e6 --carrier 2.412e9."
            )
        tuning = Tuning(
            sample_rate=rate,
            rx_carrier=carrier,
            rx_gain_db=rf.rx_gain_db if flags.rx_gain is None else flags.rx_gain,
            bandwidth=rf.bandwidth,
            rx_channels=flags.antennas or 1,
        )
        radio.check(tuning)
        tuned = radio.configure(tuning)
        if abs(tuned.sample_rate / rate - 1) > 1e-4:
            raise InputError(
                f"the radio runs at {tuned.sample_rate:.10g} S/s when asked for {rate:.10g}, which "
                "would stretch every frame. Give a --rate that it has, and a waveform to match."
            )
        length = round((flags.duration or _DEFAULT_DURATION) * tuned.sample_rate)
        size = max(min(round(_CAPTURE_SECONDS * rate), _MAX_CAPTURE), 4 * frame_length)
        clock = tuned.sample_rate if hardware else 0.0
        captures = _captures(radio, length, max(1, min(size, length)), clock)
        yield Stream(tuned.sample_rate, tuned.rx_carrier, tuning.rx_channels, length, captures)


def _captures(
    radio: Radio, length: int, size: int, clock: float
) -> Iterator[tuple[int, Recording]]:
    """Captures of `size` samples until `length` have gone by.

    Samples go by unseen between two captures. The host's time, at `clock` samples a second, tells
    how many. A mock has no time but its samples, and a `clock` of 0.
    """
    began, origin, retakes, clipped = time.monotonic(), 0, 0, False
    while origin < length:
        try:
            samples = radio.receive(size)
        except SamplesLostError as error:
            retakes += 1
            if retakes > _MAX_RETAKES:
                raise RadioError(
                    f"{retakes} captures in a row lost samples: {error} Lower --rate."
                ) from error
            continue
        retakes = 0
        if (
            not clipped
            and np.mean(np.abs(samples.ravel().view(np.float32)) > 0.99) > _CLIPPED_SHARE
        ):
            clipped = True
            warnings.warn("the receiver clips. Lower --rx-gain.", CfolabWarning, stacklevel=2)
        yield origin, ArrayRecording(samples)
        origin = max(origin + size, round((time.monotonic() - began) * clock))
