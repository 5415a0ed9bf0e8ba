"""Figures about one radio: its captures, and which impairment costs what."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..summary.table import RadioLog
from .canvas import PAGE_WIDTH, Canvas
from .layout import distinct, values
from .names import axis_name, point_name
from .view import View, impairment_of


def attribution_figure(view: View, twin: str) -> Figure | None:
    """A simulated radio's loss with each impairment alone, where its whole loss is largest."""
    rows = [(cell.point, cell.row) for cell in view.cells if cell.row["loss_db"] is not None]
    whole = [(point, row) for point, row in rows if row["radio"] == twin]
    names = {
        radio.name: split[1]
        for radio in view.radios
        if (split := impairment_of(radio.name)) and split[0] == twin
    }
    if not (whole and names):
        return None
    names[twin] = "all together"
    worst, at = max(whole, key=lambda pair: pair[1]["loss_db"])
    losses = {(row["estimator"], row["radio"]): row for point, row in rows if point == worst}
    labels = distinct(label for label, radio in losses if radio == twin)
    title = point_name({key: at[key] for key in view.keys if key in at})
    canvas = Canvas([f"{twin}, {title}" if title else twin], view.labels, [twin])
    (axes,) = canvas.axes
    height = 0.8 / len(labels)
    for index, label in enumerate(labels):
        own = [losses.get((label, radio), {}) for radio in names]
        axes.barh(
            np.arange(len(names)) - 0.4 + height * (index + 0.5),
            values(own, "loss_db"),
            height,
            xerr=2 * np.nan_to_num(values(own, "loss_sigma_db")),
            color=canvas.bar_colour(label),
            error_kw={"linewidth": 0.6},
        )
    axes.axvline(0, color="black", linewidth=0.6)
    axes.set_yticks(range(len(names)), list(names.values()))
    axes.invert_yaxis()
    return canvas.finish(axis_name("loss_db"), "")


def capture_figure(log: RadioLog) -> Figure:
    figure = Figure((PAGE_WIDTH, 2.6), layout="constrained")
    spectrum, offsets = figure.subplots(1, 2)
    if log.spectrum:
        spectrum.plot(np.array(log.spectrum[0]) / 1e6, log.spectrum[1], linewidth=0.8)
    spectrum.set(xlabel="Frequency from the carrier (MHz)", ylabel="Power (dBFS per bin)")
    offsets.plot(*zip(*log.offsets_ppm, strict=True), ".")
    offsets.set(xlabel="Capture", ylabel="Offset (ppm)")
    offsets.ticklabel_format(axis="y", useOffset=False)
    offsets.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure
