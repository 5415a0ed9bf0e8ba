"""A connection to a Dask scheduler."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any, Self

from ...waveforms import InputError

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKER_SECONDS = 60


class Cluster:
    """Runs calls on Dask's workers. Dask itself repeats those of a worker that dies."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask. Install it: pip install 'cfolab[dask]'"
            ) from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error}). Start one with "
                "`dask scheduler`, and give its address as tcp://HOST:PORT."
            ) from error
        self._threads = 1
        self._counted_at = -float("inf")
        self._calls: SimpleQueue[tuple[Any, Future[Any]] | None] = SimpleQueue()
        self._closed = False

    def __enter__(self) -> Self:
        try:
            self._client.wait_for_workers(1, timeout=_WAIT_FOR_WORKER_SECONDS)
        except TimeoutError:
            self._client.close()
            raise InputError(
                "the Dask scheduler has no worker. Start some with `dask worker ADDRESS`."
            ) from None
        # A fetch that is under way when the client closes never returns. In one of Dask's own
        # callback threads it would keep Python from exiting.
        threading.Thread(target=self._fetch, daemon=True).start()
        # It would log a lost scheduler with a traceback, before our own message.
        logging.getLogger("distributed.client").addFilter(_has_no_traceback)
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed = True
        self._calls.put(None)
        self._client.close()
        logging.getLogger("distributed.client").removeFilter(_has_no_traceback)

    @property
    def threads(self) -> int:
        """Worker threads in all, counted anew now and then because workers come and go."""
        if time.monotonic() > self._counted_at + 5:
            with _losing_the_cluster():
                self._threads = max(1, sum(self._client.nthreads().values()))
            self._counted_at = time.monotonic()
        return self._threads

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        local: Future[Any] = Future()
        # Results that are not wanted any more are left to finish and are then dropped.
        local.set_running_or_notify_cancel()
        with _losing_the_cluster():
            self._calls.put((self._client.submit(function, *arguments, pure=False), local))
        return local

    def _fetch(self) -> None:
        """Bring the results home, in the order in which they are logged."""
        while (call := self._calls.get()) and not self._closed:
            remote, local = call
            try:
                with _losing_the_cluster():
                    local.set_result(remote.result())
            except BaseException as error:
                local.set_exception(error)


def _has_no_traceback(record: logging.LogRecord) -> bool:
    return not record.exc_info


@contextmanager
def _losing_the_cluster() -> Iterator[None]:
    """Dask's own errors become `BrokenExecutor`; those of the work pass as they are."""
    try:
        yield
    except Exception as error:
        if isinstance(error, CancelledError) or "distributed" in type(error).__module__:
            raise BrokenExecutor(repr(error)) from error
        raise
