import pytest

from cfolab.bench import load_scenario, run
from cfolab.bench.estimators import ESTIMATORS
from cfolab.bench.scenario import shipped_scenarios
from support.radios import need_libiio

pytestmark = [
    pytest.mark.usefixtures("no_figures"),
    pytest.mark.filterwarnings("ignore::cfolab.waveforms.CfolabWarning"),
]
PAPERS = [name for name in shipped_scenarios() if name.startswith("papers/")]


def ends_of_sweep(name):
    """Only the first and the last value of each swept key: a link costs time at every point."""
    sweep = load_scenario(name).data.get("sweep", {})
    first, *others = sweep or [None]
    ends = {f"sweep.{key}": sweep[key][-1:] for key in others}
    return ends | ({f"sweep.{first}": sweep[first][:1] + sweep[first][1:][-1:]} if first else {})


@pytest.mark.parametrize("name", PAPERS)
def test_a_paper_scenario_runs_unchanged_on_every_kind_of_radio(name, tmp_path, request):
    need_libiio()
    radios = ["ideal", "sim", f"pluto:{request.getfixturevalue('virtual_pluto').uri}"]
    result = run(name, radio=radios, trials=2, set=ends_of_sweep(name), out=tmp_path, jobs=1)
    assert {row["radio"] for row in result.rows} == set(radios)
    assert {row["trials"] for row in result.rows} == {2}
    assert not [message for message in result.warnings if "raised" in message]


@pytest.mark.parametrize("name", PAPERS)
def test_a_paper_scenario_has_limits_on_ideal_alone(name):
    assert {limit.radio for limit in load_scenario(name).limits} == {"ideal"}


@pytest.mark.slow
@pytest.mark.parametrize("name", PAPERS)
def test_a_paper_scenario_keeps_its_limits(name, tmp_path):
    result = run(name, radio="ideal", out=tmp_path, jobs=1)
    assert [str(verdict) for verdict in result.verdicts if verdict.outcome != "passed"] == []


def test_every_estimator_is_in_a_paper_scenario():
    points = [point for name in PAPERS for point in load_scenario(name).points]
    assert {entry.name for point in points for entry in point.estimators} == set(ESTIMATORS)
