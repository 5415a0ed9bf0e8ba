"""The `cfolab` command."""

import gc
import io
import os
import sys


def main() -> None:
    # Before numpy loads. The matrices are small, and idle BLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A label that the terminal's encoding lacks must not cost a finished run its table.
        sys.stdout.reconfigure(errors="replace")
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
