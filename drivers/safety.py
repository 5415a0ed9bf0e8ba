"""The net under a transmitter whose owner never closes it, or is interrupted while doing so."""

import atexit
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

from .base import Radio, RadioError

_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
# Each open radio with its process, since a forked child must leave its parent's radios alone.
_OPEN: dict[Radio, int] = {}


def open_watched(opener: Callable[[], Radio]) -> Radio:
    """Open a radio, to be closed at exit and before SIGTERM or SIGHUP ends the process.

    A program's own handlers stay in place. Only the main thread can set one.
    """
    if _in_main_thread():
        for number in _ENDING:
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, _close_all_and_end)
    # Opening mutes a radio. A signal that comes meanwhile waits for that, and closes it again.
    with ExitStack() as unless_returned:
        with uninterrupted():
            radio = unless_returned.enter_context(opener())
            _OPEN[radio] = os.getpid()
        unless_returned.pop_all()
    return radio


def forget(radio: Radio) -> None:
    """`radio` is closed."""
    _OPEN.pop(radio, None)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C, SIGTERM and SIGHUP back until the block ends. Its work must be bounded."""
    held: list[int] = []

    def deliver() -> None:
        for number in dict.fromkeys(held):
            signal.raise_signal(number)

    with ExitStack() as stack:
        stack.callback(deliver)
        for number in (signal.SIGINT, *_ENDING) if _in_main_thread() else ():
            # None is a handler set from C, which could not be put back.
            if (handler := signal.getsignal(number)) is not None:
                stack.callback(signal.signal, number, handler)
                signal.signal(number, lambda number, _: held.append(number))
        yield


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@atexit.register
def _close_all() -> None:
    with uninterrupted():
        for radio, process in list(_OPEN.items()):
            try:
                if process == os.getpid():
                    radio.close()
            except RadioError as error:
                print(f"cfolab: {error}", file=sys.stderr)


def _close_all_and_end(number: int, _: FrameType | None) -> None:
    try:
        _close_all()
    finally:
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
