"""The content of run.json: all that is needed to read a log without running any of its code."""

import json
import platform
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from ...waveforms import CfolabWarning, InputError
from ..log.folder import SCENARIO, safe_name
from ..log.records import FORMAT_VERSION
from ..plugins import Plugin
from ..scenario import Point, Scenario
from ..scenario.keys import plain
from .sources import Source

_LIBRARIES = ("cfolab", "numpy", "scipy", "sigmf", "pyadi-iio", "pylibiio")


def build_manifest(
    scenario: Scenario, sources: Sequence[Source], plugins: Sequence[Plugin], warned: Sequence[str]
) -> dict[str, Any]:
    versions = {"python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[library] = version(library)
    mocks_saved = any(point.link.save_captures for point in scenario.points)
    manifest = {
        "format_version": FORMAT_VERSION,
        "name": scenario.name,
        "description": scenario.description,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions,
        "platform": platform.platform(),
        "plugins": [{"file": one.path.name, "sha256": one.digest} for one in plugins],
        "radios": [_radio(index, source, mocks_saved) for index, source in enumerate(sources)],
        "warnings": list(warned),
        "scenario": scenario.data,
        "precision_db": scenario.precision_db,
        "limits": [limit.model_dump() for limit in scenario.limits],
        "points": [_plan(point, sources) for point in scenario.points],
    }
    # As it will be read back, so that a fresh and a stored one compare equal.
    return json.loads(json.dumps(manifest, default=str))


def _radio(index: int, source: Source, mocks_saved: bool) -> dict[str, Any]:
    saved = source.kind == "hardware" or (source.kind == "mock" and mocks_saved)
    return {
        "name": source.name,
        "kind": source.kind,
        "captures": safe_name(f"{index}-{source.name}") if saved else None,
        "device": dict(source.describe()),
        "settings": {},
    }


def _plan(point: Point, sources: Sequence[Source]) -> dict[str, Any]:
    return {
        "keys": point.keys,
        "estimators": {entry.label: entry.name for entry in point.estimators},
        "waveform": plain(point.waveform),
        "channel": plain(point.channel),
        "antennas": point.channel.antennas,
        "mode": point.link.mode,
        "seed": point.seed,
        "trials": point.trials,
        "batches": min(source.batches(point) for source in sources),
    }


def check_resumable(stored: Mapping[str, Any], fresh: Mapping[str, Any], folder: Path) -> None:
    """Refuse to go on with anything that would make one log of two experiments."""
    old, new = stored["scenario"], fresh["scenario"]
    changed = sorted(key for key in (old | new) if old.get(key) != new.get(key))
    if list(old.get("sweep", ())) != list(new.get("sweep", ())):
        changed = [*changed, "the order of the sweep"]
    if changed:
        raise InputError(
            f"the scenario has changed since {folder} began, in: {', '.join(changed)}. Resume "
            f"with {folder / SCENARIO} and no --set or --trials, or choose another --out."
        )
    names = [radio["name"] for radio in stored["radios"]]
    if names != [radio["name"] for radio in fresh["radios"]]:
        flags = " ".join(f"--radio {name}" for name in names)
        raise InputError(f"{folder} began with other radios. Resume it with {flags}.")
    for before, now in zip(stored["radios"], fresh["radios"], strict=True):
        if before["kind"] == "mock" and before["device"] != now["device"]:
            raise InputError(
                f"the profile of {now['name']} has changed since {folder} began. "
                "Restore it, or choose another --out."
            )
    if [one["sha256"] for one in stored["plugins"]] != [one["sha256"] for one in fresh["plugins"]]:
        files = ", ".join(one["file"] for one in stored["plugins"]) or "none"
        raise InputError(
            f"the plugins have changed since {folder} began (it had: {files}). "
            "Pass them as they were, or choose another --out."
        )
    if stored["versions"] != fresh["versions"]:
        message = f"{folder} began with other library versions: {stored['versions']}."
        warnings.warn(message, CfolabWarning, stacklevel=2)
