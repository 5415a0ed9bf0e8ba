"""The commands that look after radios: `doctor`, `off` and `virtual-pluto`."""

import time
from collections.abc import Mapping
from importlib import import_module
from typing import Annotated, Any

import typer

from ...drivers import RadioError, Rf, open_radio
from ...drivers.registry import find_driver
from ...waveforms.errors import InputError
from ..plugins import load_plugins
from ..rf_flags import rf_from_flags
from .output import Plugins, out

_LIBRARY_USERS = ("pluto", "soapy")


def doctor(
    radio: Annotated[
        str | None, typer.Argument(metavar="[RADIO]", help="A radio to check, as for --radio.")
    ] = None,
    carrier: Annotated[
        str | None, typer.Option(metavar="F", help="Where to listen. Default: as it is tuned.")
    ] = None,
    rate: Annotated[str | None, typer.Option(metavar="R", help="The sample rate.")] = None,
    rx_gain: Annotated[str | None, typer.Option(metavar="DB", help="The RX gain.")] = None,
    tx_gain: Annotated[
        str | None, typer.Option(metavar="DB", help="Also TRANSMIT a test tone, at this gain.")
    ] = None,
    scan: Annotated[
        bool, typer.Option("--scan", help="Search USB and the network for radios.")
    ] = False,
    plugin: Plugins = None,
) -> None:
    """Check the radio libraries, and a radio's channels and levels."""
    load_plugins(plugin)
    with rf_from_flags(carrier, rate, tx_gain, rx_gain) as rf:
        if radio is not None:
            find_driver(radio)
        elif rf != Rf():
            raise InputError("carrier, rate and gains need a radio. Name one: cfolab doctor RADIO.")
        for name in _LIBRARY_USERS:
            _check_library(name, scan)
        if radio is not None:
            _check_radio(radio, rf)


def _check_library(name: str, scan: bool) -> None:
    driver = import_module(f"...drivers.{name}", __package__)
    try:
        out.print(f"{name}: ready. {driver.describe_libraries()}")
        if scan:
            found = driver.scan()
            for radio, description in found.items():
                out.print(f"  {radio}  {description}")
            out.print(f"  {len(found)} found")
    except RadioError as error:
        out.print(f"{name}: not ready: {error}")


def _check_radio(name: str, rf: Rf) -> None:
    from ...drivers.hardware import show
    from ...drivers.levels import measure_levels

    with open_radio(name) as radio:
        out.print(f"\n{name}: {radio.tx_channels} TX and {radio.rx_channels} RX channel(s)")
        _print_facts(radio.describe(), "  ")
        if not radio.rx_channels:
            return
        # A bench file's gain is not enough to transmit: the user asks for it here.
        tuning, levels = measure_levels(radio, rf, transmit=rf.tx_gain_db is not None)
    for key in ("rx_carrier", "sample_rate", "rx_gain_db", "tx_gain_db"):
        if (value := getattr(tuning, key)) is not None:
            out.print(f"  {key}: {show(key, value)}")
    for level in levels:
        sent = "nothing sent" if level.tx is None else f"tone on TX {level.tx}"
        out.print(
            f"RX {level.rx}, {sent}: {level.rms_dbfs:.1f} dBFS rms, {level.peak_dbfs:.1f} dBFS peak"
            + (f" ({level.advice})" if level.advice else "")
        )
    if tuning.tx_channels and not any(level.heard for level in levels):
        raise RadioError(
            f"{name} does not hear its test tone. Check the cable or antennas, the ports and the "
            "gains."
        )


def _print_facts(facts: Mapping[str, Any], indent: str) -> None:
    for key, value in facts.items():
        if not isinstance(value, Mapping):
            out.print(f"{indent}{key}: {value}")
        # A simulated radio's thirty figures would bury the levels.
        elif key != "profile":
            out.print(f"{indent}{key}:")
            _print_facts(value, indent + "  ")


def off(
    radio: Annotated[str, typer.Argument(metavar="RADIO", help="As for --radio.")],
    plugin: Plugins = None,
) -> None:
    """Silence a transmitter that was left on, even if a run still holds it."""
    from ...drivers.lock import ignoring_locks

    load_plugins(plugin)
    with ignoring_locks() as held, open_radio(radio) as opened:
        opened.silence()
    if held:
        out.print(f"{radio} is muted, but a run still holds it and may transmit. Stop that run.")
    else:
        out.print(f"{radio}: the transmitter is off.")


def virtual_pluto(
    port: Annotated[
        int, typer.Option(help="The TCP port on 127.0.0.1; 0 takes a free one.")
    ] = 30431,
    channels: Annotated[int, typer.Option(help="1, or 2 as after the firmware change.")] = 1,
    profile: Annotated[str, typer.Option(help="The simulated radio, as after sim:.")] = "pluto",
) -> None:
    """Serve a simulated PlutoSDR to any libiio client, until Ctrl-C."""
    from ...drivers.virtual_pluto import VirtualPluto

    with VirtualPluto(port, channels, profile) as pluto:
        print(pluto.uri, flush=True)
        while True:
            time.sleep(3600)
