"""How samples travel: one Radio interface over simulated and real radios, and recordings."""

from .base import Radio, RadioError, Rf, SamplesLostError, Tuning
from .registry import open_radio, register_radio

__all__ = [
    "Radio",
    "RadioError",
    "Rf",
    "SamplesLostError",
    "Tuning",
    "open_radio",
    "register_radio",
]
