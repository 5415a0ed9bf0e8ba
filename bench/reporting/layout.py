"""How summary rows become curves: which key is the x axis, and what gets a colour or a panel."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ...waveforms.arrays import Array
from ..summary.verdicts import show
from .names import point_name

Row = Mapping[str, Any]
_Item = TypeVar("_Item")
_MOST_COLOURS = 10
# With several estimators, more curves than this are easier to read in panels.
_MOST_MIXED = 4
_MOST_PANELS = 12


def distinct(items: Iterable[_Item]) -> list[_Item]:
    return list(dict.fromkeys(items))


def values(rows: Sequence[Row], column: str) -> Array:
    """One column, with NaN for what is missing."""
    return np.array([row.get(column) for row in rows], float)


def spread(items: Sequence[_Item], most: int) -> list[_Item]:
    """At most `most` of the items, evenly spaced, with the last and then the first."""
    if len(items) <= most:
        return list(items)
    if most == 1:
        return [items[-1]]
    return [items[round(i * (len(items) - 1) / (most - 1))] for i in range(most)]


@dataclass(frozen=True)
class Series:
    """One curve's rows, in the order of x. `label` decides its colour and `radio` its line."""

    label: str
    radio: str
    x: list[float]
    rows: list[Row]


class Layout:
    """The first swept number is the x axis. Other keys get colours while few, and panels then."""

    def __init__(self, rows: Sequence[Row], keys: Sequence[str]) -> None:
        self._rows = rows
        varying = [key for key in keys if len({show(row.get(key)) for row in rows}) > 1]
        numeric = [key for key in varying if all(_is_number(row.get(key)) for row in rows)]
        self.x_key = next(iter(numeric or varying), "estimator")
        #: Names along the x axis, where it is not a number.
        self.categories = [] if numeric else distinct(show(row.get(self.x_key)) for row in rows)
        self._others: list[str] = []
        for key in varying:
            if key != self.x_key and self._combinations(key) > self._combinations():
                self._others.append(key)
        estimators = distinct(row["estimator"] for row in rows)
        curves = distinct((row["estimator"], self.group(row)) for row in rows)
        self._in_panels = len(curves) > (_MOST_MIXED if estimators[1:] else _MOST_COLOURS)
        #: The curves' labels, if they are more than the estimators' own.
        self.labels = (
            distinct(map(self._label, rows)) if self._others and not self._in_panels else []
        )

    def _combinations(self, *more: str) -> int:
        """A key that moves together with earlier ones adds no combination, and no curve."""
        keys = (self.x_key, *self._others, *more)
        return len({tuple(show(row.get(key)) for key in keys) for row in self._rows})

    def panels(self, column: str) -> dict[str, list[Series]]:
        """The curves of one column, by panel title."""
        rows = [row for row in self._rows if row.get(column) is not None]
        grouped: dict[str, dict[tuple[str, str], list[Row]]] = {}
        for row in sorted(rows, key=self._x):
            panel = grouped.setdefault(self.group(row) if self._in_panels else "", {})
            panel.setdefault((self._label(row), row["radio"]), []).append(row)
        return {
            title: [
                Series(label, radio, [self._x(row) for row in members], members)
                for (label, radio), members in grouped[title].items()
            ]
            for title in spread(list(grouped), _MOST_PANELS)
        }

    def group(self, row: Row) -> str:
        """The row's place in the sweep, the x axis aside."""
        return point_name({key: row.get(key) for key in self._others})

    def _label(self, row: Row) -> str:
        group = "" if self._in_panels else self.group(row)
        return f"{row['estimator']}, {group}" if group else row["estimator"]

    def _x(self, row: Row) -> float:
        value = row.get(self.x_key)
        return self.categories.index(show(value)) if self.categories else float(value or 0)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
