import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from cfolab.bench import load_run
from support.radios import PLUTO_RF, need_libiio
from support.scenarios import BATCH, numbers, write_scenario

pytestmark = pytest.mark.usefixtures("no_figures")

SAVE = ("--set", "link.save_captures=true")


def figures(finished):
    assert finished.status == 0, finished.err
    return [row | {"radio": None} for row in numbers(finished.json["rows"])]


def test_a_replay_gives_the_same_numbers(cfolab):
    write_scenario("x.yaml", sweep={"channel.snr_db": [0, 20]})
    flags = ("run", "x.yaml", "--json", "--jobs", 1, "--radio", "ideal", "--radio")
    live = cfolab(*flags, "sim", *SAVE, "--trials", BATCH + 7, "--out", "live")
    assert figures(cfolab(*flags, "replay:live")) == figures(live)


def test_a_broken_run_is_replayed_as_far_as_it_got_and_resumed_over_its_captures(cfolab):
    write_scenario("x.yaml", sweep={"trials": [5, 6]})
    command = ("run", "x.yaml", "--json", "--radio", "loopback", *SAVE, "--out", "live")
    whole = figures(cfolab(*command))
    with closing(sqlite3.connect("live/results.sqlite")) as log, log:
        log.execute("DELETE FROM records WHERE point = 1")
        log.execute("DELETE FROM arrays WHERE record NOT IN (SELECT id FROM records)")
    replayed = cfolab("run", "x.yaml", "--json", "--radio", "replay:live")
    assert (figures(replayed), "unfinished" in replayed.err) == (whole[:2], True)
    assert figures(cfolab(*command, "--resume")) == whole


def test_hardware_captures_are_saved_and_rescored_by_other_estimators(cfolab, request):
    need_libiio()
    pluto = f"pluto:{request.getfixturevalue('virtual_pluto').uri}"
    write_scenario("x.yaml", rf=PLUTO_RF)
    live = cfolab("run", "x.yaml", "--radio", pluto, "--out", "live", "--json")
    other = ("--set", "estimators=[moose, yu_su]")
    replayed = cfolab("run", "live/scenario.yaml", "--radio", "replay:live", *other, "--json")
    assert figures(replayed)[0] == figures(live)[1]
    assert figures(replayed)[1]["estimator"] == "yu_su"
    assert list(Path("live/captures").rglob("*.sigmf-meta"))
    (radio,) = load_run("live")._summary.manifest["radios"]
    assert radio["settings"]["tx_gain_db"] == PLUTO_RF["tx_gain_db"]


@pytest.mark.parametrize(
    ("change", "named"),
    [("seed=2", "seed"), ("channel.snr_db=3", "channel"), ("trials=9", "number of trials")],
)
def test_captures_of_other_trials_are_refused(cfolab, change, named):
    cfolab("run", write_scenario("x.yaml", trials=5), "--radio", "loopback", *SAVE, "--out", "live")
    refused = cfolab("run", "x.yaml", "--radio", "replay:live", "--set", change)
    assert (refused.status, f"another {named}" in refused.err) == (2, True)


def test_a_run_without_captures_says_how_to_get_them(cfolab):
    cfolab("run", write_scenario("x.yaml", trials=5), "--radio", "loopback", "--out", "live")
    assert "link.save_captures=true" in cfolab("run", "x.yaml", "--radio", "replay:live").err


def test_one_of_several_radios_is_chosen_by_its_folder(cfolab):
    radios = ("--radio", "loopback", "--radio", "sim")
    live = cfolab("run", write_scenario("x.yaml", trials=5), *radios, *SAVE, "--out", "a", "--json")
    assert "replay:a/captures/1-sim" in cfolab("run", "x.yaml", "--radio", "replay:a").err
    replayed = cfolab("run", "x.yaml", "--radio", "replay:a/captures/1-sim", "--json")
    assert figures(replayed) == figures(live)[2:]
