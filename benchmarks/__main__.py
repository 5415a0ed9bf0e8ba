"""Measure every row, or those of the named modules: `python -m benchmarks [NAME]...`."""

import os
import sys
from importlib import import_module

# Before numpy loads: BLAS threads that spin while they wait would count as CPU time.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

MODULES = (
    "wifi",
    "periodic_run",
    "alternating_projection",
    "ofdma_array",
    "banded",
    "tracking",
    "link",
    "jobs",
    "log_writer",
    "run_memory",
    "measure_memory",
)


def main(names: list[str]) -> int:
    if unknown := set(names) - set(MODULES):
        sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(MODULES)}.")
    print("| Work | Beside | Ratio | Target | Measured |\n|---|---|---|---|---|")
    missed = False
    for name in names or MODULES:
        for row in import_module(f"benchmarks.{name}").rows():
            missed |= row.missed
            print(row, flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
