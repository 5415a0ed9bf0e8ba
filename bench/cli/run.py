"""`cfolab run`."""

from pathlib import Path
from typing import Annotated

import typer

from ..log.folder import REPORT
from .output import Json, Overrides, Plugins, err, out, print_json, printing_to_stderr
from .results import print_summary


def run(
    scenario: Annotated[str, typer.Argument(help="A YAML file, or a name from `cfolab list`.")],
    radio: Annotated[
        list[str] | None,
        typer.Option(
            metavar="R",
            help="ideal, loopback, sim[:PROFILE], pluto:URI, soapy:ARGS, replay:RUN or a bench "
            "file. Repeat it for several. Replaces the scenario's radios.",
        ),
    ] = None,
    trials: Annotated[str | None, typer.Option(metavar="N", help="Trials per point.")] = None,
    overrides: Overrides = None,
    folder: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="The run folder. Default: logs/NAME-TIMESTAMP."),
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Finish a broken-off run.")] = False,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Worker processes. Default: one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    plugin: Plugins = None,
    junit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the limits as JUnit XML.")
    ] = None,
    attribute: Annotated[
        bool, typer.Option("--attribute", help="Attribute sim's loss to each impairment.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Run a scenario, and write its log and report."""
    from ..running import api

    with printing_to_stderr():
        result = api.run(
            scenario,
            radio=radio,
            trials=trials,
            set=overrides,
            out=folder,
            resume=resume,
            jobs=jobs,
            scheduler=scheduler,
            plugin=plugin,
            junit=junit,
            attribute=attribute,
        )
    if as_json:
        print_json({"rows": result.rows})
    else:
        print_summary(result)
    for verdict in result.verdicts:
        if verdict.outcome == "failed":
            err.print(f"Limit not kept: {verdict}.")
    (err if as_json else out).print(f"Report: {result.folder / REPORT}")
    raise typer.Exit(0 if result.passed else 1)
