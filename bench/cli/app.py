"""The commands, and how their errors become a message and an exit status."""

import errno
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from importlib import import_module
from importlib.metadata import version
from typing import Annotated, Any

import typer

from ...drivers import RadioError
from ...waveforms import CfolabWarning, InputError
from .output import err

_INTERRUPTED = 130
_INTERNAL_ERROR = 70
# Each command's module and function.
_COMMANDS = {
    "run": ("run", "run"),
    "measure": ("measure", "measure"),
    "report": ("results", "report"),
    "compare": ("results", "compare"),
    "export": ("results", "export"),
    "generate": ("generate", "generate"),
    "list": ("catalogue", "list_"),
    "check": ("catalogue", "check"),
    "schema": ("catalogue", "schema"),
    "characterize": ("characterize", "characterize"),
    "doctor": ("radio_tools", "doctor"),
    "off": ("radio_tools", "off"),
    "virtual-pluto": ("radio_tools", "virtual_pluto"),
}


class _Interrupted(BaseException):
    """Carries a Ctrl-C past typer, which would drop its notes."""


def build_app(wanted: str = "") -> typer.Typer:
    """The command line. If `wanted` names a command, no other is imported."""
    app = typer.Typer(
        help="An SDR test bench for CFO estimators. Try: cfolab run quickstart",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    for name in [wanted] if wanted in _COMMANDS else _COMMANDS:
        module, function = _COMMANDS[name]
        app.command(name)(_guarded(getattr(import_module(f".{module}", __package__), function)))
    return app


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        try:
            command(*arguments, **options)
        except KeyboardInterrupt as interrupt:
            raise _Interrupted(*getattr(interrupt, "__notes__", ())) from interrupt

    return guarded


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"cfolab {version('cfolab')}")
        raise typer.Exit


def _options(
    debug: Annotated[bool, typer.Option("--debug", help="Show an error's traceback.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """`execute` has already taken --debug, wherever it stood."""


def execute(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    words = [word for word in arguments if word != "--debug"]
    try:
        with _signals_as_interrupts(), _plain_warnings():
            build_app(*words[:1])(words, prog_name="cfolab")
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else 0
    except (Exception, KeyboardInterrupt, _Interrupted) as error:
        if "--debug" in arguments:
            traceback.print_exception(error)
        status, message = _explain(error)
        err.print(" ".join([message, *getattr(error, "__notes__", ())]))
        return status
    return 0


def _explain(error: BaseException) -> tuple[int, str]:
    if isinstance(error, _Interrupted | KeyboardInterrupt):
        return _INTERRUPTED, " ".join(["Interrupted.", *error.args])
    if isinstance(error, InputError):
        return 2, f"Error: {error}"
    if isinstance(error, RadioError):
        return 3, f"Error: {error}"
    if isinstance(error, MemoryError):
        return 2, "Error: out of memory. Use a smaller numerology, or fewer --jobs."
    if isinstance(error, OSError) and error.strerror:
        full = error.errno in (None, errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "The disk may be full: free some space." if full else "Check the path."
        return 2, f"Error: {error.filename or 'a file'}: {error.strerror}. {remedy}"
    if isinstance(error, OSError):
        return 2, f"Error: {error}"
    return _INTERNAL_ERROR, f"Unexpected error: {error!r}. Add --debug for the traceback."


@contextmanager
def _signals_as_interrupts() -> Iterator[None]:
    """Let SIGTERM and a closed terminal unwind like Ctrl-C, which silences the transmitter."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught = [signal.SIGINT, signal.SIGTERM]
    # nohup asks for SIGHUP to be ignored.
    if os.name == "posix" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        caught.append(signal.SIGHUP)
    before = {number: signal.signal(number, signal.default_int_handler) for number in caught}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Print each warning once, as a sentence."""
    shown = set()

    def show(message: Warning | str, *_origin: Any, **_more: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"Warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", CfolabWarning)
        warnings.showwarning = show
        yield
