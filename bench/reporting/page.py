"""The HTML page, and summary.csv beside it."""

import base64
import io
import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from importlib.resources import files as package_files
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from ...drivers.yamlfile import yaml_text
from ...waveforms import InputError
from .. import spreadsheet
from ..log import folder as files
from ..results import Run, load_run
from ..summary.columns import figure_text
from ..summary.verdicts import show
from .view import View

if TYPE_CHECKING:
    from .figures import Plot

RunOrFolder = Run | str | os.PathLike[str]
_Result = TypeVar("_Result")
_MOST_ROWS = 2000
_PIXELS_PER_INCH = 135


def as_run(run: RunOrFolder) -> Run:
    return run if isinstance(run, Run) else load_run(run)


def report(run: RunOrFolder, *, out: str | os.PathLike[str] | None = None) -> Path:
    """Write a run's report, finished or not, and return its path.

    out: the HTML file. Default: report.html in the run folder, where summary.csv is renewed too.
    """
    loaded = as_run(run)
    if out is not None:
        return _write_page([loaded], Path(out))
    write_results(loaded)
    return loaded.folder / files.REPORT


def compare(runs: Iterable[RunOrFolder], *, out: str | os.PathLike[str] | None = None) -> Path:
    """Overlay runs in one report, and return its path. Default: logs/compare-TIMESTAMP.html."""
    loaded = [as_run(run) for run in ([runs] if isinstance(runs, str) else runs)]
    if len(loaded) < 2:
        raise InputError("a comparison needs two or more runs. For one, use `cfolab report`.")
    default = Path("logs", f"compare-{datetime.now():%Y%m%d-%H%M%S}.html")
    return _write_page(loaded, default if out is None else Path(out))


def write_results(run: Run, with_report: bool = True) -> None:
    files.replace_file(run.folder / files.SUMMARY, spreadsheet.table(run.rows))
    if with_report:
        _write_page([run], run.folder / files.REPORT)


def for_each_plot(view: View, use: Callable[["Plot"], _Result]) -> list[_Result]:
    """Draw each figure in the common style, and hand it to `use`."""
    from matplotlib import rc_context

    from .canvas import STYLE
    from .figures import plots

    with rc_context(STYLE), warnings.catch_warnings():
        # A missing glyph or a crowded panel is no news about the results.
        warnings.simplefilter("ignore")
        return [use(plot) for plot in plots(view)]


def _embedded(plot: "Plot") -> dict[str, Any]:
    svg = io.BytesIO()
    plot.figure.savefig(svg, format="svg", metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    width = round(_PIXELS_PER_INCH * plot.figure.get_figwidth())
    return {"caption": plot.caption, "radio": plot.radio, "source": source, "width": width}


def _write_page(runs: Sequence[Run], path: Path) -> Path:
    from jinja2 import Environment

    if path.is_dir():
        path /= files.REPORT if len(runs) == 1 else "compare.html"
    elif path.exists() and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the report would overwrite {path}. Name an .html file.")
    view = View(runs)
    rows = [cell.row for cell in view.cells]
    columns = dict.fromkeys(["radio", "estimator", *view.keys])
    columns |= {name: None for run in runs for name in next(iter(run.rows), ())}
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(show=show, figure=figure_text, yaml=yaml_text)
    template = (package_files(__package__) / "report.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        view=view,
        manifests={title: run._summary.manifest for title, run in view.runs.items()},
        logged={title: run._summary.trials.total() for title, run in view.runs.items()},
        plots=for_each_plot(view, _embedded),
        columns=[name for name in columns if any(row.get(name) is not None for row in rows)],
        rows=rows[:_MOST_ROWS],
        rows_left_out=max(0, len(rows) - _MOST_ROWS),
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    files.replace_file(path, page)
    return path
