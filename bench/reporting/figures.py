"""The figures of a report."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..summary.columns import COLUMNS
from ..summary.table import Cell
from ..summary.tally import OUTLIER
from ..summary.verdicts import show
from .canvas import Canvas, logarithmic, wrapped
from .layout import Layout, Row, Series, distinct, spread, values
from .names import axis_name, point_name
from .radio_figures import attribution_figure, capture_figure
from .references import Reference, draw_references
from .view import View, impairment_of

_REFERENCES = {"bound": "bound", "ideal": "ideal receiver"}


@dataclass(frozen=True)
class Plot:
    """`name` is fit for a file. `radio` is set on a figure about one radio."""

    name: str
    caption: str
    figure: Figure
    radio: str | None = None


def plots(view: View) -> Iterator[Plot]:
    """Every figure that the results call for. Draw and save them within `canvas.STYLE`."""
    cells = [cell for cell in view.cells if not impairment_of(cell.row["radio"])]
    rows = [cell.row for cell in cells if cell.row["mse"] is not None]
    if rows:
        yield from _Figures(view, rows).all(cells)
    radios = [radio for radio in view.radios if not impairment_of(radio.name)]
    attributions = (attribution_figure(view, radio.name) for radio in radios)
    for index, figure in enumerate(filter(None, attributions)):
        caption = "The loss with each impairment alone, where the whole is largest; 95 % intervals."
        yield Plot(f"attribution-{index}", caption, figure)
    for index, radio in enumerate(radios):
        if radio.log:
            caption = "One capture's spectrum, and the radios' own offset in each capture."
            yield Plot(f"radio-{index}", caption, capture_figure(radio.log), radio.name)


def _scale(axes: Sequence[Axes], name: str) -> None:
    """Logarithmic, unless the values are levels, signed, or all zero. Zeros are then left out."""
    lines = {line: np.asarray(line.get_ydata(), float) for one in axes for line in one.lines}
    drawn = np.concatenate(list(lines.values()))
    if not name.endswith("_db") and (drawn > 0).any() and not (drawn < 0).any():
        for line, y in lines.items():
            line.set_ydata(np.where(y > 0, y, np.nan))
        logarithmic(axes[0])


class _Figures:
    """The figures that are drawn from some rows of the summary."""

    def __init__(self, view: View, rows: Sequence[Row]) -> None:
        self._view = view
        self._rows = rows
        self._keys = view.keys
        self._columns = distinct(name for row in rows for name in row if row[name] is not None)
        self._layout = Layout(rows, view.keys)
        self._radios = [radio.name for radio in view.radios if not impairment_of(radio.name)]

    def _canvas(self, titles: Iterable[str], labels: Sequence[str] = ()) -> Canvas:
        return Canvas(list(titles) or [""], labels or self._view.labels, self._radios)

    def all(self, cells: Sequence[Cell]) -> Iterator[Plot]:
        rows = self._rows
        yield Plot("mse", "MSE of the CFO, with 95 % intervals.", self._sweep("mse"))
        linked = [row for row in rows if row["loss_db"] is not None and "offset_hz" in row]
        if linked:
            caption = "Each radio's MSE over that of no radio, on the same trials; 95 % intervals."
            yield Plot("loss", caption, _Figures(self._view, linked)._loss())
        several_users = "mse_user_1" in self._columns
        outliers = any(row["outlier_rate"] for row in rows)
        if several_users or outliers:
            caption = "The median squared error, which outliers do not move."
            yield Plot("median", caption, self._sweep("median_se"))
        if outliers:
            caption = f"The share of estimates that are off by more than {OUTLIER} subcarrier."
            yield Plot("outliers", caption, self._sweep("outlier_rate"))
        if several_users:
            yield Plot("users", "Each user's MSE.", self._users(cells))
        for name in filter(self._has_figure, self._columns):
            caption = f"The summary's column {name}. A log axis leaves out zeros."
            yield Plot(name, caption, self._sweep(name))
        for name in distinct(name for cell in cells for name in cell.curves):
            if "_per_" in name and not name.partition("_per_")[0].endswith(("_bound", "_ideal")):
                yield Plot(name, f"The mean of {name} over the trials.", self._curves(cells, name))
        caption = "Accuracy against CPU time, at the sweep's last point."
        yield Plot("cost", caption, self._cost(cells))

    def _sweep(self, column: str) -> Figure:
        panels = self._layout.panels(column)
        canvas = self._canvas(panels, self._layout.labels)
        for axes, curves in zip(canvas.axes, panels.values(), strict=True):
            for curve in curves:
                style = self._draw(canvas, axes, curve, column)
                if column == "mse":
                    # The interval of a handful of trials would stretch the axis for nothing.
                    mse = values(curve.rows, "mse")
                    low = np.maximum(values(curve.rows, "mse_low"), mse / 100)
                    high = np.minimum(values(curve.rows, "mse_high"), mse * 100)
                    axes.vlines(curve.x, low, high, style["color"], linewidth=1)
            for source, name in self._references(column).items():
                found = [Reference(one.label, one.x, values(one.rows, source)) for one in curves]
                draw_references(canvas, axes, name, found)
        if column != "outlier_rate":
            _scale(canvas.axes, column)
        return self._finish(canvas, column)

    def _references(self, column: str) -> dict[str, str]:
        """The columns that are drawn as references for this one, with their names."""
        if column != "mse":
            return {f"{column}_{suffix}": name for suffix, name in _REFERENCES.items()}
        return {name: name for name in self._columns if name == "bound" or name.startswith("crb_")}

    def _has_figure(self, column: str) -> bool:
        """Whether a column is a family's own result, and one that is not the same everywhere."""
        if column in ("timing_mse", "timing_error_rate"):
            return True
        return not (
            column in (*COLUMNS, "radio", "estimator", *self._keys)
            or column.startswith(("mse_user_", "crb_"))
            or column.endswith(("_bound", "_ideal", "_ratio"))
            or (self._rows[1:] and len({row.get(column) for row in self._rows}) == 1)
        )

    def _loss(self) -> Figure:
        panels = self._layout.panels("loss_db")
        canvas = self._canvas(panels, self._layout.labels)
        for axes, curves in zip(canvas.axes, panels.values(), strict=True):
            axes.axhline(0, color="black", linewidth=0.6)
            # A flawless radio's rounding errors should not fill the panel.
            axes.update_datalim([(0, -0.05), (0, 0.05)], updatex=False)
            for curve in curves:
                style = self._draw(canvas, axes, curve, "loss_db")
                loss, sigma = values(curve.rows, "loss_db"), values(curve.rows, "loss_sigma_db")
                axes.vlines(curve.x, loss - 2 * sigma, loss + 2 * sigma, style["color"], lw=1)
        return self._finish(canvas, "loss_db")

    def _draw(self, canvas: Canvas, axes: Axes, curve: Series, column: str) -> dict[str, str]:
        style = canvas.style(curve.label, curve.radio)
        axes.plot(curve.x, values(curve.rows, column), **style)
        return style

    def _finish(self, canvas: Canvas, column: str) -> Figure:
        layout = self._layout
        for axes in canvas.axes:
            if layout.categories:
                ticks = spread(list(enumerate(layout.categories)), 20)
                names = [wrapped(name, 24) for _, name in ticks]
                angle, side = (30, "right") if len(names) > 3 else (0, "center")
                axes.set_xticks([x for x, _ in ticks], names, rotation=angle, ha=side)
                axes.set_xlim(-0.5, len(layout.categories) - 0.5)
            elif all(isinstance(row[layout.x_key], int) for row in self._rows):
                axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        return canvas.finish(axis_name(layout.x_key), axis_name(column))

    def _by_point(self, cells: Sequence[Cell], most: int) -> dict[str, list[Cell]]:
        """The cells of some sweep points, by title: a grid of the x axis and the other keys."""
        layout = self._layout
        points: dict[tuple[str, str], list[Cell]] = {}
        for cell in cells:
            x = show(cell.row.get(layout.x_key)) if layout.x_key in self._keys else ""
            points.setdefault((x, layout.group(cell.row)), []).append(cell)
        groups = spread(distinct(group for _, group in points), min(most, 3))
        steps = spread(distinct(x for x, _ in points), most // max(1, len(groups)))
        chosen = [points[at] for at in itertools.product(steps, groups) if at in points]
        return {
            point_name({key: one[0].row[key] for key in self._keys if key in one[0].row}): one
            for one in chosen or list(points.values())[-1:]
        }

    def _users(self, cells: Sequence[Cell]) -> Figure:
        panels = self._by_point(cells, 3)
        canvas = self._canvas(panels)
        for axes, members in zip(canvas.axes, panels.values(), strict=True):
            for row in (cell.row for cell in members):
                mse = np.array([row[name] for name in row if name.startswith("mse_user_")], float)
                axes.plot(mse, **canvas.style(row["estimator"], row["radio"]))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        _scale(canvas.axes, "mse")
        return canvas.finish("User", axis_name("mse"))

    def _curves(self, cells: Sequence[Cell], name: str) -> Figure:
        quantity, _, step = name.partition("_per_")
        panels = self._by_point([cell for cell in cells if name in cell.curves], 6)
        canvas = self._canvas(panels)
        for axes, members in zip(canvas.axes, panels.values(), strict=False):
            references: dict[str, list[Reference]] = {title: [] for title in _REFERENCES.values()}
            for cell in members:
                row, y = cell.row, cell.curves[name]
                x = range(1, len(y) + 1)
                style = canvas.style(row["estimator"], row["radio"])
                axes.plot(x, y, **style, markevery=max(1, len(y) // 12))
                for suffix, title in _REFERENCES.items():
                    level = row.get(suffix if quantity == "mse" else f"{quantity}_{suffix}")
                    curve = cell.curves.get(f"{quantity}_{suffix}_per_{step}", level)
                    steps = np.resize(np.array(curve, float), len(y))
                    references[title].append(Reference(row["estimator"], list(x), steps))
            for title, found in references.items():
                draw_references(canvas, axes, title, found)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        if panels:
            _scale(canvas.axes, quantity)
        return canvas.finish(axis_name(step), axis_name(quantity))

    def _cost(self, cells: Sequence[Cell]) -> Figure:
        scored = [cell for cell in cells if cell.row["mse"] is not None]
        ((title, members),) = self._by_point(scored, 1).items()
        canvas = self._canvas([title])
        (axes,) = canvas.axes
        for row in (cell.row for cell in members):
            style = canvas.style(row["estimator"], row["radio"])
            axes.plot(values([row], "cpu_us"), [row["mse"]], **style)
        _scale([axes], "mse")
        if any(cell.row["cpu_us"] for cell in members):
            logarithmic(axes, "x")
        return canvas.finish(axis_name("cpu_us"), axis_name("mse"))
