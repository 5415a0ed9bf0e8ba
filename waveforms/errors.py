"""The error and the warning that all three packages raise."""

from collections.abc import Iterable
from difflib import get_close_matches

Key = tuple[str | int, ...]


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy; the command line exits with 2.

    `key` is the path of the setting at fault. A file's reader turns it into a line number.
    """

    def __init__(self, message: str, key: Key = ()) -> None:
        super().__init__(message)
        self.message = message
        self.key = key

    def __str__(self) -> str:
        return f"{'.'.join(map(str, self.key))}: {self.message}" if self.key else self.message

    def under(self, *parents: str | int) -> "InputError":
        """The same error, seen from the mapping that holds the setting's owner."""
        return InputError(self.message, (*parents, *self.key))


class CfolabWarning(UserWarning):
    """The work goes on, but its result needs care. The command line prints it on stderr."""


def did_you_mean(name: object, choices: Iterable[str]) -> str:
    """A sentence and a space that name the nearest choice, or nothing if none is near."""
    nearest = get_close_matches(str(name).lower(), list(choices), n=1)
    return f"Did you mean '{nearest[0]}'? " if nearest else ""


def unknown(what: str, name: object, choices: Iterable[str]) -> str:
    """The message for a name that is not among `choices`, with the nearest that is."""
    names = sorted(choices)
    offer = f"Choose from: {', '.join(names)}." if names else "There are none to choose from."
    return f"unknown {what} '{name}'. {did_you_mean(name, names)}{offer}"
