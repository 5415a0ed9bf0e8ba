"""`cfolab report`, `compare` and `export`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from .. import exporting, reporting
from ..results import Run, load_run
from ..summary.columns import figure_text
from ..summary.verdicts import show
from .output import Json, err, out, print_json, print_table

_Folder = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]
_Page = Annotated[Path | None, typer.Option("--out", metavar="FILE", help="The HTML file.")]
_SHOWN = ("trials", "failed", "mse", "bound", "excess_db")
_SHOWN_WITH_RADIOS = ("loss_db", "offset_ppm")
_SHOWN_IF_PRESENT = ("timing_mse", "ber", "ser", "channel_mse")


def print_summary(run: Run) -> None:
    """The summary's main columns, and the count of limits."""
    rows, keys = run.rows, list(run.points[0])
    linked = _SHOWN_WITH_RADIOS if any(row["radio"] != "ideal" for row in rows) else ()
    columns = [
        name
        for name in (*_SHOWN, *linked, *_SHOWN_IF_PRESENT)
        if name not in keys and any(row.get(name) is not None for row in rows)
    ]
    lines = [
        [show(row[name]) for name in ("radio", "estimator", *keys)]
        + [figure_text(row[name], name) for name in columns]
        for row in rows
    ]
    print_table(["radio", "estimator", *keys, *columns], lines, text_columns=2)
    outcomes = Counter[str](verdict.outcome for verdict in run.verdicts)
    words = {"passed": "kept", "failed": "not kept", "skipped": "skipped"}
    if outcomes:
        counts = [f"{outcomes[key]} {word}" for key, word in words.items() if outcomes[key]]
        out.print(f"\nLimits: {', '.join(counts)}.")


def report(folder: _Folder, page: _Page = None, as_json: Json = False) -> None:
    """Write a run's report again, also while it runs or after it broke off."""
    run = load_run(folder)
    if as_json:
        print_json({"rows": run.rows})
    else:
        print_summary(run)
    for message in run.warnings:
        err.print(f"Warning: {message}")
    if not run.complete:
        err.print("Warning: the run is unfinished. These are the trials logged so far.")
    # Last, so that a disk that is still full does not withhold the figures above.
    path = reporting.report(run, out=page)
    (err if as_json else out).print(f"Report: {path}")


def compare(
    folders: Annotated[list[Path], typer.Argument(metavar="RUN RUN...", help="Run folders.")],
    page: _Page = None,
) -> None:
    """Overlay several runs in one report."""
    out.print(f"Report: {reporting.compare(folders, out=page)}")


def export(
    folder: _Folder,
    target: Annotated[
        Path | None,
        typer.Option("--out", metavar="PATH", help="A file or folder. Default: RUN/export."),
    ] = None,
    file_format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="F",
            help="Trials: csv, npz, mat. Figures: svg, pdf, png. Default: by --out, or csv.",
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files that exist.")
    ] = False,
) -> None:
    """Write a run's trials or figures for other tools."""
    for path in exporting.export(folder, out=target, format=file_format, overwrite=overwrite):
        out.print(str(path))
