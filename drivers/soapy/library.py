"""Finding SoapySDR: its official Python module, or else its C library."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from ctypes import CDLL
from ctypes.util import find_library
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from ..base import RadioError
from .ctypes_binding import Binding

_OVERRIDE = "CFOLAB_SOAPY_LIBRARY"
_INSTALL = (
    "Install SoapySDR 0.8 and your radio's module, such as `sudo apt install "
    f"soapysdr-module-hackrf`, or set {_OVERRIDE} to the library's path."
)
_HOMEBREW_AND_POTHOS = ("/opt/homebrew/lib", "/usr/local/lib", "C:/Program Files/PothosSDR/bin")


def load() -> Any:
    """The `SoapySDR` module, or a stand-in with the same calls; else a `RadioError`."""
    override = os.environ.get(_OVERRIDE)
    binding = (None if override else _official()) or _bind(override)
    # Before 0.8, setupStream has another signature.
    if not (abi := binding.getABIVersion()).startswith("0.8"):
        raise RadioError(f"SoapySDR has ABI {abi}, but cfolab needs 0.8. {_INSTALL}")
    return binding


def describe_libraries() -> str:
    """The binding in use and the installed modules. Loads no module, so probes no radio."""
    binding = load()
    route = "ctypes" if isinstance(binding, Binding) else "its Python module"
    modules = ", ".join(Path(path).stem.removeprefix("lib") for path in binding.listModules())
    if not modules:
        raise RadioError(f"SoapySDR has no module for any radio. {_INSTALL}")
    return f"SoapySDR ABI {binding.getABIVersion()} through {route}; modules: {modules}"


def scan() -> dict[str, str]:
    """Let every module search. Gives each find's `--radio` name and its description."""
    radios = {}
    for found in map(dict, load().Device.enumerate("")):
        label = found.pop("label", "")
        keys = ("driver", "serial") if found.get("serial") else found
        radios["soapy:" + ",".join(f"{key}={found[key]}" for key in keys)] = label
    return radios


def _official() -> Any:
    # It is built for one version of Python, and a virtual environment rarely sees it.
    with suppress(ImportError):
        module = import_module("SoapySDR")
        # A mere folder of that name, such as a source checkout, imports too.
        if hasattr(module, "Device"):
            return module
    return None


@cache
def _bind(override: str | None) -> Binding:
    reason = "it was not found"
    for path in [override] if override else _candidates():
        try:
            return Binding(CDLL(path))
        except (AttributeError, OSError) as error:
            reason = str(error)
    raise RadioError(f"cannot load the SoapySDR library: {reason}. {_INSTALL}")


def _candidates() -> Iterator[str]:
    yield from _libraries_in(Path(sys.prefix, "lib"), Path(sys.prefix, "Library", "bin"))
    if system := find_library("SoapySDR"):
        yield system
    yield from _libraries_in(*map(Path, _HOMEBREW_AND_POTHOS))


def _libraries_in(*folders: Path) -> Iterator[str]:
    for folder in folders:
        for pattern in ("libSoapySDR.so*", "libSoapySDR*.dylib", "SoapySDR.dll"):
            yield from map(str, sorted(folder.glob(pattern)))
