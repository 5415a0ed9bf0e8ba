"""From a file, a shipped name or a mapping to a checked scenario."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

from ...drivers.registry import find_driver
from ...drivers.yamlfile import Document, read_yaml
from ...waveforms.errors import CfolabWarning, InputError, did_you_mean, unknown
from ...waveforms.settings import parse
from ..installed import load_installed_plugins
from . import sweep
from .keys import parse_overrides, plain
from .limits import check_names, check_selection, check_values, resolved
from .model import Limit, PointKeys, RunKeys, ScenarioKeys
from .points import Point, build_point


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A checked scenario. `data` is its YAML, with overrides applied and defaults filled in."""

    data: Mapping[str, Any]
    name: str
    description: str
    radios: tuple[str, ...]
    precision_db: float | None
    limits: tuple[Limit, ...]
    points: tuple[Point, ...]


Source = Scenario | Mapping[str, Any] | str | os.PathLike[str]
Overrides = Mapping[str, Any] | Iterable[str] | None


def shipped_scenarios() -> dict[str, Path]:
    """The scenarios that come with cfolab, by name."""
    root = Path(str(files("cfolab.scenarios")))
    paths = sorted(root.rglob("*.yaml"), key=lambda path: (path.parent != root, path))
    return {path.relative_to(root).with_suffix("").as_posix(): path for path in paths}


def as_overrides(overrides: Overrides) -> dict[str, Any]:
    if isinstance(overrides, Mapping):
        return dict(overrides)
    return parse_overrides([overrides] if isinstance(overrides, str) else overrides or ())


def load_scenario(source: Source, overrides: Overrides = None) -> Scenario:
    """Read and check a scenario. Nothing is transmitted, and no radio is opened.

    source: a YAML file, a shipped name such as `quickstart`, or a mapping of the same keys.
    overrides: dotted keys with their values, or `KEY=VALUE` texts as for --set.
    """
    load_installed_plugins()
    changes = as_overrides(overrides)
    if isinstance(source, Scenario) and not changes:
        return source
    document, defaults = _read(source)
    if not isinstance(document.data, dict):
        raise InputError(
            f"{document.source} holds no scenario. Write keys such as `waveform:` and `channel:`, "
            "or try `cfolab run quickstart`."
        )
    data = dict(document.data)
    for key, value in changes.items():
        try:
            sweep.override(data, key, value)
        except InputError as error:
            raise InputError(f"--set {key}: {error}") from None
    # A section left empty, such as `rf:` with its lines commented out, is a section left out.
    data = defaults | {key: value for key, value in data.items() if value not in (None, "")}
    with document.locating():
        try:
            return _build(data, changes, Path(document.source).parent)
        except InputError as error:
            if not any(_is_to_blame(key, error, document) for key in changes):
                raise
            blamed = error
    raise InputError(f"--set {blamed}")


def _is_to_blame(override: str, error: InputError, document: Document) -> bool:
    """Whether the key at fault lies within the overridden one, or exists only because of it."""
    path = ".".join(map(str, error.key))
    if f"{path.removeprefix('sweep.')}.".startswith(f"{override.removeprefix('sweep.')}."):
        return True
    return override.startswith(f"{path}.") and error.key not in document.lines


def _read(source: Source) -> tuple[Document, dict[str, Any]]:
    """The scenario as written, and the defaults that its source implies."""
    if isinstance(source, Scenario | Mapping):
        data = source.data if isinstance(source, Scenario) else source
        return Document("scenario", plain(data)), {"name": "scenario"}
    path = Path(source).expanduser()
    if os.path.isfile(path / "scenario.yaml"):  # noqa: PTH113
        path /= "scenario.yaml"
    elif not os.path.exists(path) or path.is_dir():  # noqa: PTH110
        shipped = shipped_scenarios()
        name = path.as_posix().removesuffix(".yaml")
        if name not in shipped:
            raise InputError(
                f"there is no file {path}, and no shipped scenario of that name. "
                f"{did_you_mean(name, shipped)}See `cfolab list scenarios`."
            )
        path = shipped[name]
    return read_yaml(path), {"name": path.stem}


def _build(data: dict[str, Any], changes: Mapping[str, Any], folder: Path) -> Scenario:
    for key in data:
        if key not in ScenarioKeys.model_fields:
            raise InputError(unknown("key", key, ScenarioKeys.model_fields), (key,))
    keys = parse(RunKeys, {key: data[key] for key in data if key in RunKeys.model_fields})
    radios = tuple(_mock_radio(name, index, folder) for index, name in enumerate(keys.radios))
    base = {key: data[key] for key in data if key in PointKeys.model_fields}
    axes = sweep.flattened(keys.sweep)
    points = tuple(
        _point(index, base, swept, axes) for index, swept in enumerate(sweep.combinations(axes))
    )
    reshaped = any(
        key.startswith(("sweep", "estimators")) or key in points[0].keys for key in changes
    )
    # A limit names a radio as `radios` does, before its profile is found beside the scenario.
    limits = [resolved(one, dict(zip(keys.radios, radios, strict=True))) for one in keys.expect]
    kept = [i for i, limit in enumerate(limits) if _applies(limit, i, points, reshaped)]
    if len(kept) < len(keys.expect):
        message = f"--set leaves nothing for {len(keys.expect) - len(kept)} limit(s) to check."
        warnings.warn(message, CfolabWarning, stacklevel=3)
    if keys.expect:
        data["expect"] = [
            data["expect"][i] | ({"radio": limits[i].radio} if limits[i].radio else {})
            for i in kept
        ]
    defaults = {key: PointKeys.model_fields[key].default for key in ("trials", "seed")}
    return Scenario(
        data=data | {"radios": list(radios)} | {k: data.get(k, v) for k, v in defaults.items()},
        name=keys.name,
        description=keys.description,
        radios=radios,
        precision_db=keys.precision_db,
        limits=tuple(limits[i] for i in kept),
        points=points,
    )


def _point(
    index: int, base: Mapping[str, Any], swept: Mapping[str, Any], axes: Iterable[str]
) -> Point:
    try:
        return build_point(index, base, swept)
    except InputError as error:
        path = ".".join(map(str, error.key))
        for axis in axes:
            for key in sweep.split(axis):
                if f"{path}.".startswith(f"{key}.") or key.startswith(f"{path}."):
                    inner = error.key[key.count(".") + 1 :]
                    raise InputError(error.message, ("sweep", axis, *inner)) from None
        if not index:
            raise
        where = ", ".join(f"{key} = {value}" for key, value in swept.items())
        raise InputError(f"{error.message} (At the sweep point {where}.)", error.key) from None


def _applies(limit: Limit, index: int, points: tuple[Point, ...], reshaped: bool) -> bool:
    """A limit that selects nothing is a mistake, unless --set took away what it selected."""
    try:
        try:
            selection = check_selection(limit, points)
            if not reshaped:
                check_values(limit, points)
        except InputError:
            if reshaped:
                return False
            raise
        check_names(limit, selection)
    except InputError as error:
        raise error.under("expect", index) from None
    return True


def _mock_radio(name: str, index: int, folder: Path) -> str:
    """Refuse hardware, and find a simulated radio's profile beside the scenario."""
    if name == "ideal":
        return name
    if name.partition(":")[0] == "replay":
        raise InputError(f"a replay is no part of a scenario. Use --radio {name}.", ("radios",))
    try:
        driver, argument = find_driver(name, also=["ideal"])
    except InputError as error:
        raise error.under("radios", index) from None
    if driver.hardware:
        raise InputError(
            f"{name} is hardware, and a scenario file alone never transmits. "
            f"Remove it here and pass --radio {name}.",
            ("radios", index),
        )
    profile = folder / argument.partition(",")[0]
    if name.startswith("sim:") and os.path.isfile(profile):  # noqa: PTH113
        return f"sim:{folder / argument}"
    return name
