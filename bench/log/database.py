"""results.sqlite: one transaction for each batch, in the order of the run."""

import io
import itertools
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np

from ...waveforms import InputError
from ...waveforms.arrays import Array
from .records import FORMAT_VERSION, Batch, Record

_SCHEMA = f"""
BEGIN;
CREATE TABLE IF NOT EXISTS records (
    id INTEGER PRIMARY KEY, point INTEGER NOT NULL, batch INTEGER NOT NULL,
    radio TEXT NOT NULL, estimator TEXT NOT NULL, notes TEXT NOT NULL,
    UNIQUE (point, batch, radio, estimator)
);
CREATE TABLE IF NOT EXISTS arrays (
    record INTEGER NOT NULL REFERENCES records, name TEXT NOT NULL, npy BLOB NOT NULL,
    PRIMARY KEY (record, name)
);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""
# SQLite's default would keep 2 MB of pages that are never read again.
_SMALL_CACHE = "PRAGMA cache_size = 64"


def refuse_newer(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, newer than the {FORMAT_VERSION} that this "
            "cfolab reads. Upgrade cfolab."
        )


class Writer:
    """The one writer of a log. Raises `OSError` when the disk takes no more."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with self._writing():
            self._connection = sqlite3.connect(path, timeout=60)
            self._connection.execute("PRAGMA journal_mode = WAL")
            # In WAL mode a power cut may then lose the last batches, but cannot break the file.
            self._connection.execute("PRAGMA synchronous = NORMAL")
            self._connection.execute(_SMALL_CACHE)
            self._connection.executescript(_SCHEMA)

    def append(self, batch: Batch) -> None:
        with self._writing(), self._connection as connection:
            for record in batch.records:
                row = connection.execute(
                    "INSERT INTO records VALUES (NULL, ?, ?, ?, ?, ?)",
                    (
                        batch.point,
                        batch.index,
                        record.radio,
                        record.estimator,
                        json.dumps(record.notes),
                    ),
                ).lastrowid
                connection.executemany(
                    "INSERT INTO arrays VALUES (?, ?, ?)",
                    [(row, name, _npy(values)) for name, values in record.arrays.items()],
                )

    def close(self) -> None:
        # One plain file opens from a read-only or full disk. With a reader present it stays WAL.
        with suppress(sqlite3.Error):
            self._connection.execute("PRAGMA busy_timeout = 0")
            self._connection.execute("PRAGMA journal_mode = DELETE")
        self._connection.close()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise OSError(None, str(error), str(self._path)) from error


def read_batches(path: Path, point: int | None = None) -> Iterator[Batch]:
    """The logged batches of one sweep point or of all, in order, from one snapshot of the log."""
    if not path.exists():
        return
    try:
        # Not read-only: a reader may have to recover what a killed writer left half done.
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=rw", uri=True)) as connection:
            connection.execute(_SMALL_CACHE)
            connection.execute("BEGIN")
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            refuse_newer(version, path)
            if version:
                yield from _batches(connection, point)
    except (sqlite3.Error, EOFError, json.JSONDecodeError) as error:
        raise InputError(f"cannot read {path}: {error}. Restore it from a copy.") from error


def _batches(connection: sqlite3.Connection, point: int | None) -> Iterator[Batch]:
    select = "SELECT point, batch, id, radio, estimator, notes FROM records"
    if point is None:
        rows = connection.execute(f"{select} ORDER BY id")
    else:
        rows = connection.execute(f"{select} WHERE point = ? ORDER BY id", (point,))
    for (at, index), group in itertools.groupby(rows, key=lambda row: row[:2]):
        records = []
        for _, _, record, radio, estimator, notes in group:
            stored = connection.execute(
                "SELECT name, npy FROM arrays WHERE record = ? ORDER BY rowid", (record,)
            )
            arrays = {name: np.load(io.BytesIO(npy)) for name, npy in stored}
            records.append(Record(radio, estimator, arrays, json.loads(notes)))
        yield Batch(at, index, tuple(records))


def _npy(values: Array) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, values, allow_pickle=False)
    return buffer.getvalue()
