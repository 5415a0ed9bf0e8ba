"""Which columns of a text file hold the samples."""

import re
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from ...waveforms.arrays import Array
from ...waveforms.errors import InputError
from .datatypes import REAL_ONLY

_I_NAMES = {"i", "re", "real"}
_Q_NAMES = {"q", "im", "imag", "imaginary", "quadrature", "quad"}
_POLAR_NAMES = {"mag", "magnitude", "abs", "angle", "arg", "deg", "rad"}


@dataclass(frozen=True)
class Layout:
    """The columns that hold samples, in the order of a raw file. A list ignores line ends."""

    columns: list[int]
    antennas: int
    is_list: bool = False


def find_layout(rows: Array, header: str, path: Path, antennas: int | None) -> Layout:
    """From the first rows of numbers, (rows, width), and the line above them."""
    width = rows.shape[1]
    columns = [k for k in range(width) if not _rises(rows[:, k].real)]
    if np.iscomplexobj(rows):
        if len(columns) > 1 and not antennas:
            raise _unclear(path, len(columns), len(columns))
        is_list = antennas == 1 and len(columns) == width
        return Layout(columns, 1 if is_list else len(columns), is_list)
    if named := named_columns(header, width):
        return Layout(named, len(named) // 2)
    names = [_words(name) for name in _names(header)]
    if len(names) == width and any(name & _POLAR_NAMES for name in names[-2:]) and width > 1:
        raise InputError(f"{path} is headed {header!r:.60}. Save I and Q, not polar values.")
    if width == 1 and names not in ([{"i"}], [{"real"}]):
        return Layout([0], antennas or 1, is_list=True)
    if len(columns) == 2:
        return Layout(columns, 1)
    if len(columns) < 2:
        raise InputError(f"{path} holds {REAL_ONLY}. Save both I and Q.")
    if antennas and len(columns) == 2 * antennas:
        return Layout(columns, antennas)
    if antennas and len(columns) == width and width % (2 * antennas) == 0:
        return Layout(columns, antennas, is_list=True)
    if len(columns) % 2:
        raise InputError(
            f"{path} has {len(columns)} columns of numbers. Head two of them I and Q, or remove "
            "the others."
        )
    raise _unclear(path, len(columns), len(columns) // 2)


def _rises(column: Array) -> bool:
    """A sample's number or time, however it is rounded, never falls. Every signal does."""
    rises, stays = column[1:] > column[:-1], column[1:] == column[:-1]
    return rises.sum() >= 15 and bool((rises | stays).all())


def _unclear(path: Path, columns: int, antennas: int) -> InputError:
    return InputError(
        f"{path} has {columns} values on a line. Give --antennas {antennas} if a line is one "
        "sample of each antenna, or --antennas 1 if the lines make one list."
    )


def named_columns(header: str, width: int | None = None) -> list[int]:
    """The columns of I and Q of each antenna in turn, if the header names them."""
    names = _names(header)
    if width is not None:
        # pandas and R leave the column of row numbers unnamed.
        names = [name for name in names if name.strip('" ')]
        names = [""] * (len(names) == width - 1) + names
        if len(names) != width:
            return []
    words = [_words(name) for name in names]
    i = [k for k, name in enumerate(words) if name & _I_NAMES and not name & _Q_NAMES]
    q = [k for k, name in enumerate(words) if name & _Q_NAMES and not name & _I_NAMES]
    return list(chain.from_iterable(zip(i, q, strict=True))) if len(i) == len(q) else []


def delimiter(line: str) -> str | None:
    return next((mark for mark in ";\t|," if mark in line), None)


def _names(header: str) -> list[str]:
    return header.lstrip("#%/ ").split(delimiter(header))


def _words(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+", re.sub(r"in[\W_]?phase", "i", name.lower())))
