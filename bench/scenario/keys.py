"""Dotted keys, such as `channel.snr_db`, into a scenario's plain data."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import PurePath
from typing import Any

import numpy as np
from pydantic import BaseModel

from ...drivers.yamlfile import MAX_DEPTH, parse_yaml
from ...waveforms import InputError, Waveform
from ...waveforms.errors import unknown
from ...waveforms.units import parse_decibels, parse_hertz, parse_rate


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """`--set KEY=VALUE` flags as a mapping. Each VALUE is YAML."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        key = key.strip()
        if not (key and equals):
            raise InputError(f"--set {assignment}: write KEY=VALUE, such as channel.snr_db=10.")
        verbatim = key in ("name", "description")
        overrides[key] = text if verbatim else parse_yaml(text, f"--set {key}").data
    return overrides


def plain(value: Any, depth: int = 0) -> Any:
    """A copy made of what YAML and JSON can hold, from Python objects that stand for it."""
    if depth > MAX_DEPTH:
        raise InputError(f"nesting passes the limit of {MAX_DEPTH} levels. Flatten it.")
    if isinstance(value, BaseModel):
        kind = {"kind": value.kind} if isinstance(value, Waveform) else {}
        value = kind | value.model_dump(exclude_unset=True)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item, depth + 1) for item in value]
    if isinstance(value, PurePath):
        return str(value)
    if not isinstance(value, str | int | float | None):
        raise InputError(f"a scenario cannot hold {value!r:.60}. Use numbers, text and lists.")
    return value


def canonical(value: Any) -> Any:
    """A swept value as the summary shows it: `10 dB` is 10, and `2.4 GHz` is 2.4e9."""
    if isinstance(value, str):
        for parse in (parse_hertz, parse_rate, parse_decibels):
            with suppress(InputError):
                return parse(value)
    return value


def assign(data: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key in place. A list takes an index, and `estimators` an estimator's name."""
    parts = key.split(".")
    if len(parts) > MAX_DEPTH:
        raise InputError(f"nesting passes the limit of {MAX_DEPTH} levels. Shorten the key.")
    if parts[0] == "waveform" and isinstance(data.get("waveform"), str):
        data["waveform"] = {"kind": data["waveform"]}
    if parts[0] == "estimators" and len(parts) > 2:
        for entry in _entries(data, parts[1]):
            assign(entry, ".".join(parts[2:]), value)
        return
    owner: Any = data
    for part in parts[:-1]:
        place = _place(owner, part, key)
        inner = owner[place] if isinstance(owner, list) else owner.get(place)
        if not isinstance(inner, dict | list):
            inner = owner[place] = {}
        owner = inner
    owner[_place(owner, parts[-1], key)] = plain(value)


def _place(owner: list[Any] | dict[str, Any], part: str, key: str) -> Any:
    if isinstance(owner, dict):
        return part
    if part not in map(str, range(len(owner))):
        raise InputError(
            f"{key} leads into a list of {len(owner)}. In place of '{part}', give an index from 0."
        )
    return int(part)


def _entries(data: dict[str, Any], name: str) -> list[dict[str, Any]]:
    """The entries of `estimators` with that name, label or index, turned into mappings."""
    listed = data.get("estimators") or []
    entries = data["estimators"] = [
        entry if isinstance(entry, dict) else {"name": entry}
        for entry in (listed if isinstance(listed, list) else [listed])
    ]
    chosen = [
        entry
        for index, entry in enumerate(entries)
        if name in (entry.get("name"), entry.get("label"), str(index))
    ]
    if not chosen:
        names = {str(entry.get("name")) for entry in entries}
        raise InputError(unknown("estimator of this scenario", name, names))
    return chosen
