"""Plugins that installed packages offer through the entry point group `cfolab.plugins`."""

import warnings
from functools import cache
from importlib.metadata import entry_points

from ..waveforms import CfolabWarning


@cache
def load_installed_plugins() -> None:
    """Import each one's module, which registers its estimators, waveforms and radios."""
    for entry in entry_points(group="cfolab.plugins"):
        try:
            entry.load()
        except Exception as error:
            message = f"The installed plugin {entry.name} did not load: {error!r}. Reinstall it."
            warnings.warn(message, CfolabWarning, stacklevel=2)
