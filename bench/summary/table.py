"""The summary of a run, built batch by batch."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..log.records import TRUTH, Batch, Record
from .columns import COMMON, LINK
from .tally import Mean, Tally

# With fewer trials the interval itself is too uncertain to stop on.
_FEWEST_TO_STOP = 100


@dataclass(frozen=True)
class Cell:
    """One radio and estimator at one sweep point: its row, and curves such as `mse_per_cycle`."""

    point: int
    row: dict[str, Any]
    curves: Mapping[str, list[float]]


@dataclass
class RadioLog:
    """What one radio's link reported over the whole run. `offsets_ppm` is thinned evenly."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    spectrum: list[list[float]] | None = None
    retakes: Counter[str] = field(default_factory=Counter)
    captures: int = 0
    offsets_ppm: list[tuple[int, float]] = field(default_factory=list)
    _stride: int = 1

    def add(self, notes: Mapping[str, Any]) -> None:
        self.settings = self.settings or notes["settings"]
        self.spectrum = self.spectrum or notes.get("spectrum")
        self.retakes.update(notes["retakes"])
        for burst in notes["bursts"]:
            if self.captures % self._stride == 0:
                self.offsets_ppm.append((self.captures, burst.get("offset_ppm", math.nan)))
            self.captures += 1
            if len(self.offsets_ppm) > 2000:
                self.offsets_ppm = self.offsets_ppm[::2]
                self._stride *= 2


class Summary:
    """Takes a log's batches in order. `manifest` is the content of run.json."""

    def __init__(self, manifest: Mapping[str, Any]) -> None:
        self.manifest = manifest
        self.radios: defaultdict[str, RadioLog] = defaultdict(RadioLog)
        #: For each sweep point, how many batches and trials are logged, and whether that is all.
        self.batches: Counter[int] = Counter()
        self.trials: Counter[int] = Counter()
        self.finished = {at for at, plan in enumerate(manifest["points"]) if not plan["batches"]}
        #: The warnings that were given before and during the run.
        self.reported: dict[str, None] = dict.fromkeys(manifest["warnings"])
        self._imprecise = 0
        self._cells: list[Cell] = []
        self._point = 0
        self._tallies: defaultdict[tuple[str, str], Tally] = defaultdict(Tally)
        self._links: defaultdict[str, defaultdict[str, Mean]] = defaultdict(
            lambda: defaultdict(Mean)
        )
        self._retakes: Counter[str] = Counter()

    def add(self, batch: Batch) -> None:
        if batch.point != self._point:
            self._cells = self.cells
            self._point = batch.point
            for running in (self._tallies, self._links, self._retakes):
                running.clear()
        plan = self.manifest["points"][batch.point]
        records = {(record.radio, record.estimator): record for record in batch.records}
        for (radio, estimator), record in records.items():
            for message in record.notes.get("warnings", ()):
                if len(self.reported) < 100:
                    self.reported[message] = None
            if estimator != TRUTH:
                # Over the air a radio has its own channel, so no trial is the same as on `ideal`.
                paired = radio == "ideal" or plan["mode"] != "air"
                ideal = records.get(("ideal", estimator)) if paired else None
                self._tallies[radio, estimator].add(record, records[radio, TRUTH], ideal)
            elif "bursts" in record.notes:
                self._add_link(record)
        self.batches[batch.point] += 1
        self.trials[batch.point] += batch.trials
        if self._precise():
            self.finished.add(batch.point)
        elif self.batches[batch.point] == plan["batches"]:
            self.finished.add(batch.point)
            self._imprecise += 1

    def _add_link(self, truth: Record) -> None:
        self.radios[truth.radio].add(truth.notes)
        self._retakes[truth.radio] += sum(truth.notes["retakes"].values())
        means = self._links[truth.radio]
        means["variance"].add(truth.arrays["reference_sigma"] ** 2)
        for name in ("offset_ppm", "offset_hz", "snr_db"):
            means[name].add(np.array([burst.get(name) for burst in truth.notes["bursts"]], float))

    def _precise(self) -> bool:
        wanted = self.manifest["precision_db"]
        # An estimator that fails every trial has no interval to wait for.
        tallies = [tally for tally in self._tallies.values() if tally.scored]
        return bool(wanted and tallies) and all(
            tally.scored >= _FEWEST_TO_STOP and 2 * tally.interval_db <= wanted for tally in tallies
        )

    @property
    def complete(self) -> bool:
        return len(self.finished) == len(self.manifest["points"])

    @property
    def cells(self) -> list[Cell]:
        keys = self.manifest["points"][self._point]["keys"]
        current = []
        for (radio, estimator), tally in self._tallies.items():
            figures = tally.columns() | self._link_columns(radio)
            row = {"radio": radio, "estimator": estimator, **keys, **figures}
            current.append(Cell(self._point, row, tally.curves()))
        return self._cells + current

    def _link_columns(self, radio: str) -> dict[str, float]:
        if radio not in self._links:
            return {}
        means = self._links[radio]
        return {
            "offset_ppm": means["offset_ppm"].value,
            "offset_hz": means["offset_hz"].value,
            "radio_snr_db": means["snr_db"].value,
            "reference_sigma": math.sqrt(means["variance"].value),
            "retakes": self._retakes[radio],
        }

    @property
    def rows(self) -> list[dict[str, Any]]:
        """All with the same columns; a missing value is None."""
        rows = [cell.row for cell in self.cells]
        present = dict.fromkeys(name for row in rows for name in row)
        link = [name for name in LINK if name in present]
        keys = self.manifest["points"][0]["keys"]
        columns = dict.fromkeys(["radio", "estimator", *keys, *COMMON, *link, *present])
        return [{name: known(row.get(name)) for name in columns} for row in rows]

    @property
    def warnings(self) -> list[str]:
        """What the batches reported, and what the figures themselves give away."""
        failed: Counter[str] = Counter()
        coarse: dict[str, None] = {}
        for cell in self.cells:
            row = cell.row
            name = f"{row['estimator']} on {row['radio']}"
            failed[name] += row["failed"]
            if 10 * row.get("reference_sigma", 0) > row["rmse"]:
                coarse[name] = None
        messages = list(self.reported)
        messages += [
            f"{name} failed on {count} trial(s), which its MSE leaves out."
            for name, count in failed.items()
            if count
        ]
        if (wanted := self.manifest["precision_db"]) and self._imprecise:
            messages.append(
                f"{self._imprecise} sweep point(s) ran out of trials before the precision of "
                f"{wanted:g} dB was reached. Raise `trials`."
            )
        if coarse:
            messages.append(
                f"The reference is not ten times finer than {', '.join(coarse)} at every sweep "
                "point, so its own error adds to their MSE. Compare `reference_sigma` with `rmse`."
            )
        return messages


def known(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
