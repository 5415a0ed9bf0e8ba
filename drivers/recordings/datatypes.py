"""SigMF's names for sample types, and the conversion of I and Q to complex samples."""

import re
from typing import Any

import numpy as np

from ...waveforms.arrays import Array
from ...waveforms.errors import InputError, unknown

# The type of I, and of Q.
Component = np.dtype[Any]

_CODES = {"f32": "f4", "f64": "f8", "i32": "i4", "u32": "u4", "i16": "i2", "u16": "u2"}
DATATYPES: dict[str, Component] = {
    "ci8": np.dtype("i1"),
    "cu8": np.dtype("u1"),
    **{f"c{name}": np.dtype(f"<{code}") for name, code in _CODES.items()},
    **{f"c{name}_be": np.dtype(f">{code}") for name, code in _CODES.items()},
}
# As UHD, SoapySDR, GNU Radio and Universal Radio Hacker write them, mostly as file extensions.
_OTHER_NAMES = {
    **{f"{prefix}{bits}": f"ci{bits}" for prefix in ("cs", "sc") for bits in (8, 16, 32)},
    "fc32": "cf32",
    "fc64": "cf64",
    "cfile": "cf32",
    "complex": "cf32",
    "complex16s": "ci8",
    "complex16u": "cu8",
    "complex32s": "ci16",
    "ci8_be": "ci8",
    "cu8_be": "cu8",
}
REAL_ONLY = "real samples only, which cannot show the sign of an offset"


def find_datatype(name: str) -> Component | None:
    """The component type of a complex type's name, with `_le` optional."""
    plain = name.strip().lower().removesuffix("_le")
    return DATATYPES.get(_OTHER_NAMES.get(plain, plain))


def is_real_datatype(name: str) -> bool:
    return bool(re.fullmatch(r"r[fiu]\d+(_[lb]e)?", name.strip().lower()))


def parse_format(name: str) -> Component:
    """The component type that `--format` names."""
    if (component := find_datatype(name)) is not None:
        return component
    if is_real_datatype(name):
        raise InputError(f"--format {name} means {REAL_ONLY}. Give a complex type, such as cf32.")
    raise InputError(
        f"{unknown('--format', name, DATATYPES)} --format means raw samples: leave it out for "
        "SigMF, NumPy, MATLAB, WAV and text files."
    )


def datatype_name(component: Component) -> str:
    return next(name for name, known in DATATYPES.items() if known == component)


def to_complex(pairs: Array) -> Array:
    """(..., 2) I and Q to (...) complex64. Integers get full scale 1."""
    if pairs.dtype.kind == "f":
        with np.errstate(over="ignore", invalid="ignore"):
            parts = np.ascontiguousarray(pairs, np.float32)
    else:
        half = 2.0 ** (8 * pairs.itemsize - 1)
        # float32 would round away the low bits of a wide unsigned value before it is centred.
        centred = pairs - half if pairs.dtype.kind == "u" else pairs
        parts = np.multiply(centred, 1 / half, dtype=np.float32, order="C")
    return parts.view(np.complex64)[..., 0]
