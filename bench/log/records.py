"""What is logged for one batch of trials."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...waveforms.arrays import Array

FORMAT_VERSION = 1
#: The `estimator` of the record that holds a radio's truth.
TRUTH = ""


@dataclass(frozen=True)
class Record:
    """One radio's truth, or one estimator's results on that radio.

    arrays: one entry per trial along the first axis.
    notes: facts about the whole batch, fit for JSON.
    """

    radio: str
    estimator: str
    arrays: Mapping[str, Array]
    notes: Mapping[str, Any]


@dataclass(frozen=True)
class Batch:
    """Every radio's and estimator's records on the same trials: logged whole or not at all."""

    point: int
    index: int
    records: tuple[Record, ...]

    @property
    def trials(self) -> int:
        return len(self.records[0].arrays["true_cfo"])
