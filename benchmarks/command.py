"""What a whole `cfolab` command costs, start-up included."""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from typing import Any

# A child's peak starts from its parent's size, so the command is started by a small process.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "cfolab.bench.cli", *sys.argv[1:]], check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_maxrss, usage.ru_utime + usage.ru_stime, file=sys.stderr)
"""


@dataclass(frozen=True)
class Cost:
    result: dict[str, Any]
    peak_mb: float
    cpu_seconds: float
    wall_seconds: float


def cost_of(*arguments: object) -> Cost:
    """Run `cfolab ARGUMENTS --json`."""
    began = time.perf_counter()
    command = [sys.executable, "-c", _LAUNCHER, *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, check=True)
    wall = time.perf_counter() - began
    peak, seconds = map(float, done.stderr.split()[-2:])
    peak_mb = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Cost(json.loads(done.stdout), peak_mb, seconds, wall)


def cost_of_periodic_run(trials: int, jobs: int = 1, radio: str = "ideal") -> Cost:
    """The quickstart's preamble and channel at 10 dB, estimated by `periodic_ml`."""
    changes = ("sweep=", "expect=", "estimators=periodic_ml")
    with tempfile.TemporaryDirectory() as folder:
        flags = ("--trials", trials, "--jobs", jobs, "--radio", radio, "--out", folder)
        cost = cost_of("run", "quickstart", *flags, *(f"--set={change}" for change in changes))
    (row,) = cost.result["rows"]
    assert (row["trials"], row["failed"]) == (trials, 0)
    assert abs(row["excess_db"]) < 0.3
    return cost
