"""`cfolab measure`."""

import json
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic_core import to_json

from .. import measuring
from ..measuring import Measurement, Offset, Progress
from ..measuring.result import frame_columns, summary
from ..measuring.saving import FRAMES, PLOT, SUMMARY
from ..measuring.sources import is_radio
from .output import Json, Plugins, err, printing_to_stderr

_FRAMES_FOR_A_TREND = 20


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def measure(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="A recording, or a radio such as pluto:URI.")
    ],
    waveform: Annotated[str, _option("W", "A kind such as wifi, a YAML file, or inline YAML.")],
    estimator: Annotated[
        str | None, _option("E", "A name, or inline YAML such as '{name: yu_su, lags: 2}'.")
    ] = None,
    rate: Annotated[str | None, _option("R", "Sample rate, such as 20e6 or '20 MS/s'.")] = None,
    format: Annotated[
        str | None, _option("F", "Read raw samples of this SigMF type: cf32, ci16, ci8, cu8, …")
    ] = None,
    carrier: Annotated[
        str | None, _option("F", "Carrier frequency, for ppm and to tune a radio.")
    ] = None,
    variable: Annotated[
        str | None, _option("NAME", "The array in a .mat or .npz file, or two as I,Q.")
    ] = None,
    antennas: Annotated[
        int | None, _option("N", "Antennas in a raw file or an array, or a radio's channels.")
    ] = None,
    zero_nans: Annotated[
        bool, typer.Option("--zero-nans", help="Read NaN and infinite samples as 0.")
    ] = False,
    duration: Annotated[
        str | None, _option("T", "Seconds to measure. Default: a whole file, or 1 s of a radio.")
    ] = None,
    rx_gain: Annotated[str | None, _option("DB", "A radio's gain, in its own scale.")] = None,
    out: Annotated[
        Path | None, _option("DIR", "Folder for the log and plot of CFO against time.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier measurement in --out.")
    ] = False,
    plugin: Plugins = None,
    as_json: Json = False,
) -> None:
    """Find the frames in a recording, or with a radio that only receives, and print their CFO."""
    with printing_to_stderr(), _live_display() as progress:
        result = measuring.measure(
            source,
            waveform,
            estimator,
            rate=rate,
            format=format,
            carrier=carrier,
            variable=variable,
            antennas=antennas,
            zero_nans=zero_nans,
            duration=duration,
            rx_gain=rx_gain,
            out=out,
            overwrite=overwrite,
            plugin=plugin,
            progress=progress,
        )
    found = result.users[0].frames
    if as_json:
        _print_json(result)
    elif found:
        if not is_radio(source):
            _print_frames(result)
        _print_summary(result)
        if out:
            print(f"Wrote {FRAMES}, {SUMMARY} and {PLOT} in {out}")
    if not found:
        flags = "--carrier and --rx-gain" if is_radio(source) else "--format"
        remedy = (
            f"Check {flags}, and that the signal stands above the noise. --waveform must count "
            "the samples as they are, such as '{kind: wifi, oversample: 2}' at twice the rate."
        )
        err.print("\n".join([*result.notes, f"no frame found in {source}. {remedy}"]))
        raise typer.Exit(1)
    if all(math.isnan(offset.cfo) for offset in result.users):
        err.print(f"{result.estimator} failed on every frame. Try another --estimator.")
        raise typer.Exit(1)


@contextmanager
def _live_display() -> Iterator[Callable[[Progress], None] | None]:
    """A bar with the latest estimate, on a terminal only."""
    if not err.is_terminal:
        yield None
        return
    from rich import progress as bars

    columns = (bars.BarColumn(20), bars.TaskProgressColumn(), bars.TextColumn("{task.description}"))
    with bars.Progress(*columns, console=err, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("searching", total=1)

        def show(progress: Progress) -> None:
            latest = zip(progress.cfo_hz, progress.snr_db, strict=True)
            parts = [f"{cfo_hz:+.1f} Hz at {snr_db:.0f} dB" for cfo_hz, snr_db in latest]
            text = ", ".join([f"{progress.frames} frames", *parts])
            bar.update(task, completed=progress.share, description=text)

        yield show


def _print_json(result: Measurement) -> None:
    """In a stream: the frames of a long recording would not fit in memory as text."""
    sys.stdout.write('{"frames": [')
    for index, columns in enumerate(frame_columns(result)):
        sys.stdout.write(", " * bool(index) + _json_objects(columns))
    print("], " + json.dumps(summary(result))[1:])


def _json_objects(columns: dict[str, list[float | None]]) -> str:
    """A JSON object for each row. `json` would take a third as long as the search."""
    cells = [to_json(column).decode()[1:-1].split(",") for column in columns.values()]
    template = "{" + ", ".join(f'"{name}": %s' for name in columns) + "}"
    return ", ".join([template % row for row in zip(*cells, strict=True)])


def _print_frames(result: Measurement) -> None:
    per_hertz = 1e6 / result.carrier if result.carrier else 0
    print(
        f"{'start':>12} user {'cfo':>10} {'cfo_hz':>12} snr_db" + f" {'ppm':>9}" * bool(per_hertz)
    )
    for batch in result.batches():
        lines = (
            f"{start:12} {user:4} {cfo:+10.5f} {cfo_hz:+12.1f} {snr_db:6.1f}"
            + (f" {cfo_hz * per_hertz:+9.3f}" if per_hertz else "")
            for start, user, cfo, cfo_hz, snr_db in batch.tolist()
        )
        print("\n".join(lines))
    print()


def _print_summary(result: Measurement) -> None:
    print(f"{result.users[0].frames} frame(s) at {result.rate / 1e6:g} MS/s, by {result.estimator}")
    for offset in result.users:
        whose = f"user {offset.user}: " if len(result.users) > 1 else ""
        for line in _describe(offset):
            print(whose + line)
    for note in result.notes:
        print(note)
    if not result.carrier:
        print("Give --carrier for the offset in ppm.")


def _describe(offset: Offset) -> Iterator[str]:
    if math.isnan(offset.cfo):
        yield "no estimate"
        return
    sigma = f" ± {offset.sigma_hz:.1f}" if math.isfinite(offset.sigma_hz) else ""
    ppm = f", {offset.ppm:+.4f} ppm" if math.isfinite(offset.ppm) else ""
    yield f"CFO {offset.cfo_hz:+.1f}{sigma} Hz ({offset.cfo:+.5f} subcarrier spacings{ppm})"
    if offset.frames < _FRAMES_FOR_A_TREND:
        return
    if math.isfinite(offset.drift_hz_per_s):
        yield f"drift {offset.drift_hz_per_s:+.4g} ± {offset.drift_sigma_hz_per_s:.2g} Hz/s"
    if offset.allan_hz:
        least, tau = min(zip(offset.allan_hz, offset.allan_tau_s, strict=True))
        yield f"least Allan deviation {least:.3g} Hz, over {tau:.3g} s"
