import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from support.radios import need_libiio
from support.scenarios import SMALL, cfolab_process, write_scenario

pytestmark = pytest.mark.usefixtures("no_figures")

PLUGIN = """
import ctypes
import numpy as np
from cfolab.bench import register_estimator
from cfolab.drivers import open_radio, register_radio

print("loading")
ctypes.CDLL(None).puts(b"a C library says: ready")
register_radio("wire", lambda argument: open_radio("loopback"), hardware=False)

@register_estimator("constant", waveforms="periodic")
def constant(frames, waveform, *, value: float = {value}):
    print("estimating")
    return np.full(len(frames), value)
"""
KEYS = {"estimators": "constant", "channel": {"snr_db": 20}, "trials": 5}


def test_a_plugin_file_gives_an_estimator_and_a_radio_and_cannot_spoil_the_json(cfolab):
    Path("mine.py").write_text(PLUGIN.format(value=0.25))
    flags = ("--plugin", "mine.py", "--radio", "wire", "--jobs", 2, "--json")
    with cfolab_process("run", write_scenario("x.yaml", **KEYS), *flags) as process:
        output, _ = process.communicate()
    (row,) = json.loads(output)["rows"]
    assert (row["radio"], row["bias"]) == ("wire", pytest.approx(0.25, abs=1e-4))


def test_the_plugin_named_last_time_does_not_linger(cfolab):
    write_scenario("x.yaml", **KEYS)
    for name, value in (("a.py", 0.1), ("b.py", 0.2), ("a.py", 0.1)):
        Path(name).write_text(PLUGIN.format(value=value))
        (row,) = cfolab("run", "x.yaml", "--plugin", name, "--json").json["rows"]
        assert row["bias"] == pytest.approx(value)
    assert "both register" in cfolab("list", "--plugin", "a.py", "--plugin", "b.py").err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n1 / 0", "line 2 raised ZeroDivisionError"),
        ("def", "SyntaxError"),
        (PLUGIN.format(value=0).replace("constant", "moose"), "already an estimator 'moose'"),
    ],
)
def test_a_broken_plugin_is_bad_input(cfolab, text, message):
    Path("mine.py").write_text(text)
    done = cfolab("list", "--plugin", "mine.py")
    assert (done.status, message in done.err) == (2, True)


def test_an_entry_point_is_loaded(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN.format(value=0))
    info = tmp_path / "mine-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[cfolab.plugins]\nmine = mine\n")
    script = (
        "import numpy as np; from cfolab.bench import estimate; "
        "print(estimate(np.ones(4, complex), {'kind': 'periodic', 'period': 2, 'repeats': 2},"
        "'constant', value=0.125).cfo)"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    with cfolab_process("list", "estimators", env=environment) as process:
        assert "constant" in process.communicate()[0]
    output = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert b"[[0.125]]" in output.stdout, output.stderr


def test_pytest_collects_scenarios_and_offers_radios(pytester):
    need_libiio()
    for name, limit in (("test_kept", 30), ("test_broken", 3), ("not_a_test", 3)):
        scenario = SMALL | {"expect": [{"metric": "excess_db", "max": limit}]}
        pytester.makefile(".yaml", **{name: yaml.safe_dump(scenario)})
    pytester.makefile(".yaml", test_other_tool="stages: [{channel: 1}]")
    pytester.makefile(".yaml", test_misspelt="wavefrom: wifi\ntrials: 2")
    pytester.makepyfile(
        """
        def test_radio(radio, rf):
            assert type(radio).__name__ == "SimRadio" and rf.carrier == 915e6

        def test_pluto(virtual_pluto):
            import adi
            assert adi.Pluto(virtual_pluto.uri).sample_rate > 0
        """
    )
    result = pytester.runpytest_subprocess("--cfolab-rf", "carrier: 915 MHz")
    result.assert_outcomes(passed=3, failed=2)
    result.stdout.fnmatch_lines(["*excess_db of moose on ideal is *; expected at most 3*"])


def test_the_pytest_plugin_imports_nothing_heavy():
    script = "import sys, cfolab.bench.pytest_plugin; print(*sys.modules)"
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "pytest" in output.split()
    assert not {"numpy", "pydantic", "yaml", "typer"} & set(output.split())
