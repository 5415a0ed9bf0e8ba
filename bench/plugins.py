"""Users' estimators, waveforms and radios: from `--plugin FILE`, or an installed entry point."""

import hashlib
import os
import sys
import traceback
import types
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ..waveforms import InputError
from .estimators import ESTIMATORS
from .installed import load_installed_plugins

Paths = Iterable[str | os.PathLike[str]] | str | os.PathLike[str] | None


@dataclass(frozen=True)
class Plugin:
    """A plugin file's text. Workers get this, so a cluster needs no copy of the file."""

    path: Path
    source: bytes

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.source).hexdigest()

    @property
    def module_name(self) -> str:
        return "cfolab_plugin_" + hashlib.sha256(os.fsencode(self.path)).hexdigest()[:12]

    def load(self) -> None:
        """Run the file, every time: another plugin may since have taken its estimators' names."""
        module = sys.modules[self.module_name] = types.ModuleType(self.module_name)
        module.__file__ = str(self.path)
        # As for a script, the plugin's own helper modules may lie beside it.
        if str(self.path.parent) not in sys.path:
            sys.path.append(str(self.path.parent))
        try:
            exec(compile(self.source, self.path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [f", line {at.lineno}" for at in frames if at.filename == str(self.path)]
            raise InputError(
                f"the plugin {self.path}{''.join(lines[-1:])} raised {type(error).__name__}: "
                f"{error}. Mend it, or see the traceback with --debug."
            ) from error


def load_plugins(paths: Paths = None) -> list[Plugin]:
    """Load the installed plugins, then these files."""
    load_installed_plugins()
    plugins: dict[Path, Plugin] = {}
    owners: dict[str, Path] = {}
    for path in [paths] if isinstance(paths, str | os.PathLike) else paths or ():
        try:
            plugin = Plugin(Path(path).resolve(), Path(path).read_bytes())
        except OSError as error:
            raise InputError(
                f"cannot read the plugin {path}: {error.strerror}. Name a Python file."
            ) from None
        plugin.load()
        plugins[plugin.path] = plugin
        for name, estimator in ESTIMATORS.items():
            own = estimator.function.__module__ == plugin.module_name
            if own and owners.setdefault(name, plugin.path) != plugin.path:
                raise InputError(f"{owners[name]} and {path} both register '{name}'. Rename one.")
    return list(plugins.values())
