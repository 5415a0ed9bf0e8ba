"""The look that all figures share: panels, colours for curves, lines for radios, one legend."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

#: Users' text is never read as TeX, and fonts are embedded in a form that journals accept.
STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,
    "svg.hashsalt": "cfolab",
}
_LINES = (("-", "o"), ("--", "x"), ("-.", "^"), ((0, (5, 1, 1, 1, 1, 1)), "s"), ((0, (2, 2)), "d"))
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def wrapped(text: str, width: int = 36) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.fill(printable, width, max_lines=3, placeholder="…")


class Canvas:
    """A figure with one panel for each title. `radios` fixes each radio's line across figures."""

    def __init__(self, titles: Sequence[str], radios: Sequence[str] = (), share: bool = True):
        columns = 1 if len(titles) == 1 else 2 if len(titles) in (2, 4) else 3
        lines = math.ceil(len(titles) / columns)
        size = (7.5, 4.2) if columns == 1 else (2 + 3 * columns, 0.4 + 2.8 * lines)
        self.figure = Figure(size, layout="constrained")
        self.axes: list[Axes] = []
        for index, title in enumerate(titles):
            first = self.axes[0] if self.axes and share else None
            self.axes.append(self.figure.add_subplot(lines, columns, index + 1, sharey=first))
            self.axes[-1].set_title(wrapped(title, 80 // min(columns, 2)))
        self._radios = list(radios)
        self._drawn: dict[str, None] = {}
        self._colours: dict[str, Any] = {}
        self._references: dict[str, dict[str, Any]] = {}

    def style(self, label: str, radio: str) -> dict[str, Any]:
        count = len(self._colours)
        shade = 2 * count % 20 + count // 10 % 2
        colour = self._colours.setdefault(label, colormaps["tab20"](shade))
        self._drawn[radio] = None
        return {"color": colour, **self._line(radio)}

    def reference(self, name: str, label: str | None) -> dict[str, Any]:
        """A bound's line: black if it serves all curves, else in the colour of its own."""
        line = {"linestyle": ":" if name == "bound" else (0, (6, 3)), "linewidth": 1.1}
        self._references[name] = line
        return line | {"color": self._colours[label] if label else "black", "zorder": 3}

    def _line(self, radio: str) -> dict[str, Any]:
        line, marker = _LINES[self._radios.index(radio) % len(_LINES)]
        return {"linestyle": line, "marker": marker, "fillstyle": "none"}

    def finish(self, x_label: str, y_label: str) -> Figure:
        for axes in self.axes:
            axes.set_xlabel(wrapped(x_label, 60))
        for axes in self.axes:
            if (spec := axes.get_subplotspec()) and spec.is_first_col() and y_label:
                axes.set_ylabel(y_label)
        entries = [(label, {"color": colour}) for label, colour in self._colours.items()]
        entries += [(radio, {"color": "0.3", **self._line(radio)}) for radio in self._drawn]
        entries += [(name, {"color": "black", **line}) for name, line in self._references.items()]
        self.figure.legend(
            [Line2D([], [], **style) for _, style in entries[:24]],
            [wrapped(text) for text, _ in entries[:24]],
            loc="outside right upper",
            frameon=False,
            fontsize=8,
            handlelength=2.8,
        )
        return self.figure


def logarithmic(axes: Axes, which: str = "y") -> None:
    """A log axis, labelled without mathtext, which is slow and is switched off."""
    (axes.set_yscale if which == "y" else axes.set_xscale)("log")
    axis = axes.yaxis if which == "y" else axes.xaxis
    low, high = axis.get_view_interval()
    if 0 < low < high < 30 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 4 * low else range(1, 10)))
    axis.set_major_formatter(FuncFormatter(_power_of_ten))
    axis.set_minor_formatter(NullFormatter())
    if high > 1e3 * low:
        axis.set_minor_locator(LogLocator(subs=(1,)))


def _power_of_ten(value: float, _position: int) -> str:
    if 0.01 <= value <= 1000:
        return f"{value:g}"
    digits, exponent = f"{value:.2e}".split("e")
    factor = "" if float(digits) == 1 else f"{float(digits):g}×"
    return f"{factor}10{str(int(exponent)).translate(_SUPERSCRIPT)}"
