"""One run at a time on each radio. The operating system frees a lock when its holder dies."""

import hashlib
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from filelock import BaseFileLock, FileLock

from .base import RadioError

_IGNORED = ContextVar("locks_ignored", default=False)


def lock_radio(name: str, identity: str) -> BaseFileLock:
    """Take the radio's lock, or refuse at once. `identity` is the same however `name` is spelt."""
    digest = hashlib.sha256(identity.encode(errors="replace")).hexdigest()[:16]
    path = Path(tempfile.gettempdir(), f"cfolab-{digest}.lock")
    # Open to all, because the users of a lab machine share its radios.
    lock = FileLock(path, timeout=0, mode=0o666, thread_local=False)
    if _IGNORED.get():
        return lock
    try:
        lock.acquire()
    except TimeoutError:
        raise RadioError(
            f"{name} is in use: another run holds its lock, {path}. Wait for that run, or stop it."
        ) from None
    except OSError as error:
        raise RadioError(
            f"cannot lock {name} through {path}: {error.strerror}. Remove that file, or set TMPDIR "
            "to a folder that you can write to."
        ) from None
    return lock


@contextmanager
def ignoring_locks() -> Iterator[None]:
    """Open radios whoever holds them. This is for silencing a transmitter, and nothing else."""
    token = _IGNORED.set(True)
    try:
        yield
    finally:
        _IGNORED.reset(token)
