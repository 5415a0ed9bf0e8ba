"""Samples as text or CSV: I and Q columns, one interleaved list, or `a+bi`.

The text is converted once, block by block, into a temporary file of raw samples.
"""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from ...waveforms.arrays import Array
from ...waveforms.errors import CfolabWarning, InputError
from .arrays import from_array
from .base import Recording
from .datatypes import REAL_ONLY
from .notation import Notation, is_numeric
from .raw import RawRecording, Scratch, Span, warn_cut_off
from .sniffing import HEAD_BYTES, text_encoding

_BLOCK_CHARACTERS = 1 << 18
# More values on a line than this make it a list of samples, not a row of columns.
_MAX_COLUMNS = 129
_I_NAMES = {"i", "re", "real"}
_Q_NAMES = {"q", "im", "imag", "imaginary", "quadrature", "quad"}

# A line's number, from 1, and its text.
_Line = tuple[int, str]


def open_text(path: Path, antennas: int | None) -> Recording:
    blocks = _blocks(path)
    first = next(blocks, [])
    titles = next((i for i, (_, line) in enumerate(first) if is_numeric(line)), None)
    if titles is None:
        raise InputError(
            f"{path} has no line of numbers only. Save just the samples as text, or give --format "
            "if the file holds raw samples."
        )
    header = first[titles - 1][1] if titles else ""
    first = [line for line in first[titles:] if not _is_comment(line)]
    rest = ([line for line in block if not _is_comment(line)] for block in blocks)
    table = _Table(path, Notation.of([line for _, line in first]))
    width = len(table.notation.split(first[0][1])[0])
    if width > _MAX_COLUMNS:
        return _from_rows(table, [*first, *chain.from_iterable(rest)], antennas)

    # Only the very last line may be incomplete, and this one may be the last.
    layout = _layout(table.parse(first[:-1] or first, width), header, path, antennas)
    scratch = Scratch()
    with scratch.path.open("wb") as file, np.errstate(over="ignore"):
        for block, last in _flag_last(filter(None, chain([first], rest))):
            tail = block.pop() if last and len(block) > 1 else None
            values = table.parse(block, width)[:, layout.columns].ravel()
            if tail:
                values = np.append(values, table.parse_last(tail, width, layout))
            file.write(values.astype("<c8" if table.notation.is_complex else "<f4").data)
        span = Span(str(path), scratch, 0, file.tell())
    return RawRecording(span, np.dtype("<f4"), layout.antennas)


def _blocks(path: Path) -> Iterator[list[_Line]]:
    """The lines that hold more than separators. Only titles can suffer from a wrong code page."""
    encoding = text_encoding(Span.of(path).part(0, HEAD_BYTES).read().tobytes())
    with path.open(encoding=encoding, errors="replace") as file:
        count = 0
        while lines := file.readlines(_BLOCK_CHARACTERS):
            numbered = enumerate(lines, count + 1)
            yield [(n, line.strip()) for n, line in numbered if line.strip(' \t\n,;|"[]\xa0\x1a')]
            count += len(lines)


def _is_comment(line: _Line) -> bool:
    # A spreadsheet's #N/A stands for a sample.
    return line[1].startswith(("#", "%", "//")) and not re.match(r"#[A-Z/0]+[!?A]\B", line[1] + " ")


def _flag_last(blocks: Iterator[list[_Line]]) -> Iterator[tuple[list[_Line], bool]]:
    block = next(blocks)
    for following in blocks:
        yield block, False
        block = following
    yield block, True


@dataclass(frozen=True)
class _Layout:
    """The columns that hold samples, in the order of a raw file. A list ignores line ends."""

    columns: list[int]
    antennas: int
    is_list: bool = False


@dataclass(frozen=True)
class _Table:
    path: Path
    notation: Notation

    def parse(self, lines: list[_Line], width: int) -> Array:
        """(lines, width) numbers."""
        rows = self.notation.split("\n".join(line for _, line in lines))
        try:
            return self.notation.numbers(rows).reshape(len(lines), width)
        except ValueError:
            pass
        for (number, line), row in zip(lines, rows, strict=True):
            where = f"{self.path}, line {number}"
            for cell in row:
                if not self.notation.can_read(cell):
                    raise InputError(f"{where}: {cell!r:.40} is not a number. Mend or remove it.")
            if len(row) != width:
                raise InputError(
                    f"{where}: {line!r:.60} has {len(row)} value(s), but the first line of numbers "
                    f"has {width}. Mend or remove one of the two."
                )
        raise AssertionError("every line reads, so the block must")

    def parse_last(self, line: _Line, width: int, layout: _Layout) -> Array:
        """The last line's samples. A list may end anywhere, and a row may have been cut off."""
        (row,) = self.notation.split(line[1])
        whole = all(map(self.notation.can_read, row))
        if whole and layout.is_list and len(row) < width:
            return self.parse([line], len(row))[0]
        cut = len(row) < width or (len(row) == width and not self.notation.can_read(row[-1]))
        if cut and re.match(r"[\d\s\"(+.-]", line[1]):
            message = f"{self.path} is cut off: its incomplete line {line[0]} is left out."
            warnings.warn(message, CfolabWarning, stacklevel=2)
            return np.empty(0)
        return self.parse([line], width)[0, layout.columns]


def _from_rows(table: _Table, lines: list[_Line], antennas: int | None) -> Recording:
    """A few long lines: one list, a row of I and a row of Q, or a row for each antenna."""
    rows = table.parse(lines, len(table.notation.split(lines[0][1])[0]))
    if len(rows) == 1 and not table.notation.is_complex:
        stride = 2 * (antennas or 1)
        if rows.size % stride:
            warn_cut_off(str(table.path))
        rows = rows[0, : rows.size // stride * stride].reshape(-1, stride // 2, 2)
    return from_array(rows, str(table.path), antennas)


def _layout(rows: Array, header: str, path: Path, antennas: int | None) -> _Layout:
    width = rows.shape[1]
    # A sample number or a time rises all the way, which no signal does.
    counts = (np.diff(rows.real, axis=0) > 0).all(axis=0) & (len(rows) >= 16)
    columns = [column for column in range(width) if not counts[column]]
    if np.iscomplexobj(rows):
        if len(columns) > 1 and not antennas:
            raise _unclear(path, len(columns), len(columns))
        is_list = antennas == 1 and len(columns) == width
        return _Layout(columns, 1 if is_list else len(columns), is_list)
    if named := _named_columns(header, width):
        return _Layout(named, len(named) // 2)
    if width == 1:
        return _Layout([0], antennas or 1, is_list=True)
    if len(columns) == 2:
        return _Layout(columns, 1)
    if len(columns) < 2:
        raise InputError(f"{path} counts or times {REAL_ONLY}. Save both I and Q.")
    if antennas and len(columns) == 2 * antennas:
        return _Layout(columns, antennas)
    if antennas and len(columns) == width and width % (2 * antennas) == 0:
        return _Layout(columns, antennas, is_list=True)
    if len(columns) % 2:
        raise InputError(
            f"{path} has {len(columns)} columns of numbers. Head two of them I and Q, or remove "
            "the others."
        )
    raise _unclear(path, len(columns), len(columns) // 2)


def _unclear(path: Path, columns: int, antennas: int) -> InputError:
    return InputError(
        f"{path} has {columns} values on a line. Give --antennas {antennas} if a line is one "
        "sample of each antenna, or --antennas 1 if the lines make one list."
    )


def _named_columns(header: str, width: int) -> list[int]:
    """I and Q of each antenna in turn, if the header names them."""
    separator = r"[,;|\t]" if re.search(r"[,;|\t]", header) else r"\s+"
    names = [name for name in re.split(separator, header.lstrip("#%/ ")) if name.strip('" ')]
    # pandas and R leave the row numbers' column unnamed.
    first = width - len(names)
    if first not in (0, 1):
        return []
    words = [set(re.findall(r"[a-z]+", re.sub(r"in\W?phase", "i", n.lower()))) for n in names]
    i = [first + k for k, name in enumerate(words) if name & _I_NAMES and not name & _Q_NAMES]
    q = [first + k for k, name in enumerate(words) if name & _Q_NAMES and not name & _I_NAMES]
    return list(chain.from_iterable(zip(i, q, strict=True))) if len(i) == len(q) else []
