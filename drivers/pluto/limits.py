"""The AD936x's ranges, from its data sheet and Analog Devices' driver."""

from ..base import Direction
from ..hardware import Span

# What an AD9361 can do. A radio that gives its own ranges, such as an AD9363, is believed instead.
CARRIER: dict[Direction, Span] = {"tx": (46.875e6, 6e9), "rx": (70e6, 6e9)}
BANDWIDTH: dict[Direction, Span] = {"tx": (200e3, 40e6), "rx": (200e3, 56e6)}
TX_GAIN_DB: Span = (-89.75, 0)


def sample_rate(channels: int) -> Span:
    """With the FIR that pyadi-iio loads. Two channels share the data bus."""
    return 521e3, 61.44e6 / max(channels, 1)


def rx_gain_db(carrier: float) -> Span:
    """Each band has its own gain table."""
    if carrier <= 1.3e9:
        return -1, 73
    return (-3, 71) if carrier <= 4e9 else (-10, 62)
