import csv
import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import jsonschema
import pytest

from cfolab.bench.scenario import shipped_scenarios
from cfolab.drivers.yamlfile import read_yaml
from support.scenarios import write_scenario

pytestmark = pytest.mark.usefixtures("no_figures")

COLUMNS = "trials failed mse mse_low mse_high bias bound excess_db loss_db offset_ppm"


def test_the_quickstart_keeps_its_limits_and_writes_its_folder(cfolab):
    done = cfolab("run", "quickstart")
    (folder,) = Path("logs").iterdir()
    assert done.status == 0
    assert "yu_su(lags=2)" in done.out
    assert f"Report: {folder}/report.html" in done.out
    names = {"run.json", "scenario.yaml", "results.sqlite", "summary.csv", "report.html"}
    assert {path.name for path in folder.glob("[!.]*")} == names


def test_json_holds_the_rows_of_the_summary_also_when_a_limit_fails(cfolab):
    expect = [
        {"estimator": "periodic_ml", "metric": "excess_db", "max": 3},
        {"estimator": "moose", "metric": "excess_db", "max": 3},
        {"radio": "sim", "metric": "loss_db", "max": 1},
    ]
    write_scenario("x.yaml", expect=expect, sweep={"channel.snr_db": [10]})
    done = cfolab("run", "x.yaml", "--json", "--out", "run", "--junit", "ci/limits.xml")
    rows = done.json["rows"]
    assert done.status == 1
    assert "Limit not kept: excess_db of moose" in done.err
    assert list(rows[0])[:13] == ["radio", "estimator", "channel.snr_db", *COLUMNS.split()]
    with Path("run/summary.csv").open() as file:
        as_text = [{k: "" if v is None else str(v) for k, v in row.items()} for row in rows]
        assert list(csv.DictReader(file)) == as_text
    kept, broken, skipped = ElementTree.parse("ci/limits.xml").iter("testcase")
    assert float(kept.find("*/property[@name='value']").get("value")) == rows[0]["excess_db"]
    assert (kept.find("failure"), skipped.find("failure")) == (None, None)
    assert f"{rows[1]['excess_db']:.4g}" in broken.find("failure").get("message")
    assert skipped.find("skipped") is not None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("run", "missing.yaml"), "no file missing.yaml"),
        (("run", "quickstart", "--trials", "many"), "whole number"),
        (("run", "quickstart", "--set", "seed"), "KEY=VALUE"),
        (("run", "quickstart", "--radio", "simm"), "Did you mean 'sim'"),
        (("run", "quickstart", "--radio", "sim", "--radio", "sim"), "named twice"),
        (("run", "quickstart", "--jobs", 0), "1 or more"),
        (("run", "quickstart", "--plugin", "missing.py"), "cannot read the plugin"),
        (("run", "quickstart", "--radio", "ideal", "--attribute"), "needs a simulated radio"),
        (("report", "."), "Name a run folder"),
        (("check", "."), "no file"),
        (("check", "quickstart", "--set", "radios=sim:por"), "Did you mean 'poor'"),
        (("run", "quickstart", "--trials", 0), "--trials 0: give 1 or more"),
        (("list", "mose"), "Did you mean 'moose'"),
    ],
)
def test_bad_input_is_a_message_and_status_2(cfolab, arguments, message):
    done = cfolab(*arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert "Traceback" not in done.err
    assert not list(Path().iterdir())


def test_debug_shows_the_traceback_wherever_it_stands(cfolab):
    assert "Traceback" in cfolab("check", "missing.yaml", "--debug").err
    assert "Traceback" in cfolab("--debug", "check", "missing.yaml").err


def test_list_shows_topics_estimators_and_scenarios(cfolab):
    listed = cfolab("list").out
    assert all(name in listed for name in ("gmle", "mimo_ofdma", "soapy", "papers/yang-2018-snr"))
    assert "lags=" in cfolab("list", "yu_su").out
    assert "lags" in cfolab("list", "yu_su", "--json").json["options"]
    Path("copy.yaml").write_text(cfolab("list", "quickstart").out)
    assert "3 sweep point(s), 6000 trials" in cfolab("check", "copy.yaml").out


def test_the_schema_takes_every_shipped_scenario_and_no_misspelt_key(cfolab):
    validator = jsonschema.Draft202012Validator(cfolab("schema").json)
    validator.check_schema(validator.schema)
    for path in shipped_scenarios().values():
        validator.validate(read_yaml(path).data)
    assert not validator.is_valid({"waveform": "wifi", "channel": {"snr": 1}})
    assert not validator.is_valid({"waveform": {"kind": "periodic", "periods": 4}})


@pytest.mark.parametrize("arguments", [["--help"], ["list"]])
def test_help_and_list_import_nothing_heavy(arguments):
    script = (
        "import json, sys; from cfolab.bench.cli.app import execute; "
        f"execute({arguments}); print(json.dumps(list(sys.modules)))"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    modules = set(json.loads(output.splitlines()[-1]))
    assert "cfolab.bench.estimators" in modules
    heavy = {"matplotlib", "adi", "iio", "SoapySDR", "sigmf", "dask", "distributed", "joblib"}
    assert not modules & heavy
