"""The `cfolab` command."""

import gc
import os
import sys


def main() -> None:
    # Before numpy loads. The matrices are small, and idle BLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so the collector need never look at them.
    gc.disable()
    try:
        from .app import execute
    except KeyboardInterrupt:
        sys.exit(130)
    gc.freeze()
    gc.enable()
    status = execute(sys.argv[1:])
    # Spares the interpreter's last collection too.
    gc.freeze()
    sys.exit(status)
