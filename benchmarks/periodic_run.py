"""A whole run on `ideal`, beside the least that any simulation must do: draw its noise."""

import numpy as np

from .command import cost_of_periodic_run
from .timing import Row, cpu_seconds

_TRIALS, _SAMPLES, _AT_ONCE = 400_000, 160, 1000


def _draw_noise() -> None:
    rng = np.random.default_rng(0)
    for _ in range(_TRIALS // _AT_ONCE):
        rng.standard_normal((_AT_ONCE, _SAMPLES, 2), dtype=np.float32)


def rows() -> list[Row]:
    noise, _ = cpu_seconds(_draw_noise)
    run = min(cost_of_periodic_run(_TRIALS).cpu_seconds for _ in range(3))
    work = "Cost of `cfolab run`: 400 000 periodic trials, with start-up, log and report"
    detail = f"{run:.2f} against {noise:.2f} s"
    return [Row(work, "numpy drawing their noise", run / noise, detail, at_most=5)]
