"""Worker processes on this machine."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Self

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Pool:
    """joblib's process pool, which unlike the standard one needs no `__main__` guard."""

    def __init__(self, size: int) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        self._executor = ProcessPoolExecutor(
            size, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        self._latest: Future[Any] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        # The pool prints a traceback if it is killed with calls that it has not yet queued.
        deadline = time.monotonic() + 2
        while (call := self._latest) and not (call.running() or call.done()):
            if time.monotonic() > deadline:
                break
            time.sleep(0.01)
        self._executor.shutdown(wait=True, kill_workers=True)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        call: Future[Any] = self._executor.submit(function, *arguments)
        self._latest = call
        return call


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C and standard output to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
