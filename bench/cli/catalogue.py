"""`cfolab list`, `check` and `schema`: what there is, and whether a scenario fits it."""

import json
from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated, Any

import typer

from ...drivers.registry import DRIVERS
from ...drivers.yamlfile import read_yaml
from ...waveforms.base import WAVEFORMS
from ...waveforms.errors import InputError, did_you_mean
from ..estimators import ESTIMATORS
from ..plugins import load_plugins
from ..scenario import load_scenario, shipped_scenarios
from ..scenario.schema import json_schema
from .output import Json, Overrides, Plugins, out, print_json, print_table, printing_to_stderr

_Items = list[dict[str, Any]]


def _estimators() -> _Items:
    return [
        {
            "name": one.name,
            "waveforms": list(one.waveforms),
            "summary": one.summary,
            "source": one.source,
            "options": list(one.options.model_fields),
        }
        for one in ESTIMATORS.values()
    ]


def _waveforms() -> _Items:
    return [
        {"name": kind, "keys": [key for key in waveform.model_fields if key != "kind"]}
        for kind, waveform in WAVEFORMS.items()
    ]


def _radios() -> _Items:
    summaries = {"ideal": "No radio: the papers' model"}
    summaries |= {name: driver.summary for name, driver in DRIVERS.items()}
    summaries["replay"] = "An earlier run's captures: replay:RUN"
    summaries["FILE.yaml"] = "A bench file: a transmitter and a receiver"
    return [{"name": name, "summary": summary} for name, summary in summaries.items()]


def _scenarios() -> _Items:
    return [
        {"name": name, "summary": " ".join(read_yaml(path).data.get("description", "").split())}
        for name, path in shipped_scenarios().items()
    ]


_TOPICS: dict[str, Callable[[], _Items]] = {
    "estimators": _estimators,
    "waveforms": _waveforms,
    "radios": _radios,
    "scenarios": _scenarios,
}


def list_(
    topic: Annotated[
        str | None,
        typer.Argument(help=f"{', '.join(_TOPICS)}, or one estimator or shipped scenario."),
    ] = None,
    plugin: Plugins = None,
    as_json: Json = False,
) -> None:
    """List the estimators, waveforms, radios and shipped scenarios, or show one in full."""
    with printing_to_stderr():
        load_plugins(plugin)
    shipped = shipped_scenarios()
    if topic in ESTIMATORS:
        _show_estimator(topic, as_json)
    elif topic in shipped:
        if as_json:
            print_json(read_yaml(shipped[topic]).data)
        else:
            print(shipped[topic].read_text(encoding="utf-8"), end="")
    elif topic is None or topic in _TOPICS:
        _show_topics([topic] if topic else list(_TOPICS), as_json)
    else:
        hint = did_you_mean(topic, [*_TOPICS, *ESTIMATORS, *shipped])
        raise InputError(f"unknown topic '{topic}'. {hint}`cfolab list` shows all there is.")


def _show_topics(topics: list[str], as_json: bool) -> None:
    if as_json:
        print_json({topic: _TOPICS[topic]() for topic in topics})
        return
    for topic in topics:
        items = _TOPICS[topic]()
        columns = [key for key in items[0] if key not in ("source", "options")]
        lines = [[_text(item[key]) for key in columns] for item in items]
        print_table([topic, *columns[1:]], lines, text_columns=len(columns))
        out.print()


def _show_estimator(name: str, as_json: bool) -> None:
    item = next(item for item in _estimators() if item["name"] == name)
    if as_json:
        print_json(item)
        return
    estimator = ESTIMATORS[name]
    options = [
        key if field.is_required() else f"{key}={json.dumps(field.default, default=str)}"
        for key, field in estimator.options.model_fields.items()
    ]
    out.print(f"{name}({', '.join(options)})", style="bold")
    out.print(f"Waveforms: {_text(item['waveforms'])}\nSource: {estimator.source or 'not stated'}")
    out.print(f"\n{estimator.description}")


def _text(value: str | list[str]) -> str:
    return value if isinstance(value, str) else ", ".join(value)


def check(
    scenarios: Annotated[list[str], typer.Argument(metavar="SCENARIO...", help="Files or names.")],
    overrides: Overrides = None,
    plugin: Plugins = None,
) -> None:
    """Check scenarios without running them. No hardware is opened."""
    from ..running.sources import open_sources

    load_plugins(plugin)
    for source in scenarios:
        scenario = load_scenario(source, overrides)
        points = scenario.points
        with ExitStack() as stack:
            open_sources(scenario.radios, points, stack)
        labels = dict.fromkeys(entry.label for point in points for entry in point.estimators)
        out.print(
            f"{source} is valid: {len(points)} sweep point(s), "
            f"{sum(point.trials for point in points)} trials, {len(scenario.limits)} limit(s); "
            f"{', '.join(labels)} on {', '.join(scenario.radios)}."
        )


def schema(plugin: Plugins = None) -> None:
    """Print the JSON Schema of scenario files, for editors."""
    with printing_to_stderr():
        load_plugins(plugin)
    print(json.dumps(json_schema(), indent=1))
