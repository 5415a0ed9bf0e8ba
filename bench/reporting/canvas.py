"""The look that all figures share: panels, one legend, and curves that differ in grey too."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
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
    "lines.markersize": 5,
    "pdf.fonttype": 42,
    "svg.hashsalt": "cfolab",
}
_MARKERS = "os^Dv<>ph*"
# A radio has a line, and a way to fill its markers.
_LINES = ("-", (0, (4, 2)), "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (2, 2)))
_FILLS = ("none", "full", "left", "bottom", "right", "top")
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
#: In inches: one panel, which can be shrunk to a journal's column, and the width of its page.
PANEL_WIDTH, PAGE_WIDTH = 4.8, 7.2
_MOST_IN_LEGEND = 30


def wrapped(text: str, width: int) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.fill(printable, width, max_lines=3, placeholder="…")


class Canvas:
    """A figure with one panel for each title, all on one y scale.

    labels, radios: these fix each curve's colour and marker, and each radio's line, across figures.
    """

    def __init__(self, titles: Sequence[str], labels: Sequence[str], radios: Sequence[str]):
        columns = 1 if len(titles) == 1 else 2 if len(titles) in (2, 4) else 3
        lines = math.ceil(len(titles) / columns)
        size = (PANEL_WIDTH, 3.3) if columns == 1 else (PAGE_WIDTH, lines * (3.9 - 0.5 * columns))
        self.figure = Figure(size, layout="constrained")
        self.axes: list[Axes] = []
        for index, title in enumerate(titles):
            first = self.axes[0] if self.axes else None
            axes = self.figure.add_subplot(lines, columns, index + 1, sharey=first)
            axes.set_title(wrapped(title, (60, 46, 30)[columns - 1]))
            axes.tick_params(labelleft=index % columns == 0)
            self.axes.append(axes)
        self._columns = columns
        self._labels = {label: index for index, label in enumerate(labels)}
        self._radios = list(radios)
        self._curves: dict[str, Artist] = {}
        self._drawn_radios: dict[str, Artist] = {}
        self._references: dict[str, Artist] = {}
        self._kinds = {"bound": 0}

    def style(self, label: str, radio: str) -> dict[str, Any]:
        """A curve's look. It is entered in the legend."""
        own = self._look(label)
        index = self._radios.index(radio)
        fill = _FILLS[index % len(_FILLS)]
        # A full marker fits within a hollow one, for radios whose curves coincide.
        size = {"none": 6.5, "full": 2.8}.get(fill, 5)
        radios: dict[str, Any] = {
            "linestyle": _LINES[index % len(_LINES)],
            "fillstyle": fill,
            "markersize": size,
        }
        self._curves[label] = Line2D([], [], fillstyle="none", **own)
        if self._radios != ["ideal"]:
            self._drawn_radios[radio] = Line2D([], [], color="0.3", marker="o", **radios)
        return own | radios

    def bar_colour(self, label: str) -> Any:
        colour = self._look(label)["color"]
        self._curves[label] = Patch(color=colour)
        return colour

    def reference(self, name: str, owners: Sequence[str] = ()) -> dict[str, Any]:
        """A bound's line: black if it serves all curves, else in the colour of its first owner."""
        kind = self._kinds.setdefault(name, len(self._kinds))
        line: dict[str, Any] = {
            "linestyle": (0, (9, 3, *(1, 3) * (kind - 1))) if kind else ":",
            "linewidth": 1.2,
            "color": self._look(owners[0])["color"] if owners else "black",
        }
        if owners:
            name += f" of {owners[0]}" + (f" and {len(owners) - 1} more" if owners[1:] else "")
        self._references[name] = Line2D([], [], **line)
        return line | {"zorder": 3}

    def _look(self, label: str) -> dict[str, Any]:
        index = self._labels.setdefault(label, len(self._labels))
        colour = colormaps["tab20"](2 * index % 20 + index // 10 % 2)
        return {"color": colour, "marker": _MARKERS[index % len(_MARKERS)]}

    def finish(self, x_label: str, y_label: str) -> Figure:
        for axes in self.axes[-self._columns :]:
            axes.set_xlabel(wrapped(x_label, 90 // self._columns))
        for axes in self.axes[:: self._columns]:
            axes.set_ylabel(y_label if len(y_label) < 32 else y_label.replace(" (", "\n("))
        self._add_legend()
        return self.figure

    def _add_legend(self) -> None:
        """Below the panels, which keep their size."""
        others = [*self._drawn_radios.items(), *self._references.items()][: _MOST_IN_LEGEND // 2]
        entries = [*self._curves.items()][: _MOST_IN_LEGEND - len(others)] + others
        texts = [wrapped(text, 60) for text, _ in entries]
        if not texts:
            return
        width, height = self.figure.get_size_inches()
        entry_width = 0.6 + 0.066 * max(len(line) for text in texts for line in text.split("\n"))
        columns = max(1, int(width / entry_width))
        lines = math.ceil(sum(1 + text.count("\n") for text in texts) / columns)
        self.figure.set_size_inches(width, height + 0.17 * lines)
        self.figure.legend(
            [handle for _, handle in entries],
            texts,
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            fontsize=8,
            handlelength=2.8,
            columnspacing=1.2,
        )


def logarithmic(axes: Axes, which: str = "y") -> None:
    """A log axis of a decade or more, labelled without mathtext, which is slow and is off."""
    scale, limit = (
        (axes.set_yscale, axes.set_ylim) if which == "y" else (axes.set_xscale, axes.set_xlim)
    )
    scale("log")
    axis = axes.yaxis if which == "y" else axes.xaxis
    low, high = axis.get_view_interval()
    if high < 10 * low:
        middle = math.sqrt(low) * math.sqrt(high)
        low, high = limit(middle / 3.2, middle * 3.2)
    if high < 40 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    plain = low > 2e-3 and high < 1e5
    axis.set_major_formatter(FuncFormatter(lambda at, _: f"{at:g}" if plain else _power_of_ten(at)))
    axis.set_minor_formatter(NullFormatter())
    if high > 1e3 * low:
        axis.set_minor_locator(LogLocator(subs=(1,)))


def _power_of_ten(value: float) -> str:
    digits, exponent = f"{value:.2e}".split("e")
    factor = "" if float(digits) == 1 else f"{float(digits):g}×"
    return f"{factor}10{str(int(exponent)).translate(_SUPERSCRIPT)}"
