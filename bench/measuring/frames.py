"""The frames found so far. A long recording has millions, so they spill to a temporary file."""

import math
import os
import tempfile
import weakref
from collections.abc import Iterator

import numpy as np

from ...waveforms.arrays import Array
from .finders import Found

_ROW = np.dtype(
    [
        ("start", "i8"),
        ("user", "i4"),
        ("snr_db", "f4"),
        ("cfo", "f8"),
        ("weight", "f8"),
        ("modulus", "f8"),
    ]
)
_BATCH_ROWS = 1 << 12
_SAMPLE_ROWS = 1 << 14
_MAX_NOTES = 20


class FrameLog:
    """One row for each frame and user, in order of time.

    A row's `modulus` is 0 where its CFO is resolved.

    ambiguous: how many frames have a modulus.
    least_modulus: the smallest of them, in subcarrier spacings.
    """

    def __init__(self, users: int) -> None:
        self.users = users
        self.count = 0
        self.ambiguous = 0
        self.least_modulus = math.inf
        self.notes: list[str] = []
        self._file = tempfile.SpooledTemporaryFile(max_size=1 << 20)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    @property
    def modulus(self) -> float | None:
        """The mean's. A tenth of the frames, if resolved, is enough to resolve the others."""
        return self.least_modulus if self.ambiguous > 0.9 * self.count else None

    def add(self, found: Found, origin: int) -> None:
        """Append what a finder found in a stretch that begins at sample `origin`."""
        rows = np.empty((len(found.start), self.users), _ROW)
        rows["start"] = origin + found.start[:, None]
        rows["user"] = np.arange(self.users)
        rows["cfo"], rows["snr_db"], rows["modulus"] = found.cfo, found.snr_db, found.modulus or 0
        # A noiseless frame may have an infinite weight, and one of unknown SNR none at all.
        rows["weight"] = np.clip(np.nan_to_num(found.weight), 1e-30, 1e30)
        self._file.seek(0, os.SEEK_END)
        self._file.write(rows.tobytes())
        self.count += len(rows)
        if found.modulus and len(rows):
            self.ambiguous += len(rows)
            self.least_modulus = min(found.modulus, self.least_modulus)
        self.notes = list(dict.fromkeys([*self.notes, *found.notes]))[:_MAX_NOTES]

    def batches(self) -> Iterator[Array]:
        """All rows, as (frames, users) a few at a time."""
        step = max(1, _BATCH_ROWS // self.users)
        for first in range(0, self.count, step):
            yield self.read(first, step)

    def read(self, first: int, count: int) -> Array:
        """(count, users) rows from frame `first`; fewer at the end."""
        frame_bytes = self.users * _ROW.itemsize
        self._file.seek(first * frame_bytes)
        return np.frombuffer(self._file.read(count * frame_bytes), _ROW).reshape(-1, self.users)

    def sample(self) -> Array:
        """All rows as (frames, users), or a fixed random choice if there are very many."""
        share = _SAMPLE_ROWS / max(1, self.count * self.users)
        if share >= 1:
            return self.read(0, self.count)
        # At random, because every k-th frame might always be the same transmitter's.
        rng = np.random.default_rng(0)
        return np.concatenate([rows[rng.random(len(rows)) < share] for rows in self.batches()])
