"""What is sent: numerologies, constellations and frames."""

from .base import Sent, Waveform, as_waveform, register_waveform
from .errors import CfolabWarning, InputError
from .mimo_ofdma import MimoOfdma
from .ofdm import Ofdm
from .ofdma import Ofdma
from .periodic import Periodic
from .wifi import Wifi

__all__ = [
    "CfolabWarning",
    "InputError",
    "MimoOfdma",
    "Ofdm",
    "Ofdma",
    "Periodic",
    "Sent",
    "Waveform",
    "Wifi",
    "as_waveform",
    "register_waveform",
]
