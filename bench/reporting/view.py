"""What a report shows: one run's results, or several runs' as if they were radios of one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..results import Run
from ..scenario.keys import canonical
from ..summary.table import Cell, RadioLog, known

_ALONE = re.compile(r"(.*)[:,]only=(\w+)")


def impairment_of(radio: str) -> tuple[str, str] | None:
    """For a simulated radio with one impairment alone: its whole twin, and the impairment."""
    match = _ALONE.fullmatch(radio)
    return (match[1], match[2]) if match else None


@dataclass(frozen=True)
class RadioView:
    """`nature` says what was real and what was emulated."""

    name: str
    nature: str
    settings: Mapping[str, Any]
    log: RadioLog | None


class View:
    def __init__(self, runs: Sequence[Run]) -> None:
        self.runs = dict(zip(_titles(runs), runs, strict=True))
        self.keys = list(dict.fromkeys(key for run in runs for key in run.points[0]))
        self.cells: list[Cell] = []
        self.radios: list[RadioView] = []
        for title, run in self.runs.items():
            self._add(run, f"{title}: " if len(runs) > 1 else "")
        self.labels = list(dict.fromkeys(cell.row["estimator"] for cell in self.cells))

    def _add(self, run: Run, prefix: str) -> None:
        summary = run._summary
        # A key that only another run sweeps has one value here, which places this run beside it.
        written = _flat(summary.manifest["scenario"])
        fixed = {key: canonical(written[key]) for key in self.keys if key in written}
        for cell in summary.cells:
            row = fixed | {name: known(value) for name, value in cell.row.items()}
            self.cells.append(Cell(cell.point, row | {"radio": prefix + row["radio"]}, cell.curves))
        modes = {plan["mode"] for plan in summary.manifest["points"]}
        for radio in summary.manifest["radios"]:
            log = summary.radios.get(radio["name"])
            nature = " ".join(_nature(radio, mode) for mode in sorted(modes))
            settings = _flat({**radio["device"], **radio["settings"]})
            self.radios.append(RadioView(prefix + radio["name"], nature, settings, log))


def _titles(runs: Sequence[Run]) -> list[str]:
    names = [run.folder.resolve().name for run in runs]
    return [f"{name} #{i + 1}" if names.count(name) > 1 else name for i, name in enumerate(names)]


def _nature(radio: Mapping[str, Any], mode: str) -> str:
    if radio["kind"] == "ideal":
        return "No radio. The channel, the antennas and the noise are emulated."
    device = radio["device"]
    replayed = radio["kind"] == "replay"
    hardware = (device["captured_kind"] if replayed else radio["kind"]) == "hardware"
    simulated = not hardware or device.get("simulated")
    text = f"A replay of captures from {device['captured_by']}. " if replayed else ""
    text += "A simulated radio. " if simulated else "A radio reached through its hardware driver. "
    if mode != "air":
        return text + "The channel, the antennas and the noise are emulated on the host."
    if simulated:
        return text + "Over the air: the channel, antennas and noise are emulated in that radio."
    return text + "Over the air: the channel, the antennas and the noise are real."


def _flat(settings: Mapping[str, Any]) -> dict[str, Any]:
    flat = {}
    for key, value in settings.items():
        if isinstance(value, dict):
            flat.update({f"{key}.{inner}": item for inner, item in _flat(value).items()})
        elif value is not None:
            flat[key] = value
    return flat
