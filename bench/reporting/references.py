"""Bounds and ideal receivers' results, drawn beside the curves that they belong to."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ...waveforms.arrays import Array
from .canvas import Canvas
from .layout import distinct


class Reference(NamedTuple):
    """`label` is that of the curve that it belongs to."""

    label: str
    x: list[float]
    y: Array

    def matches(self, other: "Reference") -> bool:
        return self.x == other.x and np.allclose(self.y, other.y, 0.02, 0, equal_nan=True)


def draw_references(canvas: Canvas, axes: Axes, name: str, found: Sequence[Reference]) -> None:
    """Each different one once: they differ between estimators, and between radios' channels."""
    known = [one for one in found if np.isfinite(one.y).any()]
    groups: list[list[Reference]] = []
    for one in known:
        if group := next((group for group in groups if one.matches(group[0])), None):
            group.append(one)
        else:
            groups.append([one])
    spans = [one.x[-1] - one.x[0] for one in known]
    for group in groups:
        _, x, y = group[0]
        owners = distinct(one.label for one in group)
        shared = all(one.label in owners for one in found if one.x == x)
        if len(x) == 1:
            half = max(spans) / 30 or 0.35
            x, y = [x[0] - half, x[0] + half], y.repeat(2)
        axes.plot(x, y, **canvas.reference(name, () if shared else owners))
