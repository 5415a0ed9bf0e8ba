"""`replay:RUN`: the saved captures of an earlier run, as a radio."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...waveforms import CfolabWarning, InputError, as_waveform
from ...waveforms.settings import parse
from ..channel import Channel
from ..link import load_captures, rescore
from ..link.delivery import Delivery
from ..log.folder import CAPTURES, SCENARIO, capture_stem
from ..results import load_run
from ..scenario import Point
from .sources import Source


class Replay(Source):
    """`replay:RUN`, or `replay:RUN/captures/NAME` where the run has several radios' captures."""

    kind = "replay"

    def __init__(self, name: str) -> None:
        super().__init__(name)
        path = Path(name.partition(":")[2]).expanduser()
        chosen = path.name if path.parent.name == CAPTURES else None
        self._folder = path.parent.parent if chosen else path
        self._summary = load_run(self._folder)._summary
        self._manifest = self._summary.manifest
        saved = [
            radio
            for radio in self._manifest["radios"]
            if radio["captures"] and chosen in (None, radio["captures"])
        ]
        if not saved or not self._summary.batches:
            raise InputError(
                f"{path} has no captures. Hardware runs save theirs; for a mock radio, run again "
                "with --set link.save_captures=true."
            )
        if len(saved) > 1:
            choices = [f"replay:{self._folder / CAPTURES / radio['captures']}" for radio in saved]
            raise InputError(f"{path} has several radios' captures. Choose: {', '.join(choices)}.")
        self._radio = saved[0]

    def inherited(self) -> dict[str, Any]:
        """The scenario keys that say how the captures were taken, and how many."""
        scenario = self._manifest["scenario"]
        unswept = scenario.keys() - self._manifest["points"][0]["keys"].keys()
        return {key: scenario[key] for key in ("rf", "link", "trials") if key in unswept}

    def describe(self) -> Mapping[str, Any]:
        return {"captured_by": self._radio["name"], "captured_kind": self._radio["kind"]}

    def check(self, point: Point) -> None:
        plans = self._manifest["points"]
        if point.index >= len(plans) or plans[point.index]["keys"] != point.keys:
            self._refuse("sweep")
        plan = plans[point.index]
        same = {
            "waveform": as_waveform(plan["waveform"]).model_dump() == point.waveform.model_dump(),
            "channel": parse(Channel, plan["channel"]).model_dump() == point.channel.model_dump(),
            "seed": plan["seed"] == point.seed,
            "number of trials": plan["trials"] == point.trials,
            "link.mode": plan["mode"] == point.link.mode,
        }
        for key, equal in same.items():
            if not equal:
                self._refuse(key)
        if not self._summary.complete:
            message = f"{self._folder} is unfinished. Only the trials that it logged are replayed."
            warnings.warn(message, CfolabWarning, stacklevel=2)

    def _refuse(self, key: str) -> None:
        raise InputError(
            f"these captures were taken with another {key}. Replay them with "
            f"{self._folder / SCENARIO}, changing only `estimators` and `expect`."
        )

    def batches(self, point: Point) -> int:
        return self._summary.batches[point.index]

    def supply(self, point: Point, batch: int) -> Delivery:
        captures = load_captures(capture_stem(self._folder, self._radio, point.index, batch))
        return rescore(point.draw(batch), point.link, captures)
