"""The pytest plugin: radio fixtures, and scenario files as tests.

pytest loads it for every project in the environment, so cfolab is imported only when it is used.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import mkdtemp
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from ..drivers import Radio, Rf
    from ..drivers.virtual_pluto import VirtualPluto

__all__: list[str] = []

_SCENARIO_KEY = re.compile(rb"\b(wave\w*|channel|estimators|sweep|radios|trials)[\"']? *:")


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("cfolab")
    group.addoption(
        "--cfolab-radio",
        metavar="R",
        help="The radio of the `radio` fixture and of scenario files, such as pluto:URI. "
        "Default: sim, and each scenario's own.",
    )
    group.addoption(
        "--cfolab-rf",
        metavar="YAML",
        default="",
        help="Settings for that radio, such as 'carrier: 2.4 GHz, tx_gain_db: -30'.",
    )
    group.addoption(
        "--cfolab-plugin",
        metavar="FILE",
        action="append",
        help="A Python file with your estimators or radios.",
    )
    parser.addini(
        "cfolab_scenarios", "Patterns of scenario files to test.", "args", ["test_*.yaml"]
    )


def _rf_keys(config: pytest.Config) -> dict[str, Any]:
    from ..drivers.yamlfile import parse_yaml

    text = config.getoption("cfolab_rf").strip()
    return parse_yaml(text if text.startswith("{") else f"{{{text}}}", "--cfolab-rf").data


@pytest.fixture
def rf(pytestconfig: pytest.Config) -> Rf:
    """The settings given with --cfolab-rf."""
    from ..drivers import Rf
    from ..waveforms.settings import parse

    return parse(Rf, _rf_keys(pytestconfig))


@pytest.fixture
def radio(pytestconfig: pytest.Config) -> Iterator[Radio]:
    """An open radio: `sim`, or the one named by --cfolab-radio. It is silenced afterwards."""
    from ..drivers import open_radio
    from .plugins import load_plugins

    load_plugins(pytestconfig.getoption("cfolab_plugin"))
    with open_radio(pytestconfig.getoption("cfolab_radio") or "sim") as opened:
        yield opened


@pytest.fixture
def virtual_pluto() -> Iterator[VirtualPluto]:
    """An emulated Pluto on 127.0.0.1. Give its `uri` to pyadi-iio, or to `pluto:`."""
    from ..drivers.virtual_pluto import VirtualPluto

    with VirtualPluto() as server:
        yield server


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    """YAML files that match `cfolab_scenarios` or are named outright, if they are scenarios."""
    if file_path.suffix not in (".yaml", ".yml"):
        return None
    patterns = parent.config.getini("cfolab_scenarios")
    if not (parent.session.isinitpath(file_path) or any(map(file_path.match, patterns))):
        return None
    # Other plugins collect YAML too, but a scenario with a misspelt key must fail and not vanish.
    # Without its zero bytes, UTF-16 reads as ASCII.
    keys = set(_SCENARIO_KEY.findall(file_path.read_bytes().replace(b"\0", b"")))
    if b"waveform" not in keys and len(keys) < 2:
        return None
    return ScenarioFile.from_parent(parent, path=file_path)


class ScenarioFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        yield ScenarioItem.from_parent(self, name=self.path.stem)


class ScenarioItem(pytest.Item):
    """Passes if the scenario runs and keeps its limits."""

    def runtest(self) -> None:
        from ..drivers import RadioError
        from ..waveforms import InputError
        from .running.api import run

        named = self.config.getoption("cfolab_radio")
        # pytest offers items no public way to its own temporary folders.
        factory = getattr(self.config, "_tmp_path_factory", None)
        try:
            result = run(
                self.path,
                radio=list(dict.fromkeys(["ideal", named])) if named else None,
                set={f"rf.{key}": value for key, value in _rf_keys(self.config).items()},
                out=factory.mktemp("cfolab") if factory else mkdtemp(prefix="cfolab"),
                plugin=self.config.getoption("cfolab_plugin"),
            )
        except (InputError, RadioError) as error:
            problems = [str(error)]
        else:
            self.user_properties += [(one.subject, one.value) for one in result.verdicts]
            problems = [str(one) for one in result.verdicts if one.outcome == "failed"]
            problems += [f"Report: {result.folder / 'report.html'}"] if problems else []
        if problems:
            pytest.fail("\n".join(problems), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"scenario {self.name}"
