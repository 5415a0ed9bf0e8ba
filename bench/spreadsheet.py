"""CSV that a spreadsheet opens as data."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from typing import Any


def cell(value: Any) -> Any:
    """Text that would be taken for a formula gets an apostrophe; lists and mappings are JSON."""
    if isinstance(value, list | dict | bool):
        return json.dumps(value)
    if isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{value}"
    return value


def table(rows: Sequence[Mapping[str, Any]]) -> str:
    """Rows with the same keys as CSV text. None is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows([map(cell, rows[0])] if rows else [])
    writer.writerows(map(cell, row.values()) for row in rows)
    return text.getvalue()
