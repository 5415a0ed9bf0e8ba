"""A run folder, read back."""

import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..waveforms import InputError
from ..waveforms.arrays import Array
from ..waveforms.errors import unknown
from .log import folder as files
from .log.database import read_batches
from .log.records import TRUTH, Batch
from .summary.table import Summary
from .summary.tally import lengthened
from .summary.verdicts import Verdict, judge


class Run:
    """The results of a run, finished or not. `run` and `load_run` return one."""

    def __init__(self, folder: Path, summary: Summary) -> None:
        self.folder = folder
        self._summary = summary

    def __repr__(self) -> str:
        return f"<Run {self.folder}>"

    @property
    def name(self) -> str:
        return self._summary.manifest["name"]

    @property
    def complete(self) -> bool:
        """Whether every sweep point has all its trials."""
        return self._summary.complete

    @property
    def points(self) -> list[dict[str, Any]]:
        """The swept keys' values at each sweep point."""
        return [plan["keys"] for plan in self._summary.manifest["points"]]

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """The rows of summary.csv. A missing value is None."""
        return self._summary.rows

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """Each limit of the scenario, on each row that it selects."""
        return judge(self._summary.manifest, self.rows)

    @property
    def passed(self) -> bool:
        """Whether the run is complete and has kept every limit."""
        return self.complete and all(verdict.outcome != "failed" for verdict in self.verdicts)

    @property
    def warnings(self) -> list[str]:
        return self._summary.warnings

    def arrays(self, radio: str, estimator: str, point: int = 0) -> dict[str, Array]:
        """Every trial of one row, trials first: `cfo`, `true_cfo`, `error`, `bound` and more.

        point: an index into `points`.
        """
        if point not in range(count := len(self.points)):
            raise InputError(f"point is {point!r}. Give an index into `points`, 0 to {count - 1}.")
        pieces = []
        labels: dict[str, set[str]] = {}
        for batch in read_batches(self.folder / files.RESULTS, int(point)):
            for at, label, arrays in joined(batch):
                labels.setdefault(at, set()).add(label)
                if (at, label) == (radio, estimator):
                    pieces.append(arrays)
        if not labels:
            raise InputError(f"sweep point {point} has no trials yet. Resume the run.")
        if radio not in labels:
            raise InputError(unknown("radio of this run", radio, labels))
        if not pieces:
            raise InputError(unknown("estimator of this run", estimator, labels[radio]))
        return concatenate(pieces)


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Open a run folder: finished, broken off or still running. None of its code is run."""
    path = Path(folder).expanduser()
    path = path.parent if path.is_file() and (path.parent / files.MANIFEST).exists() else path
    summary = Summary(files.read_manifest(path))
    try:
        for batch in read_batches(path / files.RESULTS):
            summary.add(batch)
        # What is read later must be there, too.
        _ = summary.rows, summary.manifest["limits"], summary.manifest["radios"]
    except InputError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged ({error!r}). Restore it from a copy.") from error
    return Run(path, summary)


def joined(batch: Batch) -> Iterator[tuple[str, str, dict[str, Array]]]:
    """Each radio and estimator of a batch, with its results and the truth side by side."""
    truth = {record.radio: record.arrays for record in batch.records if record.estimator == TRUTH}
    for record in batch.records:
        if record.estimator != TRUTH:
            yield record.radio, record.estimator, {**truth[record.radio], **record.arrays}


def concatenate(pieces: list[dict[str, Array]]) -> dict[str, Array]:
    """Batches joined end to end. Short curves, and batches that raised, are filled up with NaN."""
    whole = {}
    for name in dict.fromkeys(name for piece in pieces for name in piece):
        shapes = [piece[name].shape[1:] for piece in pieces if name in piece]
        shape = max(shapes, key=lambda shape: (len(shape), shape))
        parts = []
        for piece in pieces:
            values = piece.get(name)
            if values is None or values.ndim != 1 + len(shape):
                values = np.full((len(piece["cfo"]), *shape), np.nan)
            parts.append(lengthened(values, shape[-1], np.nan) if shape else values)
        whole[name] = np.concatenate(parts)
    return whole
