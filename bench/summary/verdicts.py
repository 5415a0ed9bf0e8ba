"""Holding the summary's rows against a scenario's limits."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Verdict:
    """One limit on one row of the summary.

    subject: the metric, estimator, radio and sweep point, in words.
    value: as measured; None if the row has no such value, which fails, or if skipped.
    """

    subject: str
    value: float | None
    min: float | None
    max: float | None
    outcome: Literal["passed", "failed", "skipped"]

    def __str__(self) -> str:
        if self.outcome == "skipped":
            return f"{self.subject}: not in this run"
        value = "has no value" if self.value is None else f"is {self.value:.4g}"
        ends = (("at least", self.min), ("at most", self.max))
        wanted = " and ".join(f"{words} {end:g}" for words, end in ends if end is not None)
        return f"{self.subject} {value}; expected {wanted}"


def show(value: Any) -> str:
    """A swept value as text."""
    if isinstance(value, float):
        return f"{value:.10g}"
    return value if isinstance(value, str) else json.dumps(value)


def show_keys(keys: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {show(value)}" for key, value in keys.items())


def selects_point(at: Mapping[str, Any], keys: Mapping[str, Any]) -> bool:
    return all(
        keys[key] == wanted or (isinstance(wanted, list) and keys[key] in wanted)
        for key, wanted in at.items()
    )


def judge(manifest: Mapping[str, Any], rows: Sequence[Row]) -> list[Verdict]:
    return [verdict for limit in manifest["limits"] for verdict in _judge(limit, manifest, rows)]


def _judge(limit: Row, manifest: Mapping[str, Any], rows: Sequence[Row]) -> Iterator[Verdict]:
    metric, low, high = limit["metric"], limit["min"], limit["max"]
    swept = manifest["points"][0]["keys"]

    def place(row: Row) -> tuple[str, str]:
        return row["radio"], show_keys({key: row[key] for key in swept})

    rows = [
        row
        for row in rows
        if _selects_radio(limit["radio"], row["radio"]) and selects_point(limit["at"], row)
    ]
    name, others = metric, None
    if limit["relative_to"]:
        labels = _labels(limit["relative_to"], manifest)
        others = {place(row): row.get(metric) for row in rows if row["estimator"] in labels}
        name = f"{metric} relative to {limit['relative_to']}"
        rows = [row for row in rows if row["estimator"] not in labels]
    if limit["estimator"]:
        labels = _labels(limit["estimator"], manifest)
        rows = [row for row in rows if row["estimator"] in labels]
    if not rows:
        subject = f"{name} of {limit['estimator'] or 'all'} on {limit['radio'] or 'all'}"
        yield Verdict(subject, None, low, high, "skipped")
    for row in rows:
        value = row.get(metric)
        if others is not None and value is not None:
            other = others.get(place(row))
            value = None if other is None else value - other
        kept = (
            value is not None and (low is None or low <= value) and (high is None or value <= high)
        )
        radio, keys = place(row)
        subject = f"{name} of {row['estimator']} on {radio}" + (f" at {keys}" if keys else "")
        yield Verdict(subject, value, low, high, "passed" if kept else "failed")


def _selects_radio(wanted: str | None, radio: str) -> bool:
    # `sim` is a radio's whole name, so it does not stand for `sim:poor`.
    return wanted in (None, radio) or (wanted != "sim" and radio.startswith(f"{wanted}:"))


def _labels(wanted: str, manifest: Mapping[str, Any]) -> set[str]:
    """A label, or else the labels of the estimator with that name."""
    names = {label: name for at in manifest["points"] for label, name in at["estimators"].items()}
    return {wanted} if wanted in names else {label for label in names if names[label] == wanted}
