"""The memory and time of a run, and of one with ten times the trials."""

from .command import cost_of_periodic_run
from .timing import Row


def rows() -> list[Row]:
    short, long = cost_of_periodic_run(400_000), cost_of_periodic_run(4_000_000)
    work, beside = "of a run of 4 000 000 trials", "a tenth of the trials"
    memory = f"{long.peak_mb:.0f} and {short.peak_mb:.0f} MB"
    time = f"{long.cpu_seconds:.1f} and {short.cpu_seconds:.1f} s"
    return [
        Row(f"Peak memory {work}", beside, long.peak_mb / short.peak_mb, memory, at_most=1.2),
        Row(f"Time {work}", beside, long.cpu_seconds / short.cpu_seconds, time, at_most=11),
    ]
