"""`cfolab characterize`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from ..plugins import load_plugins
from . import output
from .output import Json, Plugins, print_json, printing_to_stderr


def characterize(
    radio: Annotated[str, typer.Argument(metavar="RADIO", help="As for --radio, on a cable.")],
    carrier: Annotated[
        str | None, typer.Option(metavar="F", help="Where to transmit. Hardware needs it.")
    ] = None,
    rate: Annotated[str | None, typer.Option(metavar="R", help="The sample rate.")] = None,
    tx_gain: Annotated[
        str | None, typer.Option(metavar="DB", help="The TX gain. Hardware needs it.")
    ] = None,
    rx_gain: Annotated[str | None, typer.Option(metavar="DB", help="The RX gain.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The profile. Default: logs/twin-TIMESTAMP.yaml."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace that file.")] = False,
    plugin: Plugins = None,
    json: Json = False,
) -> None:
    """TRANSMIT through a radio, measure its flaws, and write a profile for sim:PROFILE."""
    from ..characterizing import characterize as measure

    path = out or Path("logs", f"twin-{datetime.now():%Y%m%d-%H%M%S}.yaml")
    with printing_to_stderr():
        load_plugins(plugin)
        profile = measure(
            radio,
            carrier=carrier,
            rate=rate,
            tx_gain=tx_gain,
            rx_gain=rx_gain,
            out=path,
            overwrite=overwrite,
        )
    figures = profile.model_dump(mode="json", exclude_unset=True)
    if json:
        print_json(figures | {"profile": str(path)})
        return
    for key, value in figures.items():
        if isinstance(value, float | None):
            output.out.print(f"{key:20} {'too small to see' if value is None else f'{value:.10g}'}")
    output.out.print(f"\nPredict this radio's loss with --radio sim:{path}")
