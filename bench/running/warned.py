"""Keeping warnings for the log, so that none is lost in a worker or missing from the report."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ...waveforms import CfolabWarning

# `warnings.catch_warnings` is not safe across threads. So the first thread to record enters it,
# the last to finish leaves it, and each warning goes to the list of the thread that gave it.
_LOCK = threading.Lock()
_DIVERSION = ExitStack()
_LISTS: dict[int, list[str]] = {}


@contextmanager
def recording_warnings() -> Iterator[list[str]]:
    """Collect this thread's warnings, each once, in place of showing them. Does not nest."""
    with _LOCK:
        if not _LISTS:
            _divert()
        messages = _LISTS[threading.get_ident()] = []
    try:
        yield messages
    finally:
        with _LOCK:
            del _LISTS[threading.get_ident()]
            if not _LISTS:
                _DIVERSION.close()


def about(radio: str, message: str) -> str:
    """The message with the radio's name before it, once."""
    return message if message.startswith((f"{radio} ", f"{radio}:")) else f"{radio}: {message}"


def _divert() -> None:
    _DIVERSION.enter_context(warnings.catch_warnings())
    warnings.simplefilter("always", CfolabWarning)
    usual = warnings.showwarning

    def show(message: Warning | str, *origin: Any, **more: Any) -> None:
        messages = _LISTS.get(threading.get_ident())
        if messages is None:
            usual(message, *origin, **more)
        elif str(message) not in messages:
            messages.append(str(message))

    warnings.showwarning = show
