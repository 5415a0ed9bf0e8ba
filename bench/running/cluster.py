"""A connection to a Dask scheduler."""

import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future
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
        # Dask forgets a task as soon as nobody holds its future.
        self._held: set[Any] = set()

    def __enter__(self) -> Self:
        try:
            self._client.wait_for_workers(1, timeout=_WAIT_FOR_WORKER_SECONDS)
        except TimeoutError:
            self._client.close()
            raise InputError(
                "the Dask scheduler has no worker. Start some with `dask worker ADDRESS`."
            ) from None
        return self

    def __exit__(self, *exception: object) -> None:
        self._client.close()

    @property
    def threads(self) -> int:
        """Worker threads in all, counted anew now and then because workers come and go."""
        if time.monotonic() > self._counted_at + 5:
            self._threads = max(1, sum(self._client.nthreads().values()))
            self._counted_at = time.monotonic()
        return self._threads

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        local: Future[Any] = Future()
        # Results that are not wanted any more are left to finish and are then dropped.
        local.set_running_or_notify_cancel()

        def fetch(remote: Any) -> None:
            try:
                local.set_result(remote.result())
            except BaseException as error:
                lost = isinstance(error, CancelledError) or "distributed" in type(error).__module__
                local.set_exception(BrokenExecutor(repr(error)) if lost else error)
            self._held.discard(remote)

        remote = self._client.submit(function, *arguments, pure=False)
        self._held.add(remote)
        remote.add_done_callback(fetch)
        return local
