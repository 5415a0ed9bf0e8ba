"""Small scenarios, and the command line as a process of its own."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import yaml

SMALL = {
    "name": "small",
    "waveform": {"kind": "periodic", "period": 16, "repeats": 10},
    "channel": {"cfo": {"uniform": [-0.4, 0.4]}, "snr_db": 10},
    "estimators": ["periodic_ml", "moose"],
    "trials": 200,
    "seed": 1,
}
#: The trials of SMALL that fit in one batch of 127 000 samples.
BATCH = 793


def write_scenario(path, **changes):
    Path(path).write_text(yaml.safe_dump(SMALL | changes, sort_keys=False), encoding="utf-8")
    return path


def numbers(rows):
    """The rows without the one column that depends on the machine."""
    return [{key: value for key, value in row.items() if key != "cpu_us"} for row in rows]


@contextmanager
def cfolab_process(*arguments, **options):
    """`cfolab ARGUMENTS` with piped text output, killed at the end if it still runs."""
    command = [sys.executable, "-m", "cfolab.bench.cli", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()
