"""Where batches are scored: in this process, on this machine's cores, or on a Dask cluster."""

import pickle
import sys
import threading
import time
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import lru_cache

import cloudpickle
from threadpoolctl import threadpool_limits

from ...waveforms import CfolabWarning, InputError
from ..estimators import ESTIMATORS
from ..installed import load_installed_plugins
from ..plugins import Plugin
from .cluster import Cluster
from .pool import Pool
from .scoring import Outcome, Task, perform

# Starting workers takes about this long, so a shorter run is left to this process.
_HEAD_START_SECONDS = 0.5
_INSTALLING = threading.Lock()


@dataclass(frozen=True)
class Code:
    """Users' code for a worker: plugin files, and estimators that a script has registered."""

    plugins: tuple[Plugin, ...]
    estimators: bytes

    @classmethod
    def gather(cls, plugins: Sequence[Plugin], names: Iterable[str]) -> "Code":
        loadable = ("cfolab.", *(plugin.module_name for plugin in plugins))
        used = [ESTIMATORS[name] for name in names]
        own = [replace(one) for one in used if not one.function.__module__.startswith(loadable)]
        with ExitStack() as stack:
            for name in {one.function.__module__ for one in own} & sys.modules.keys():
                # A worker can import an installed package, but not a test module or a script.
                if "site-packages" not in (getattr(sys.modules[name], "__file__", None) or ""):
                    cloudpickle.register_pickle_by_value(sys.modules[name])
                    stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
            return cls(tuple(plugins), cloudpickle.dumps(own))


# A cluster's worker outlives a run, and the next may give the same names to other code.
@lru_cache(maxsize=1)
def _install(code: Code) -> None:
    load_installed_plugins()
    for plugin in code.plugins:
        plugin.load()
    ESTIMATORS.update({one.name: one for one in pickle.loads(code.estimators)})
    threadpool_limits(1)


def _perform_elsewhere(code: Code, tasks: bytes) -> list[Outcome]:
    # Tasks may hold a plugin's classes, so they are unpickled only after they are loaded.
    with _INSTALLING:
        _install(code)
    return perform(pickle.loads(tasks))


class Workers:
    """Scores tasks. BLAS has one thread everywhere, so that sums add up in one order.

    jobs: processes on this machine; None for one per core.
    overlap: score beside the caller even with one job, because it has a radio to serve.
    """

    def __init__(
        self,
        stack: ExitStack,
        *,
        jobs: int | None,
        scheduler: str | None,
        overlap: bool,
        plugins: Sequence[Plugin],
        estimators: Iterable[str],
    ) -> None:
        from joblib import cpu_count

        self._stack = stack
        self._jobs: int = jobs or cpu_count()
        self._pool: Pool | None = None
        self._cluster = stack.enter_context(Cluster(scheduler)) if scheduler else None
        self._start_at = time.monotonic() + (0 if jobs or overlap else _HEAD_START_SECONDS)
        self._thread = None
        stack.enter_context(threadpool_limits(1))
        try:
            if scheduler or self._jobs > 1:
                self._code = Code.gather(plugins, estimators)
        except (pickle.PicklingError, TypeError, ValueError) as error:
            problem = f"Your estimator cannot be sent to other processes ({error})"
            remedy = "Put it in a file and pass that as a plugin."
            if scheduler:
                raise InputError(f"{problem}. {remedy}") from error
            warnings.warn(f"{problem}, so one core is used. {remedy}", CfolabWarning, stacklevel=2)
            self._jobs = 1
        if overlap and self._jobs == 1 and not scheduler:
            self._thread = ThreadPoolExecutor(1)
            stack.callback(self._thread.shutdown, wait=False, cancel_futures=True)

    @property
    def window(self) -> int:
        """How many calls to keep under way: enough to fill the workers, and bounded."""
        return 4 * self._cluster.threads if self._cluster else 2 * self._jobs + 1

    def submit(self, tasks: Sequence[Task]) -> "Future[list[Outcome]]":
        if self._cluster:
            return self._cluster.submit(_perform_elsewhere, self._code, cloudpickle.dumps(tasks))
        if self._thread:
            return self._thread.submit(perform, tasks)
        if self._jobs > 1 and time.monotonic() >= self._start_at:
            self._pool = self._pool or self._stack.enter_context(Pool(self._jobs))
            return self._pool.submit(_perform_elsewhere, self._code, cloudpickle.dumps(tasks))
        done: Future[list[Outcome]] = Future()
        done.set_result(perform(tasks))
        return done
