"""The figures of a report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...waveforms.arrays import Array
from ..summary.columns import COLUMNS
from ..summary.table import Cell, RadioLog
from ..summary.tally import OUTLIER
from ..summary.verdicts import show_keys
from .canvas import Canvas, logarithmic, wrapped
from .layout import Layout, Row, Series, distinct, spread
from .view import View, impairment_of

_MSE = "MSE (subcarrier spacings²)"
_AXIS_NAMES = {
    "channel.snr_db": "SNR (dB)",
    "rf.tx_gain_db": "TX gain (dB)",
    "rf.rx_gain_db": "RX gain (dB)",
    "channel.cfo": "CFO (subcarrier spacings)",
    "channel.antennas": "Receive antennas",
    "mse": _MSE,
    "ber": "BER",
    "ser": "SER",
    "channel_mse": "Channel MSE",
    "timing_mse": "Timing MSE (samples²)",
    "timing_error_rate": "Share of wrong timings",
}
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
        yield from _Figures(rows, view.keys).all(cells)
    yield from _attribution(view)
    for index, radio in enumerate(view.radios):
        if radio.log and not impairment_of(radio.name):
            caption = "One capture's spectrum, and the radios' own offset in each capture."
            yield Plot(f"radio-{index}", caption, _radio(radio.log), radio.name)


def _values(rows: Sequence[Row], column: str) -> Array:
    return np.array([row.get(column) for row in rows], float)


def _scale(axes: Sequence[Axes], name: str) -> None:
    """Logarithmic, unless the values are levels, signed, or all zero."""
    values = np.concatenate([np.asarray(line.get_ydata(), float) for a in axes for line in a.lines])
    if not name.endswith("_db") and (values > 0).any() and not (values < 0).any():
        for one in axes:
            for line in one.lines:
                shown = np.asarray(line.get_ydata(), float)
                line.set_ydata(np.where(shown > 0, shown, np.nan))
            logarithmic(one)


def _draw_references(
    canvas: Canvas, axes: Axes, name: str, curves: Mapping[str, tuple[Sequence[float], Array]]
) -> None:
    """Each curve's reference, but each different one only once."""
    unique: dict[str, tuple[Sequence[float], Array]] = {}
    for label, (x, y) in curves.items():
        same = (x == u and np.allclose(y, v, 0.02, 0, equal_nan=True) for u, v in unique.values())
        if np.isfinite(y).any() and not any(same):
            unique[label] = x, y
    for label, (x, y) in unique.items():
        style = canvas.reference(name, label if len(unique) > 1 else None)
        axes.plot(x, y, **style, marker="_" if len(x) == 1 else "", markersize=18)


class _Figures:
    def __init__(self, rows: Sequence[Row], keys: Sequence[str]) -> None:
        self._rows = rows
        self._keys = keys
        self._layout = Layout(rows, keys)
        self._radios = distinct(row["radio"] for row in rows)

    def all(self, cells: Sequence[Cell]) -> Iterator[Plot]:
        rows = self._rows
        yield Plot("mse", "MSE of the CFO, with 95 % intervals.", self._sweep("mse", _MSE))
        linked = [row for row in rows if row["loss_db"] is not None and "offset_hz" in row]
        if linked:
            caption = "Each radio's MSE over that of no radio, on the same trials; 95 % intervals."
            yield Plot("loss", caption, _Figures(linked, self._keys)._loss(self._radios))
        columns = distinct(name for row in rows for name in row if row[name] is not None)
        several_users = "mse_user_1" in columns
        if several_users or any(row["outlier_rate"] for row in rows):
            caption = "The median squared error, which outliers do not move."
            yield Plot("median", caption, self._sweep("median_se", "Median squared error"))
            caption = f"The share of estimates that are off by more than {OUTLIER} subcarrier."
            yield Plot("outliers", caption, self._sweep("outlier_rate", "Outlier rate"))
        if several_users:
            yield Plot("users", "Each user's MSE.", self._users(cells))
        for name in columns:
            own = name not in (*COLUMNS, "radio", "estimator", *self._keys)
            derived = name.startswith("mse_user_") or name.endswith(("_bound", "_ideal", "_ratio"))
            if name in ("timing_mse", "timing_error_rate") or (own and not derived):
                caption = f"The summary's column {name}."
                yield Plot(name, caption, self._sweep(name, _AXIS_NAMES.get(name, name)))
        for name in distinct(name for cell in cells for name in cell.curves):
            if "_per_" in name and not name.partition("_per_")[0].endswith(("_bound", "_ideal")):
                yield Plot(name, f"The mean of {name} over the trials.", self._curves(cells, name))
        caption = "Accuracy against CPU time, at the sweep's last point."
        yield Plot("cost", caption, self._cost(cells))

    def _sweep(self, column: str, y_label: str) -> Figure:
        panels = self._layout.panels(column)
        canvas = Canvas(list(panels), self._radios)
        for axes, curves in zip(canvas.axes, panels.values(), strict=True):
            for curve in curves:
                style = self._draw(canvas, axes, curve, column)
                if column == "mse":
                    # The interval of a handful of trials would stretch the axis for nothing.
                    mse = _values(curve.rows, "mse")
                    low = np.maximum(_values(curve.rows, "mse_low"), mse / 100)
                    high = np.minimum(_values(curve.rows, "mse_high"), mse * 100)
                    axes.vlines(curve.x, low, high, style["color"], linewidth=1)
            for suffix, name in _REFERENCES.items():
                source = suffix if column == "mse" else f"{column}_{suffix}"
                firsts = {curve.label: curve for curve in reversed(curves)}
                found = {label: (c.x, _values(c.rows, source)) for label, c in firsts.items()}
                _draw_references(canvas, axes, name, dict(reversed(found.items())))
        if column != "outlier_rate":
            _scale(canvas.axes, column)
        return self._finish(canvas, y_label)

    def _loss(self, radios: Sequence[str]) -> Figure:
        panels = self._layout.panels("loss_db")
        canvas = Canvas(list(panels), radios)
        for axes, curves in zip(canvas.axes, panels.values(), strict=True):
            axes.axhline(0, color="black", linewidth=0.6)
            for curve in curves:
                style = self._draw(canvas, axes, curve, "loss_db")
                loss, sigma = _values(curve.rows, "loss_db"), _values(curve.rows, "loss_sigma_db")
                axes.vlines(curve.x, loss - 2 * sigma, loss + 2 * sigma, style["color"], lw=1)
        return self._finish(canvas, "Loss (dB)")

    def _draw(self, canvas: Canvas, axes: Axes, curve: Series, column: str) -> dict[str, str]:
        style = canvas.style(curve.label, curve.radio)
        axes.plot(curve.x, _values(curve.rows, column), **style)
        return style

    def _finish(self, canvas: Canvas, y_label: str) -> Figure:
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
        return canvas.finish(_AXIS_NAMES.get(layout.x_key, layout.x_key), y_label)

    def _by_point(self, cells: Sequence[Cell], most: int) -> dict[str, list[Cell]]:
        points: dict[str, list[Cell]] = {}
        for cell in cells:
            if cell.row["radio"] in self._radios:
                keys = {key: cell.row[key] for key in self._keys if key in cell.row}
                points.setdefault(show_keys(keys), []).append(cell)
        titles = spread(list(points), most) if most > 1 else list(points)[-1:]
        return {title: points[title] for title in titles}

    def _users(self, cells: Sequence[Cell]) -> Figure:
        panels = self._by_point(cells, 3)
        canvas = Canvas(list(panels), self._radios)
        for axes, members in zip(canvas.axes, panels.values(), strict=True):
            for row in (cell.row for cell in members):
                mse = np.array([row[name] for name in row if name.startswith("mse_user_")], float)
                axes.plot(mse, **canvas.style(row["estimator"], row["radio"]))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        _scale(canvas.axes, "mse")
        return canvas.finish("User", _MSE)

    def _curves(self, cells: Sequence[Cell], name: str) -> Figure:
        quantity, _, step = name.partition("_per_")
        panels = self._by_point([cell for cell in cells if name in cell.curves], 6)
        canvas = Canvas(list(panels) or [""], self._radios)
        for axes, members in zip(canvas.axes, panels.values(), strict=False):
            references: dict[str, dict[str, tuple[Sequence[float], Array]]] = {}
            for cell in members:
                row, y = cell.row, cell.curves[name]
                x = range(1, len(y) + 1)
                style = canvas.style(row["estimator"], row["radio"])
                axes.plot(x, y, **style, markevery=max(1, len(y) // 12))
                for suffix, title in _REFERENCES.items():
                    level = row.get(suffix if quantity == "mse" else f"{quantity}_{suffix}")
                    curve = cell.curves.get(f"{quantity}_{suffix}_per_{step}", level)
                    found = references.setdefault(title, {})
                    found.setdefault(
                        row["estimator"], (x, np.resize(np.array(curve, float), len(y)))
                    )
            for title, found in references.items():
                _draw_references(canvas, axes, title, found)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        if panels:
            _scale(canvas.axes, quantity)
        return canvas.finish(step.capitalize(), _AXIS_NAMES.get(quantity, quantity))

    def _cost(self, cells: Sequence[Cell]) -> Figure:
        scored = [cell for cell in cells if cell.row["mse"] is not None]
        ((title, members),) = self._by_point(scored, 1).items()
        canvas = Canvas([title], self._radios)
        (axes,) = canvas.axes
        for row in (cell.row for cell in members):
            style = canvas.style(row["estimator"], row["radio"])
            axes.plot(_values([row], "cpu_us"), [row["mse"]], **style, markersize=7)
        _scale([axes], "mse")
        if any(cell.row["cpu_us"] for cell in members):
            logarithmic(axes, "x")
        return canvas.finish("CPU time per estimate (µs)", _MSE)


def _attribution(view: View) -> Iterator[Plot]:
    """For each simulated radio that also ran with one impairment at a time."""
    rows = [(cell.point, cell.row) for cell in view.cells if cell.row["loss_db"] is not None]
    parts = {radio.name: split for radio in view.radios if (split := impairment_of(radio.name))}
    for number, twin in enumerate(distinct(twin for twin, _ in parts.values())):
        names = {radio: name for radio, (owner, name) in parts.items() if owner == twin}
        names[twin] = "all together"
        whole = [(point, row) for point, row in rows if row["radio"] == twin]
        if not whole:
            continue
        worst, at = max(whole, key=lambda pair: pair[1]["loss_db"])
        losses = {(row["estimator"], row["radio"]): row for point, row in rows if point == worst}
        labels = distinct(label for label, _ in losses)
        canvas = Canvas([show_keys({key: at[key] for key in view.keys if key in at})], [twin])
        (axes,) = canvas.axes
        height = 0.8 / len(labels)
        for index, label in enumerate(labels):
            loss = _values([losses.get((label, radio), {}) for radio in names], "loss_db")
            place = np.arange(len(names)) - 0.4 + height * (index + 0.5)
            axes.barh(place, loss, height, color=canvas.style(label, twin)["color"])
        axes.set_yticks(range(len(names)), [wrapped(name) for name in names.values()])
        axes.invert_yaxis()
        caption = f"The loss of {twin} with each impairment alone, where its whole loss is largest."
        yield Plot(f"attribution-{number}", caption, canvas.finish("Loss (dB)", ""))


def _radio(log: RadioLog) -> Figure:
    figure = Figure((8, 2.8), layout="constrained")
    spectrum, offsets = figure.subplots(1, 2)
    if log.spectrum:
        spectrum.plot(np.array(log.spectrum[0]) / 1e6, log.spectrum[1], linewidth=0.8)
    spectrum.set(xlabel="Frequency from the carrier (MHz)", ylabel="Power (dBFS per bin)")
    offsets.plot(*zip(*log.offsets_ppm, strict=True), ".")
    offsets.set(xlabel="Capture", ylabel="Offset (ppm)")
    offsets.ticklabel_format(axis="y", useOffset=False)
    offsets.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure
