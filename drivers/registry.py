"""From a `--radio` name to an open radio."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module

from ..waveforms.errors import InputError, unknown
from .base import Radio

# Takes what follows the colon in the radio's name, which may be nothing.
Opener = Callable[[str], Radio]


@dataclass(frozen=True)
class Driver:
    """One kind of radio. Hardware is opened once per run, and never by a scenario file alone."""

    open: Opener
    hardware: bool
    summary: str


def _built_in(module: str, opener: str) -> Opener:
    """Import a driver, and the libraries behind it, only when it is opened."""
    return lambda argument: getattr(import_module(module, __package__), opener)(argument)


DRIVERS = {
    "loopback": Driver(_built_in(".loopback", "open_loopback"), False, "A flawless radio"),
    "sim": Driver(_built_in(".sim", "open_sim"), False, "A simulated pair: sim or sim:PROFILE"),
    "pluto": Driver(_built_in(".pluto", "open_pluto"), True, "A PlutoSDR: pluto:URI"),
    "soapy": Driver(_built_in(".soapy", "open_soapy"), True, "A SoapySDR radio: soapy:ARGS"),
}
_BENCH_FILE = Driver(_built_in(".bench_file", "open_bench"), True, "A bench file")


def register_radio(name: str, opener: Opener, *, hardware: bool = True) -> None:
    """Offer a radio as `--radio NAME` or `--radio NAME:ARGUMENT`; `opener` gets the argument."""
    summary = (opener.__doc__ or "").strip().partition("\n")[0]
    DRIVERS[name] = Driver(opener, hardware, summary)


def find_driver(name: str, also: Iterable[str] = ()) -> tuple[Driver, str]:
    """The driver of a radio's name, and its argument. Opens nothing.

    `also` holds further names that the caller would have taken, for the error message.
    """
    scheme, _, argument = name.partition(":")
    if scheme in DRIVERS:
        return DRIVERS[scheme], argument
    if name.lower().endswith((".yaml", ".yml")):
        return _BENCH_FILE, name
    problem = unknown("radio", scheme, [*also, *DRIVERS])
    raise InputError(f"{problem} A bench file's name ends in .yaml.")


def open_radio(name: str) -> Radio:
    """Open `loopback`, `sim[:PROFILE]`, `pluto:URI`, `soapy:ARGS` or a bench file.

    Use the result in a `with` block.
    """
    driver, argument = find_driver(name)
    return driver.open(argument)
