"""What is asked of `measure`, checked before any file or radio is opened."""

import re
import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field

from ...drivers.yamlfile import parse_yaml, read_yaml
from ...waveforms import CfolabWarning, InputError, Waveform, as_waveform
from ...waveforms.base import MAX_FRAME_SAMPLES, WAVEFORMS
from ...waveforms.settings import Settings, parse
from ...waveforms.units import Count, Decibels, Hertz, SampleRate, parse_seconds
from ..estimators.base import find_estimator
from .finders import Choice

WaveformSpec = Waveform | Mapping[str, Any] | str | PathLike[str]

_LEAST_LIKELY_HZ = 60
_Model = TypeVar("_Model", bound=Settings)


class Flags(Settings):
    """The flags that take numbers, which may come as people type them."""

    rate: SampleRate | None
    carrier: Hertz | None
    antennas: Annotated[Count, Field(le=1024)] | None
    duration: Annotated[float, Field(gt=0, le=1e9), BeforeValidator(parse_seconds)] | None
    rx_gain: Decibels | None


def parse_flags(model: type[_Model], **given: object) -> _Model:
    """`given` as a `model`, with errors that name the flag."""
    try:
        return parse(model, given)
    except InputError as error:
        raise InputError(f"--{str(error.key[0]).replace('_', '-')}: {error.message}") from None


def warn_of_missing_units(flags: Flags) -> None:
    """`--rate 20` and `--carrier 2.4` are seldom meant in Hz. A rate of 1 counts in samples."""
    for flag, value in (("--rate", flags.rate), ("--carrier", flags.carrier)):
        if value and 1 < value < _LEAST_LIKELY_HZ:
            message = f"{flag} {value:g} is taken in Hz. If you mean MHz or GHz, add the unit."
            warnings.warn(message, CfolabWarning, stacklevel=3)


def resolve_waveform(spec: WaveformSpec) -> Waveform:
    """From an object, a mapping, a kind's name, inline YAML, or a YAML file or scenario."""
    if isinstance(spec, Waveform | Mapping):
        waveform = as_waveform(spec)
    else:
        text = str(spec).strip()
        inline = isinstance(spec, str) and re.search(r"^\{|:\s", text)
        is_path = re.search(r"[./\\]", text) or (
            text not in WAVEFORMS and Path(text[:255]).is_file()
        )
        document = (
            read_yaml(Path(text).expanduser())
            if is_path and not inline
            else parse_yaml(text, "--waveform")
        )
        data = document.data
        with document.locating():
            if isinstance(data, Mapping) and "waveform" in data and "kind" not in data:
                try:
                    waveform = as_waveform(data["waveform"])
                except InputError as error:
                    raise error.under("waveform") from None
            else:
                waveform = as_waveform(data)
    if max(waveform.fft_size, waveform.frame_length) > MAX_FRAME_SAMPLES:
        raise InputError(
            f"this waveform's frames pass the limit of {MAX_FRAME_SAMPLES} samples. Shorten them."
        )
    return waveform


def choose_estimator(
    spec: str | Mapping[str, Any] | None, waveform: Waveform, options: Mapping[str, Any]
) -> Choice:
    """From a name, or a mapping with `name` and options as in a scenario, perhaps inline YAML."""
    entry = parse_yaml(spec, "--estimator").data if isinstance(spec, str) else spec
    given = {**(entry if isinstance(entry, Mapping) else {"name": entry}), **options}
    name = given.pop("name", None)
    estimator = find_estimator(str(name or waveform.default_estimator), waveform)
    estimator.check_options(given)
    if "reject_dc" in estimator.options.model_fields:
        given.setdefault("reject_dc", True)
    return Choice(estimator.name, given, named=bool(name))
