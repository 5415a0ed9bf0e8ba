"""A measurement's folder: the log of CFO against time, the summary and the plot."""

import csv
import json
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...waveforms import InputError
from .averaging import Cluster
from .frames import FrameLog
from .result import Measurement, frame_columns, summary

FORMAT_VERSION = 1
FRAMES, SUMMARY, PLOT = "frames.csv", "measurement.json", "cfo.png"
_MAX_LEGEND = 8
_COLUMNS = ("time_s", "start", "user", "cfo", "cfo_hz", "ppm", "snr_db")


def check_folder(folder: Path, overwrite: bool) -> Path:
    """Make sure, before the work, that its results can be saved."""
    for name in (FRAMES, SUMMARY, PLOT):
        if (folder / name).exists() and not overwrite:
            raise InputError(
                f"{folder / name} exists already. Choose another --out, or give --overwrite."
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"cannot write in the folder {folder}: {error.strerror}. Choose another --out."
        ) from None
    return folder


def save(measurement: Measurement, log: FrameLog, folder: Path) -> None:
    with (folder / FRAMES).open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(_COLUMNS)
        for columns in frame_columns(measurement):
            columns["time_s"] = (np.array(columns["start"]) / measurement.rate).tolist()
            blank = [None] * len(columns["start"])
            writer.writerows(zip(*(columns.get(name, blank) for name in _COLUMNS), strict=True))
    document = {"format_version": FORMAT_VERSION, **summary(measurement)}
    (folder / SUMMARY).write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")
    _plot(measurement, log, folder / PLOT)


def _plot(measurement: Measurement, log: FrameLog, path: Path) -> None:
    """CFO against time with the fitted drift, and the Allan deviation."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), layout="constrained")
    series, allan = figure.subplots(1, 2, width_ratios=(3, 2))
    sample = log.sample()
    for offset in measurement.users:
        if np.isnan(offset.cfo):
            continue
        rows, colour = sample[:, offset.user], f"C{offset.user}"
        # Around the mean, so that estimates on both sides of a wrap are drawn together.
        cluster = replace(Cluster.of(rows, log.modulus), centre=offset.cfo)
        residual, belongs = cluster.residuals(rows)
        time = rows["start"] / measurement.rate
        hertz = offset.cfo_hz + residual * measurement.spacing_hz
        label = f"{offset.cfo_hz:+.1f} Hz"
        label = f"user {offset.user}: {label}" if log.users > 1 else label
        series.plot(time[~belongs], hertz[~belongs], "x", color="0.6", markersize=4)
        if np.isfinite(offset.drift_hz_per_s):
            label += (
                f", drift {offset.drift_hz_per_s:+.3g} ± {offset.drift_sigma_hz_per_s:.2g} Hz/s"
            )
            middle = np.average(time[belongs], weights=rows["weight"][belongs])
            ends = time[[0, -1]]
            line = offset.cfo_hz + offset.drift_hz_per_s * (ends - middle)
            series.plot(ends, line, color="black", linewidth=1, zorder=3)
        size = 5 if len(rows) < 500 else 2
        series.plot(time[belongs], hertz[belongs], ".", color=colour, markersize=size, label=label)
        allan.plot(offset.allan_tau_s, offset.allan_hz, "o-", color=colour, markersize=4)
    modulo = f", modulo {measurement.modulus_hz:g}" if measurement.modulus_hz else ""
    series.set(xlabel="Time (s)", ylabel=f"CFO (Hz{modulo})", title=measurement.estimator)
    series.ticklabel_format(axis="y", useOffset=False)
    if series.lines and log.users <= _MAX_LEGEND:
        figure.legend(fontsize="small", loc="outside lower center", ncols=min(2, log.users))
    allan.set(xlabel="Averaging time (s)", ylabel="Allan deviation (Hz)")
    if any(deviation > 0 for offset in measurement.users for deviation in offset.allan_hz):
        allan.set(xscale="log", yscale="log")
        # Whole decades, which keeps the ticks' labels apart.
        low, high = np.log10(allan.get_xlim())
        allan.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
        allan.tick_params(axis="x", which="minor", labelbottom=False)
    for axes in (series, allan):
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=150)
