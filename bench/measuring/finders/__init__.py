"""Finders, one for each family of waveforms. Importing one registers it."""

from importlib import import_module

from ....waveforms import InputError
from .base import FINDERS, Choice, Finder, Found

__all__ = ["Choice", "Found", "finder_for"]

# Each is imported on first use: on a short recording, the imports outlast the search.
_MODULES = {
    "ofdm": ".ofdm",
    "ofdma": ".ofdma",
    "periodic": ".periodic.plain",
    "wifi": ".periodic.wifi",
}


def finder_for(kind: str) -> Finder:
    """The finder of a waveform's `kind`."""
    if kind in _MODULES:
        import_module(_MODULES[kind], __name__)
    if kind not in FINDERS:
        raise InputError(
            f"measure cannot find {kind} frames. It takes {', '.join(_MODULES)}. "
            "For frames that you have cut out yourself, call cfolab.bench.estimate."
        )
    return FINDERS[kind]
