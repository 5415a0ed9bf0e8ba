"""One row of the benchmark, and how its two sides are timed."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Row:
    """A ratio measured in one run. It must reach `at_least`, or stay within `at_most`."""

    work: str
    beside: str
    ratio: float
    detail: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def missed(self) -> bool:
        return not (self.at_least or 0) <= self.ratio <= (self.at_most or float("inf"))

    def __str__(self) -> str:
        """A line of a Markdown table."""
        ends = (("≥", self.at_least), ("≤", self.at_most))
        target = ", ".join(f"{sign} {end:g}" for sign, end in ends if end) or "none"
        ratio = f"{self.ratio:.0f}" if self.ratio >= 100 else f"{self.ratio:.3g}"
        cells = (self.work, self.beside, ratio, target + ", missed" * self.missed, self.detail)
        return f"| {' | '.join(cells)} |"


def cpu_seconds(work: Callable[[], _Result], repeats: int = 3) -> tuple[float, _Result]:
    """The least CPU time of several calls, and the last result."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        result = work()
        times.append(time.process_time() - began)
    return min(times), result
