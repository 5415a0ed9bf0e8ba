"""SoapySDR's directions, stream flags and return codes."""

from enum import IntEnum

from ..base import Direction

DIRECTIONS: dict[Direction, int] = {"tx": 0, "rx": 1}

END_BURST = 2
HAS_TIME = 4
END_ABRUPT = 8


class Code(IntEnum):
    TIMEOUT = -1
    STREAM_ERROR = -2
    CORRUPTION = -3
    OVERFLOW = -4
    NOT_SUPPORTED = -5
    TIME_ERROR = -6
    UNDERFLOW = -7


def explain(code: int) -> str:
    """A return code in words. Drivers also return codes of their own."""
    return next((c.name.lower().replace("_", " ") for c in Code if c == code), f"error {code}")
