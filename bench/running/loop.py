"""Handing out batches, and logging their results in the run's own order.

The log is thus always the beginning of an unbroken run's log, whatever the workers do. That is
what makes a resume exact, and lets a precision stop at the same trial everywhere.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path

from ..link import save_captures
from ..link.delivery import Capture, Delivery
from ..log.database import Writer
from ..log.folder import capture_stem, write_manifest
from ..scenario import Point
from ..summary.table import Summary
from .scoring import Outcome, Task
from .sources import Source, without_captures
from .workers import Workers

# How long a failed or interrupted run waits for the estimates of what it has captured.
_GRACE_SECONDS = 2.0
# Quick batches go out in groups of about this much work, or handing them over would cost a tenth.
_GROUP_SECONDS = 0.2
_LARGEST_GROUP = 16


class Loop:
    """`listeners` are called whenever batches have been logged."""

    def __init__(
        self,
        folder: Path,
        summary: Summary,
        writer: Writer,
        sources: Sequence[Source],
        workers: Workers,
        listeners: Sequence[Callable[[], None]],
    ) -> None:
        self._folder = folder
        self._summary = summary
        self._writer = writer
        self._sources = sources
        self._workers = workers
        self._listeners = listeners
        self._radios = {radio["name"]: radio for radio in summary.manifest["radios"]}
        self._pending: deque[tuple[int, Future[list[Outcome]]]] = deque()
        self._group_sizes: dict[int, int] = {}
        self._logging = False

    def run(self, points: Sequence[Point]) -> None:
        try:
            for point, batches in self._remaining(points):
                tasks = [self._task(point, batch) for batch in batches]
                self._pending.append((point.index, self._workers.submit(tasks)))
                while self._pending and (
                    len(self._pending) >= self._workers.window or self._pending[0][1].done()
                ):
                    self._log_next()
            while self._pending:
                self._log_next()
        except BaseException:
            with suppress(Exception):
                self._salvage()
            raise

    def _remaining(self, points: Sequence[Point]) -> Iterator[tuple[Point, range]]:
        grouped = all(source.kind in ("ideal", "mock") for source in self._sources)
        for point in points:
            planned = self._summary.manifest["points"][point.index]["batches"]
            left = range(self._summary.batches[point.index], planned)
            while left and point.index not in self._summary.finished:
                size = self._group_sizes.get(point.index, 1) if grouped else 1
                yield point, left[:size]
                left = left[size:]

    def _task(self, point: Point, batch: int) -> Task:
        radios = {}
        for source in self._sources:
            supplied = source.supply(point, batch)
            if isinstance(supplied, Delivery) and source.kind == "hardware":
                self._save(source.name, point.index, batch, supplied.captures)
            radios[source.name] = without_captures(supplied)
        return Task(point, batch, radios)

    def _save(self, radio: str, point: int, batch: int, captures: Sequence[Capture]) -> None:
        stem = capture_stem(self._folder, self._radios[radio], point, batch)
        stem.parent.mkdir(parents=True, exist_ok=True)
        save_captures(captures, stem)

    def _log_next(self) -> None:
        point, future = self._pending[0]
        outcomes = [] if point in self._summary.finished else future.result()
        self._logging = True
        self._pending.popleft()
        for outcome in outcomes:
            if point not in self._summary.finished:
                self._log(outcome)
        self._logging = False
        for listener in self._listeners:
            listener()

    def _log(self, outcome: Outcome) -> None:
        batch = outcome.batch
        for radio, captures in outcome.captures.items():
            self._save(radio, batch.point, batch.index, captures)
        self._writer.append(batch)
        self._summary.add(batch)
        self._note_settings()
        fitting = int(_GROUP_SECONDS / max(outcome.seconds, _GROUP_SECONDS / _LARGEST_GROUP))
        self._group_sizes[batch.point] = max(1, fitting)

    def _note_settings(self) -> None:
        """Put each radio's settings into run.json as soon as they have been read back."""
        logs = self._summary.radios
        fresh = [name for name in logs if logs[name].settings != self._radios[name]["settings"]]
        for name in fresh:
            self._radios[name]["settings"] = logs[name].settings
        if fresh:
            write_manifest(self._folder, self._summary.manifest)

    def _salvage(self) -> None:
        # After a batch that was cut off while being logged, another would leave a hole.
        live = any(source.kind == "hardware" for source in self._sources)
        deadline = time.monotonic() + _GRACE_SECONDS * live
        while self._pending and not self._logging:
            if wait([self._pending[0][1]], max(0, deadline - time.monotonic())).not_done:
                return
            self._log_next()
