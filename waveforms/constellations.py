"""Gray-coded PSK and QAM constellations of unit mean power."""

import math
from functools import cache
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator

from .arrays import Array, power


def _spelling(name: object) -> object:
    """16-QAM, 16QAM and qam16 all name one thing."""
    if not isinstance(name, str):
        return name
    plain = name.lower().replace("-", "").replace("_", "").replace(" ", "")
    return plain[3:] + plain[:3] if plain[:3] in ("qam", "psk") else plain


Constellation = Annotated[
    Literal["bpsk", "qpsk", "8psk", "16psk", "16qam", "64qam", "256qam"], BeforeValidator(_spelling)
]


def _gray(position: Array) -> Array:
    return position ^ (position >> 1)


def _gray_positions(order: int) -> Array:
    """Where each label stands in a row whose neighbours differ by one bit."""
    return np.argsort(_gray(np.arange(order)))


@cache
def points(constellation: str) -> Array:
    """The points, complex64. A point's index is its bit label."""
    order = {"bpsk": 2, "qpsk": 4}.get(constellation) or int(constellation[:-3])
    if order == 2:
        table = np.array([1, -1])
    elif constellation.endswith("qam") or order == 4:
        side = math.isqrt(order)
        levels = 2 * _gray_positions(side) - (side - 1)
        table = (levels[:, None] + 1j * levels).ravel()
    else:
        table = np.exp(2j * np.pi * _gray_positions(order) / order)
    unit: Array = (table / np.sqrt(power(table).mean())).astype(np.complex64)
    unit.flags.writeable = False
    return unit


def draw_points(rng: np.random.Generator, constellation: str, shape: tuple[int, ...]) -> Array:
    """Equally likely points, complex64."""
    table = points(constellation)
    return table[rng.integers(len(table), size=shape, dtype=np.uint8)]


def fourth_moment(constellation: str) -> float:
    """The mean of |point|⁴: 1 for PSK, and nearer to a Gaussian's 2 for QAM."""
    return float(np.mean(power(points(constellation)) ** 2))


def has_constant_modulus(constellation: str) -> bool:
    return constellation.endswith("psk")


def decide(symbols: Array, constellation: str) -> Array:
    """The bit label of the point nearest to each symbol, uint8."""
    table = points(constellation)
    order = len(table)
    if order == 2:
        return (symbols.real < 0).astype(np.uint8)
    if order > 4 and has_constant_modulus(constellation):
        sector = np.rint(np.nan_to_num(np.angle(symbols)) * (order / (2 * np.pi))) % order
        return _gray(sector.astype(np.uint8))
    side = math.isqrt(order)
    spacing = 2 * float(table.real.max()) / (side - 1)
    # fmax and fmin, unlike clip, turn NaN into a level.
    row, column = (
        _gray(np.fmin(np.fmax(part / spacing + side / 2, 0), side - 1).astype(np.uint8))
        for part in (symbols.real, symbols.imag)
    )
    return row * np.uint8(side) + column


def bit_error_share(detected: Array, sent: Array, constellation: str) -> Array:
    """For each detected symbol, the share of its bits that differ from the sent symbol's."""
    wrong = np.bitwise_count(decide(detected, constellation) ^ decide(sent, constellation))
    return wrong / math.log2(len(points(constellation)))
