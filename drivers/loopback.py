"""A flawless radio: what the link costs when the hardware costs nothing."""

from typing import Any

from ..waveforms.errors import InputError
from .base import Tuning
from .sim import SimProfile, SimRadio


class Loopback(SimRadio):
    """Receives exactly what it sends, from a random sample on and whatever the gains.

    Tuning its two oscillators apart shifts the signal, as on any radio.
    """

    def __init__(self) -> None:
        super().__init__(SimProfile(channels=64, offset_ppm=0, path_gain_db=0).only("offset"))

    def describe(self) -> dict[str, Any]:
        return {"model": "loopback", "simulated": True}

    def _excess_db(self, tuning: Tuning, gain: str) -> float:
        return 0.0


def open_loopback(argument: str = "") -> Loopback:
    """A flawless radio."""
    if argument:
        raise InputError(f"loopback takes no settings, but got '{argument}'. Use sim:{argument}.")
    return Loopback()
