"""One run at a time on each radio. The operating system frees a lock when its holder dies."""

import hashlib
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from filelock import BaseFileLock, FileLock

from .base import RadioError

_OVERRULED: ContextVar[list[str] | None] = ContextVar("overruled", default=None)


def lock_radio(name: str, identity: str) -> BaseFileLock:
    """Take the radio's lock, or refuse at once. `identity` is the same however `name` is spelt."""
    digest = hashlib.sha256(identity.encode(errors="replace")).hexdigest()[:16]
    path = Path(tempfile.gettempdir(), f"cfolab-{digest}.lock")
    # Open to all, because the users of a lab machine share its radios.
    lock = FileLock(path, timeout=0, mode=0o666, thread_local=False)
    try:
        lock.acquire()
    except OSError as error:
        if (overruled := _OVERRULED.get()) is not None:
            overruled.append(name)
            return lock
        if isinstance(error, TimeoutError):
            raise RadioError(
                f"{name} is in use: another run holds its lock, {path}. Wait for that run, or "
                "stop it."
            ) from None
        raise RadioError(
            f"cannot lock {name} through {path}: {error.strerror}. Remove that file, or set TMPDIR "
            "to a folder that you can write to."
        ) from None
    return lock


@contextmanager
def ignoring_locks() -> Iterator[list[str]]:
    """Open radios whoever holds them, to silence them. The list gathers those that were held."""
    overruled: list[str] = []
    token = _OVERRULED.set(overruled)
    try:
        yield overruled
    finally:
        _OVERRULED.reset(token)
