"""The `sweep` section: its axes, their combinations, and what `--set` does to them."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

from ...waveforms.errors import InputError, unknown
from .keys import assign, canonical, plain
from .model import PointKeys

MAX_POINTS = 10_000


def flattened(sweep: Mapping[str, Any]) -> dict[str, Any]:
    """`{channel: {snr_db: […]}}` as `{channel.snr_db: […]}`, and one value as a list of one."""
    axes: dict[str, Any] = {}
    for key, values in sweep.items():
        if isinstance(values, dict):
            found = {f"{key}.{inner}": item for inner, item in flattened(values).items()}
        else:
            found = {key: values if isinstance(values, list) else [values]}
        if repeated := found.keys() & axes.keys():
            raise InputError("is swept twice. Remove one of the two.", ("sweep", min(repeated)))
        axes.update(found)
    return axes


def split(axis: str) -> list[str]:
    """The keys of an axis. Those joined by commas move together."""
    return [key.strip() for key in axis.split(",")]


def combinations(sweep: Mapping[str, list[Any]]) -> Iterator[dict[str, Any]]:
    """Each sweep point's keys and values. The last axis moves fastest."""
    count = math.prod(map(len, sweep.values()))
    if count > MAX_POINTS:
        raise InputError(
            f"has {count:.3g} points, past the limit of {MAX_POINTS}. Split it into several runs."
            if count < 1e100
            else f"is far past the limit of {MAX_POINTS} points. Split it into several runs.",
            ("sweep",),
        )
    seen: list[str] = []
    for axis in sweep:
        for key in split(axis):
            if (section := key.partition(".")[0]) not in PointKeys.model_fields:
                message = unknown("section to sweep", section, PointKeys.model_fields)
                hint = " Write the whole key, such as channel.snr_db."
                raise InputError(message + hint, ("sweep", axis))
            if key in seen:
                raise InputError(f"{key} is swept twice. Remove one of the two.", ("sweep", axis))
            seen.append(key)
    for steps in itertools.product(*(_steps(axis, values) for axis, values in sweep.items())):
        yield {key: value for step in steps for key, value in step.items()}


def _steps(axis: str, values: list[Any]) -> list[dict[str, Any]]:
    keys = split(axis)
    if not values:
        raise InputError("has no values. List some, such as [0, 10, 20].", ("sweep", axis))
    # 10, 10.0 and `10 dB` are one value.
    spelt = {
        repr(value) if isinstance(value, list | dict) else canonical(value) for value in values
    }
    if len(spelt) < len(values):
        raise InputError("holds one value twice. List each once.", ("sweep", axis))
    if len(keys) == 1:
        return [{keys[0]: value} for value in values]
    if not all(isinstance(value, list) and len(value) == len(keys) for value in values):
        raise InputError(f"give a list of {len(keys)} values for each step.", ("sweep", axis))
    return [dict(zip(keys, value, strict=True)) for value in values]


def override(data: dict[str, Any], key: str, value: Any) -> None:
    """Apply one `--set`. A swept key is pinned to the value, or swept over a list of them."""
    value = plain(value)
    sweep = data.get("sweep")
    axes = flattened(sweep) if isinstance(sweep, dict) else {}
    if key.startswith("sweep."):
        axes[key.removeprefix("sweep.")] = value
        data["sweep"] = {axis: values for axis, values in axes.items() if values is not None}
        return
    for axis, values in axes.items():
        keys = split(axis)
        if keys == [key]:
            swept_lists = any(isinstance(step, list) for step in values)
            several = isinstance(value, list) and not swept_lists
            data["sweep"] = axes | {axis: value if several else [value]}
            return
        if key in keys:
            steps = [list((step | {key: value}).values()) for step in _steps(axis, values)]
            data["sweep"] = axes | {axis: list({repr(step): step for step in steps}.values())}
            return
        if owners := [swept for swept in keys if key.startswith(f"{swept}.")]:
            raise InputError(f"the sweep replaces all of {owners[0]}. Set {owners[0]} instead.")
    assign(data, key, value)
