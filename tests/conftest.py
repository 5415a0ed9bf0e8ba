import json
from dataclasses import dataclass

import pytest

from cfolab.bench.cli.app import execute
from cfolab.bench.estimators import ESTIMATORS
from cfolab.drivers.registry import DRIVERS
from cfolab.waveforms.base import WAVEFORMS

pytest_plugins = ["pytester"]


@pytest.fixture(autouse=True)
def _forget_plugins():
    tables = (ESTIMATORS, DRIVERS, WAVEFORMS)
    before = [dict(table) for table in tables]
    yield
    for table, content in zip(tables, before, strict=True):
        table.clear()
        table.update(content)


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cfolab(capsys, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = execute([str(argument) for argument in arguments])
        return Finished(status, *capsys.readouterr())

    return call


@pytest.fixture
def no_figures(monkeypatch):
    """Reports without their figures, which take most of a small run's time."""
    monkeypatch.setattr("cfolab.bench.reporting.figures.plots", lambda view: ())
