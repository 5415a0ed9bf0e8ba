"""The link: trials through any radio and back, on the transmitter's clock and frequency."""

from .carrying import Link, rescore
from .delivery import Capture, Delivery
from .settings import LinkSettings
from .storage import load_captures, save_captures

__all__ = [
    "Capture",
    "Delivery",
    "Link",
    "LinkSettings",
    "load_captures",
    "rescore",
    "save_captures",
]
