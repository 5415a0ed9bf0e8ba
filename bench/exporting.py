"""A run's trials and figures, for other tools."""

import csv
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..waveforms import InputError
from ..waveforms.arrays import Array
from ..waveforms.errors import unknown
from .log import folder as files
from .log.database import read_batches
from .reporting.page import RunOrFolder, as_run, for_each_plot
from .reporting.view import View
from .results import Run, joined
from .spreadsheet import cell
from .summary.verdicts import show

if TYPE_CHECKING:
    from .reporting.figures import Plot

_FIGURES = ("svg", "pdf", "png")
_FORMATS = ("csv", "npz", "mat", *_FIGURES)
_PER_USER = ("cfo", "true_cfo", "error", "bound", "snr_db", "true_timing")


def export(
    run: RunOrFolder,
    *,
    out: str | os.PathLike[str] | None = None,
    format: str | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write a run's trials (csv, npz, mat) or figures (svg, pdf, png). Returns the files.

    out: a file, or a folder. For figures, FILE gets the MSE and FILE-NAME each other figure.
        Default: the folder `export` in the run folder.
    format: default: the extension of `out`, or csv.
    overwrite: replace files that exist.
    """
    loaded = as_run(run)
    path = loaded.folder / "export" if out is None else Path(out).expanduser()
    extension = "" if path.is_dir() else path.suffix.lower().removeprefix(".")
    format = (format or extension or "csv").lower().removeprefix(".")
    if format not in _FORMATS:
        raise InputError(unknown("format", format, _FORMATS))
    if extension in _FORMATS and extension != format:
        raise InputError(f"{path} is named .{extension}, but --format is {format}. Drop --format.")
    is_file = extension == format or path.is_file()
    if not loaded.rows:
        raise InputError(f"{loaded.folder} has no trials yet. Finish the run with --resume.")

    def place(name: str) -> Path:
        target = path / f"{files.safe_name(name)}.{format}"
        if is_file:
            main = name in ("trials", "mse")
            target = path if main else path.with_stem(f"{path.stem}-{target.stem}")
        # What lies in the default folder is cfolab's own, and can be made again.
        if target.exists() and out is not None and not overwrite:
            raise InputError(f"{target} exists. Choose another name, or add --overwrite.")
        target.parent.mkdir(parents=True, exist_ok=True)
        return target

    def save(plot: "Plot") -> Path:
        target = place(plot.name)
        plot.figure.savefig(target, format=format, dpi=300)
        return target

    if format in _FIGURES:
        return for_each_plot(View([loaded]), save)
    target = place("trials")
    if format == "csv":
        _write_csv(loaded, target)
    else:
        _write_arrays(loaded, target, format)
    return [target]


def _pieces(run: Run) -> Iterator[dict[str, Any]]:
    """Columns with one line for each trial and user; what a whole batch shares is one value."""
    done: dict[int, int] = {}
    points = run.points
    for batch in read_batches(run.folder / files.RESULTS):
        first = done.get(batch.point, 0)
        done[batch.point] = first + batch.trials
        keys = {
            key: value if isinstance(value, int | float) else show(value)
            for key, value in points[batch.point].items()
        }
        for radio, estimator, arrays in joined(batch):
            shared = {"radio": radio, "estimator": estimator, "point": batch.point}
            yield shared | keys | _lines(arrays, first)


def _lines(arrays: Mapping[str, Array], first: int) -> dict[str, Array]:
    """Trackers have a line for each antenna too. Curves are left to `Run.arrays`."""
    shape = np.atleast_3d(arrays["error"]).shape
    trial, user, antenna = np.indices(shape).reshape(3, -1)
    lines = {"trial": trial + first, "user": user}
    if shape[2] > 1:
        lines["antenna"] = antenna
    for name in (*(name for name in _PER_USER if name in arrays), *arrays):
        values = arrays[name]
        if values.ndim == 1:
            lines[name] = values[trial]
        elif name in _PER_USER:
            # A bound may be one value for all users.
            users = shape[1] if values[0].size % shape[1] == 0 else 1
            values = values.reshape(len(values), users, -1)
            if values.shape[2] != shape[2]:
                values = _over_antennas(values, name)
            lines[name] = np.broadcast_to(values, shape).ravel()
    return lines


def _over_antennas(values: Array, name: str) -> Array:
    if name != "snr_db":
        return values.mean(axis=2, keepdims=True)
    with np.errstate(divide="ignore"):
        return 10 * np.log10(np.mean(10 ** (values / 10), axis=2, keepdims=True))


def _write_csv(run: Run, path: Path) -> None:
    names = list(dict.fromkeys(name for piece in _pieces(run) for name in piece))
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(cell, names))
        for piece in _pieces(run):
            count = len(piece["trial"])
            columns = [
                value.tolist() if isinstance(value, np.ndarray) else [cell(value)] * count
                for value in map(piece.get, names)
            ]
            writer.writerows(zip(*columns, strict=True))


def _write_arrays(run: Run, path: Path, format: str) -> None:
    pieces = list(_pieces(run))
    columns: dict[str, Any] = {}
    for name in dict.fromkeys(name for piece in pieces for name in piece):
        parts = [np.broadcast_to(piece.get(name, np.nan), len(piece["trial"])) for piece in pieces]
        if any(part.dtype.kind == "U" for part in parts):
            parts = [part.astype(str) for part in parts]
        columns[name] = np.concatenate(parts)
    with path.open("wb") as file:
        if format == "npz":
            np.savez_compressed(file, **columns)
            return
        from scipy.io import savemat

        # MATLAB takes neither dots in a name nor more than 63 letters.
        named = {files.safe_name(name).replace(".", "_"): at for name, at in columns.items()}
        savemat(file, named, do_compression=True, oned_as="column")
