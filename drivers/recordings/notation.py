"""How a text file writes its numbers: separators, decimal mark, digit groups and `a+bi`."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...waveforms.arrays import Array

_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019", "--'")
_SEPARATORS = str.maketrans(dict.fromkeys(",;|\t\"'()[]{}", " "))
_UNIT = r"(?<=[\d.nN])\*?[ijIJ]\b"
_SPACED_SIGN = re.compile(r"(?<=[\d.nN]) *(?:\+ *(-)|([+-])) *(?=(?:[\d.]+(?:[eE][+-]?\d+)?|nan)j)")
_GROUPED = r"[1-9]\d{0,2}(?:%s\d{3})+"


@dataclass(frozen=True)
class Notation:
    """A file's way with numbers.

    decimal: the decimal mark.
    group: what stands between groups of three digits, if anything.
    quoted: whether commas separate, except in quotes.
    """

    decimal: str = "."
    group: str = ""
    is_complex: bool = False
    quoted: bool = False

    @classmethod
    def of(cls, lines: list[str]) -> Self:
        """The notation of a file's first lines of numbers."""
        text = _plain("\n".join(lines))
        is_complex = bool(re.search(_UNIT, text))
        quoted = re.findall(r'"([^"\n]*)"', text)
        delimited = bool(re.search(r"[;|\t]\s*\S", text)) and not re.search(r"\d,\s*[+-]", text)
        # Where cells have other borders, any comma in them belongs to a number.
        by_quotes = (
            bool(quoted) and not delimited and not re.search(r"\d,\s*[+-]", " ".join(quoted))
        )
        if by_quotes:
            cells = ";".join(quoted)
        elif delimited or _commas_are_decimal(text):
            cells = text
        else:
            return cls(".", "'" if re.search(r"\d'\d{3}", text) else "", is_complex)
        marked = re.findall(r"\d+(?:[.,]\d+)+", cells)
        for group, decimal in (",.", ".,"):
            pattern = _GROUPED % re.escape(group) + rf"(?:{re.escape(decimal)}\d+)?"
            holders = [number for number in marked if group in number]
            # With three decimals, a signal has values such as 0,123, which no grouping gives.
            if holders and all(re.fullmatch(pattern, number) for number in holders):
                return cls(decimal, group, is_complex, by_quotes)
        spaced = re.search(r"(?<![\d.,])\d{1,3}([ '])\d{3}(?!\d)", cells)
        group = spaced[1] if spaced and (delimited or quoted) else ""
        decimal = "," if any("," in number for number in marked) else "."
        return cls(decimal, group, is_complex, by_quotes)

    def split(self, text: str) -> list[list[str]]:
        """The cells of each line, spelt as Python reads them."""
        text = _plain(text)
        if self.quoted:
            text = re.sub(r'("[^"\n]*")|,', lambda match: match[1] or ";", text)
        if self.group:
            text = re.sub(rf"(?<=\d){re.escape(self.group)}(?=\d{{3}}(?!\d))", "", text)
        if self.decimal == ",":
            text = re.sub(r",(?=\d)", ".", text)
        if self.is_complex:
            text = _SPACED_SIGN.sub(r"\1\2", re.sub(_UNIT, "j", text))
        elif ")" in text:
            # A spreadsheet's way with negative numbers.
            text = re.sub(r"\(([\d.]+)\)", r"-\1", text)
        return [line.split() for line in text.translate(_SEPARATORS).split("\n")]

    def numbers(self, rows: list[list[str]]) -> Array:
        """Rows of one length as an array. Raises `ValueError` otherwise."""
        read = complex if self.is_complex else float
        return np.array([[read(cell) for cell in row] for row in rows])

    def can_read(self, cell: str) -> bool:
        try:
            self.numbers([[cell]])
        except ValueError:
            return False
        return True


def is_numeric(line: str) -> bool:
    """Whether a line holds numbers and nothing else, in whichever notation."""
    notation, head = Notation(is_complex=True), line[:1000]
    if not re.search(r"\d|nan", head, re.IGNORECASE):
        return False
    # Its commas may separate, or they and its points may stand inside numbers.
    for reading in (head, re.sub(r"(?<=\d)[.,](?=\d)", "", head)):
        cells = notation.split(reading)[0]
        # A column may be headed j, which Python reads as a number.
        whole = cells[:-3] if len(line) > len(head) else cells
        if whole and all(notation.can_read(cell) and cell.lower() != "j" for cell in whole):
            return True
    return False


def _commas_are_decimal(text: str) -> bool:
    """In `-0,12 0,034` they are. In `12,-34`, `0.1,0.2` and the unsigned `127,130` they are not."""
    separates = re.search(r"\.|,[^\d]|,\d+,|,\d+[eE][+-]?\d+,", text)
    return not separates and bool(re.search(r"-\d+,|,0\d", text))


def _plain(text: str) -> str:
    """With ASCII in place of typographic spaces, signs and digits."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
