"""`cfolab generate`."""

from typing import Annotated

import typer

from .. import generating
from .output import Json, Overrides, Plugins, print_json, printing_to_stderr


def generate(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A YAML file, or a shipped name.")
    ],
    out: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The files' name, or a folder. Default: the scenario's."),
    ] = None,
    clean: Annotated[
        bool, typer.Option("--clean", help="Write what is sent, with no channel and no offset.")
    ] = False,
    trials: Annotated[str | None, typer.Option(metavar="N", help="Frames to write.")] = None,
    overrides: Overrides = None,
    gap: Annotated[
        str | None, typer.Option(metavar="N", help="Samples between frames. Default: one frame.")
    ] = None,
    rate: Annotated[
        str | None, typer.Option(metavar="R", help="The sample rate to state. Default: from rf.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files of the same name.")
    ] = False,
    plugin: Plugins = None,
    as_json: Json = False,
) -> None:
    """Write a scenario's frames as SigMF, with the truth annotated."""
    with printing_to_stderr():
        path = generating.generate(
            scenario,
            out,
            clean=clean,
            trials=trials,
            set=overrides,
            gap=gap,
            rate=rate,
            overwrite=overwrite,
            plugin=plugin,
        )
    if as_json:
        print_json({"path": str(path)})
    else:
        print(f"Wrote {path}")
