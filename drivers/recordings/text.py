"""Samples as text or CSV: I and Q columns, one interleaved list, or `a+bi`.

The text is converted once, block by block, into a temporary file of raw samples.
"""

import csv
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from ...waveforms.arrays import Array
from ...waveforms.errors import CfolabWarning, InputError
from .arrays import from_array
from .base import Recording
from .columns import Layout, delimiter, find_layout, named_columns
from .notation import Notation, is_numeric
from .raw import RawRecording, Scratch, Span, warn_cut_off
from .sniffing import HEAD_BYTES, text_encoding

_BLOCK_CHARACTERS = 1 << 18
# More values on a line than this make it a list of samples, not a row of columns.
_MAX_COLUMNS = 129
# A spreadsheet's #N/A or #VALUE! stands for a sample.
_COMMENT = re.compile(r"%|//|```|#(?!N/A|[A-Z/0]+[!?])")
_FILLERS = ' \t\n,;|"[]\xa0\x1a'

# A line's number, from 1, and its text.
_Line = tuple[int, str]


def open_text(path: Path, antennas: int | None) -> Recording:
    header, first, rest = _body(path)
    table = _Table(path, Notation.of([line for _, line in first]))
    width = len(table.notation.split(first[0][1])[0])
    if width > _MAX_COLUMNS or len(first) == 1:
        return _from_rows(table, [*first, *chain.from_iterable(rest)], antennas)

    mark = delimiter(header)
    alone = width == 1 and not table.notation.is_complex
    if alone and named_columns(header) and mark in (first[0][1][0], first[0][1][-1]):
        raise InputError(f"{path}, line {first[0][0]}: I or Q is empty. Save both.")
    # Only the very last line may be incomplete, and this one may be the last.
    layout = find_layout(table.parse(first[:-1], width), header, path, antennas)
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


def _body(path: Path) -> tuple[str, list[_Line], Iterator[list[_Line]]]:
    """The line above the numbers, their first block, and the blocks that follow."""
    blocks = _blocks(path)
    first = next(blocks, [])
    if not any(is_numeric(line) for _, line in first):
        first, blocks = _named_columns_only(path, first, blocks)
    header = ""
    for at, (_, line) in enumerate(first):
        named = bool(named_columns(header))
        # Below the columns' names, a line with any number in it is a row, however broken.
        cells = line.split(delimiter(line)) if named and delimiter(line) else []
        if not _COMMENT.match(line) and any(map(is_numeric, [line, *cells])):
            first = _uncommented(first[at:])
            break
        if named_columns(line) or not named:
            header = line
    else:
        raise _no_numbers(path)
    if _is_title(first[0][1], [line for _, line in first[1:1000]]):
        del first[0]
    return header, first, map(_uncommented, blocks)


def _named_columns_only(
    path: Path, first: list[_Line], rest: Iterator[list[_Line]]
) -> tuple[list[_Line], Iterator[list[_Line]]]:
    """A table that has dates or labels too, cut down to the columns headed I and Q."""
    at = next((k for k, (_, line) in enumerate(first) if named_columns(line)), None)
    if at is None:
        raise _no_numbers(path)
    mark, columns = delimiter(first[at][1]) or " ", named_columns(first[at][1])

    def cut(block: list[_Line]) -> list[_Line]:
        try:
            rows = [(number, next(csv.reader([line], delimiter=mark))) for number, line in block]
        except csv.Error:
            raise _no_numbers(path) from None
        return [(n, ";".join(row[k] for k in columns if k < len(row))) for n, row in rows]

    return cut([first[at], *_uncommented(first[at + 1 :])]), map(cut, map(_uncommented, rest))


def _no_numbers(path: Path) -> InputError:
    return InputError(
        f"{path} has no line of numbers only, and no columns headed I and Q. Save just the "
        "samples as text, or give --format if the file holds raw samples."
    )


def _is_title(line: str, following: list[str]) -> bool:
    """Whether a first line of numbers is no sample: pandas' `0,1`, or a rate or a length."""
    cells = re.split(r"[,;\t]", line)
    if len(following) < 16 or not re.fullmatch(r"[,;\t]?\d+([,;\t]\d+)*", line):
        return False
    counting = [cell for cell in cells if cell] == [str(k) for k in range(sum(map(bool, cells)))]
    if counting and not cells[0]:
        return True
    return (counting or (len(cells) == 1 and len(line) > 2)) and all("." in f for f in following)


def _blocks(path: Path) -> Iterator[list[_Line]]:
    """The lines that hold more than separators. Only titles can suffer from a wrong code page."""
    encoding = text_encoding(Span.of(path).part(0, HEAD_BYTES).read().tobytes())
    with path.open(encoding=encoding, errors="replace") as file:
        count = 0
        while lines := file.readlines(_BLOCK_CHARACTERS):
            numbered = enumerate(lines, count + 1)
            block = [(n, line.strip()) for n, line in numbered if line.strip(_FILLERS)]
            if len(block) < len(lines):
                _warn_of_empty_rows(path, block, lines, count)
            yield block
            count += len(lines)


def _warn_of_empty_rows(path: Path, block: list[_Line], lines: list[str], count: int) -> None:
    """pandas and spreadsheets write a missing sample as separators alone."""
    for (above, text), (below, _) in pairwise(block):
        between = "".join(lines[above - count : below - count - 1])
        if re.search("[,;]", between) and is_numeric(text):
            message = (
                f"{path} has empty rows among its samples, as after line {above}. They are "
                "left out. If they stand for lost samples, fill them with 0."
            )
            warnings.warn(message, CfolabWarning, stacklevel=2)
            return


def _uncommented(block: list[_Line]) -> list[_Line]:
    return [line for line in block if not _COMMENT.match(line[1])]


def _flag_last(blocks: Iterator[list[_Line]]) -> Iterator[tuple[list[_Line], bool]]:
    block = next(blocks)
    for following in blocks:
        yield block, False
        block = following
    yield block, True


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

    def parse_last(self, line: _Line, width: int, layout: Layout) -> Array:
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
