"""Worker processes on this machine."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import Any, Self

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Pool:
    """joblib's process pool, which unlike the standard one needs no `__main__` guard."""

    def __init__(self, size: int) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        with _terminal_signals_blocked():
            self._executor = ProcessPoolExecutor(
                size, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
            )
        if os.name == "posix":
            # The first worker would start it, and unblock SIGINT in doing so.
            with _terminal_signals_blocked():
                resource_tracker.ensure_running()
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
        with _terminal_signals_blocked():
            call: Future[Any] = self._executor.submit(function, *arguments)
            self._latest = call
        return call


@contextmanager
def _terminal_signals_blocked() -> Iterator[None]:
    """A terminal signals the whole process group. Children started here inherit the mask.

    A worker that is still importing would otherwise answer Ctrl-C with a traceback.
    """
    if os.name != "posix":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGHUP})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C and standard output to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
