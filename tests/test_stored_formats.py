"""What format 1 stored must open in every later release. Never make these fixtures again."""

import csv
import shutil
from pathlib import Path

import pytest

from cfolab.bench import export, load_run, report, run
from cfolab.drivers import open_radio

FIXTURES = Path(__file__).with_name("fixtures")
FIGURES = ("trials", "failed", "mse", "mse_low", "mse_high", "bias", "bound", "loss_db")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURES / "run-format-1", tmp_path / "stored")


def assert_as_stored(rows, **tolerance):
    with (FIXTURES / "run-format-1" / "summary.csv").open() as file:
        stored = list(csv.DictReader(file))
    assert [row["estimator"] for row in rows] == [row["estimator"] for row in stored]
    for row, then in zip(rows, stored, strict=True):
        for name in FIGURES:
            absolute = 1e-3 if name == "loss_db" else 0
            assert row[name] == pytest.approx(float(then[name]), abs=absolute, **tolerance), name


def test_the_run_opens_whole(folder):
    stored = load_run(folder)
    assert_as_stored(stored.rows, rel=1e-9)
    assert stored.passed
    assert stored.arrays("sim", "periodic_ml")["true_cfo"].shape == (20, 1)
    assert "Radio sim" in report(folder).read_text(encoding="utf-8")
    assert len(export(folder)[0].read_text().splitlines()) == 1 + 4 * 20


@pytest.mark.filterwarnings("ignore:.*other library versions")
def test_the_run_resumes(folder):
    assert_as_stored(run(folder / "scenario.yaml", out=folder, resume=True).rows, rel=1e-9)


def test_its_captures_replay(folder, tmp_path):
    radios = ["ideal", f"replay:{folder}"]
    # Single-precision sums round differently on other processors.
    assert_as_stored(run(folder, radio=radios, out=tmp_path / "again").rows, rel=1e-3)


def test_the_profile_opens():
    with open_radio(f"sim:{FIXTURES / 'profile-format-1.yaml'}") as radio:
        assert radio.describe()["profile"]["phase_noise_corner"] == 99200
