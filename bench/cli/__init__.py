"""The `cfolab` command."""

import gc
import os
import sys


def main() -> None:
    # Before numpy loads. The matrices are small, and idle BLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so the collector may run less often.
    gc.set_threshold(100_000)
    try:
        from .app import execute
    except KeyboardInterrupt:
        sys.exit(130)
    status = execute(sys.argv[1:])
    # Spares the interpreter's last collection, which takes longer than a small command.
    gc.freeze()
    sys.exit(status)
