"""Numbers as people type them (`2.4e9`, `2.4 GHz`, `20 MS/s`, `-10 dB`), as field types."""

import math
import numbers
import re
from collections.abc import Mapping
from decimal import Decimal
from functools import partial
from typing import Annotated, TypeVar

import numpy as np
from pydantic import BeforeValidator, Field, WithJsonSchema

from .errors import InputError

_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,4})?)\s*(.*)", re.ASCII)
_PREFIXES = {"": 0, "k": 3, "m": 6, "g": 9}
# Each unit's power of ten. No radio tunes in millihertz, so the prefix's case does not matter.
_HERTZ = {prefix + unit: n for prefix, n in _PREFIXES.items() for unit in ("", "hz")}
_RATE = _HERTZ | {prefix + unit: n for prefix, n in _PREFIXES.items() for unit in ("s/s", "sps")}
_SECONDS = {"": 0, "s": 0, "ms": -3, "us": -6, "µs": -6, "μs": -6}


def _quantity(value: object, units: Mapping[str, int], example: str) -> float:
    number = math.nan
    if isinstance(value, str):
        text = " ".join(value.split()).replace("−", "-")
        match = _QUANTITY.fullmatch(re.sub(r"(?<=\d)_(?=\d)", "", text))
        if match and match[2].lower() in units:
            # Decimal scaling, so that 2.4 GHz and 2400 MHz are the very same float.
            number = float(Decimal(match[1]).scaleb(units[match[2].lower()]))
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value) if -1e300 < float(Decimal(str(value))) < 1e300 else math.inf
    if not math.isfinite(number):
        raise InputError(f"cannot read {value!r:.60}. Write {example}.")
    return number


def parse_count(value: object) -> int:
    """A whole number, which may be written `2e3`."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    number = _quantity(value, {"": 0}, "a whole number, such as 2000 or 2e3")
    if not number.is_integer():
        raise InputError(f"{value!r} has a fraction. Write a whole number.")
    return int(number)


parse_number = partial(_quantity, units={"": 0}, example="a number, such as 0.25 or 1e-5")
parse_hertz = partial(_quantity, units=_HERTZ, example="a frequency, such as 2.4e9 or 2.4 GHz")
parse_rate = partial(_quantity, units=_RATE, example="a rate, such as 20e6 or 20 MS/s")
parse_decibels = partial(_quantity, units={"": 0, "db": 0}, example="a level, such as -10 dB")
parse_seconds = partial(_quantity, units=_SECONDS, example="a time, such as 2 s or 500 ms")


def _listed(value: object) -> object:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return value if isinstance(value, list | tuple | range) else [value]


_TYPED = WithJsonSchema({"type": ["number", "string"]})
_Item = TypeVar("_Item")

Integer = Annotated[int, BeforeValidator(parse_count), _TYPED]
Index = Annotated[int, Field(ge=0), BeforeValidator(parse_count), _TYPED]
Count = Annotated[int, Field(ge=1), BeforeValidator(parse_count), _TYPED]
Number = Annotated[float, BeforeValidator(parse_number), _TYPED]
Positive = Annotated[float, Field(gt=0), BeforeValidator(parse_number), _TYPED]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(parse_number), _TYPED]
Hertz = Annotated[float, Field(gt=0), BeforeValidator(parse_hertz), _TYPED]
SampleRate = Annotated[float, Field(gt=0), BeforeValidator(parse_rate), _TYPED]
Decibels = Annotated[float, Field(ge=-300, le=300), BeforeValidator(parse_decibels), _TYPED]
# A list, of which a single value may be written without the brackets.
OneOrMore = Annotated[
    tuple[_Item, ...],
    Field(min_length=1),
    BeforeValidator(_listed),
    WithJsonSchema({"type": ["number", "string", "array", "object"]}),
]
