"""Nothing is lost: kills, interrupts, full disks and mistaken folders."""

import json
import os
import resource
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from cfolab.bench import load_run, run
from cfolab.drivers import open_radio
from cfolab.waveforms import InputError
from support.radios import wait_for
from support.scenarios import BATCH, SMALL, cfolab_process, numbers, write_scenario

pytestmark = pytest.mark.usefixtures("no_figures")

LONG = {"sweep": {"channel.snr_db": [0, 10]}, "trials": 50 * BATCH}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return numbers(run(SMALL | LONG, out=tmp_path_factory.mktemp("unbroken"), jobs=1).rows)


def logged(folder):
    return (
        sum(row["trials"] for row in load_run(folder).rows) if (folder / "run.json").exists() else 0
    )


@pytest.mark.parametrize(
    ("number", "jobs", "trials", "status"),
    [
        (signal.SIGKILL, 1, 0, -9),
        (signal.SIGKILL, 2, 1, -9),
        (signal.SIGKILL, 1, 110 * BATCH, -9),
        (signal.SIGINT, 2, 1, 130),
        (signal.SIGTERM, 1, 1, 130),
    ],
)
def test_resume_gives_the_unbroken_numbers(cfolab, unbroken, number, jobs, trials, status):
    write_scenario("x.yaml", **LONG)
    folder = Path("run")
    with cfolab_process("run", "x.yaml", "--out", folder, "--jobs", jobs) as process:
        wait_for(lambda: folder.exists() and logged(folder) >= trials)
        process.send_signal(number)
        _, message = process.communicate()
    assert process.returncode == status
    if status == 130:
        assert "Interrupted" in message
        assert "Traceback" not in message
    if trials:
        assert cfolab("report", folder).status == 0
    resumed = cfolab("run", "x.yaml", "--out", folder, "--resume", "--jobs", 3 - jobs, "--json")
    assert numbers(resumed.json["rows"]) == unbroken


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP])
def test_a_signal_to_the_whole_group_as_workers_start_is_one_plain_message(tmp_path, number):
    # Every worker stops in its start-up until the signal has been sent.
    waiting, sent = tmp_path / "waiting", tmp_path / "sent"
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys, time\n"
        "if '--process-name' in sys.orig_argv:\n"
        f"    open({str(waiting)!r}, 'w').close()\n"
        f"    while not os.path.exists({str(sent)!r}): time.sleep(0.01)\n"
    )
    arguments = ("run", write_scenario(tmp_path / "x.yaml", **LONG), "--out", tmp_path / "run")
    options = {"env": os.environ | {"PYTHONPATH": str(tmp_path)}, "start_new_session": True}
    with cfolab_process(*arguments, "--jobs", 2, **options) as process:
        try:
            wait_for(waiting.exists)
            os.killpg(process.pid, number)
        finally:
            sent.touch()
        _, message = process.communicate()
    assert (process.returncode, len(message.splitlines())) == (130, 1), message


def test_a_full_disk_stops_the_run_with_a_log_that_opens(cfolab, unbroken):
    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, 600_000))

    write_scenario("x.yaml", **LONG)
    with cfolab_process("run", "x.yaml", "--out", "run", preexec_fn=small_files) as process:
        _, message = process.communicate()
    assert process.returncode == 2
    assert "disk may be full" in message
    assert "Traceback" not in message
    assert 0 < logged(Path("run")) < 200 * BATCH
    assert "unfinished" in cfolab("report", "run").err
    assert "unfinished" in Path("run/report.html").read_text()
    resumed = cfolab("run", "x.yaml", "--out", "run", "--resume", "--json")
    assert numbers(resumed.json["rows"]) == unbroken


def test_resuming_a_finished_run_changes_nothing(cfolab):
    first = cfolab("run", write_scenario("x.yaml"), "--json").json
    (folder,) = Path("logs").iterdir()
    assert cfolab("run", "x.yaml", "--resume", "--json").json == first
    assert cfolab("run", folder / "scenario.yaml", "--out", folder, "--resume").status == 0
    assert list(Path("logs").iterdir()) == [folder]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "already holds a run"),
        (("--resume", "--set", "channel.snr_db=11"), "changed since run began, in: channel"),
        (("--resume", "--trials", 300), "in: trials"),
        (("--resume", "--radio", "loopback"), "radios"),
        (("--resume", "--plugin", "empty.py"), "plugins have changed"),
    ],
)
def test_another_experiment_is_kept_out_of_a_run_folder(cfolab, flags, message):
    Path("empty.py").touch()
    cfolab("run", write_scenario("x.yaml"), "--out", "run")
    before = {path: path.read_bytes() for path in Path("run").glob("[!.]*")}
    refused = cfolab("run", "x.yaml", "--out", "run", *flags)
    assert refused.status == 2
    assert message in refused.err
    assert {path: path.read_bytes() for path in Path("run").glob("[!.]*")} == before


def test_a_changed_profile_is_not_resumed(cfolab):
    flags = ("run", write_scenario("x.yaml", trials=5), "--out", "run", "--radio", "sim:twin.yaml")
    Path("twin.yaml").write_text("offset_ppm: 10")
    assert cfolab(*flags).status == 0
    Path("twin.yaml").write_text("offset_ppm: 11")
    assert "profile of sim:twin.yaml has changed" in cfolab(*flags, "--resume").err


def test_a_users_own_files_are_not_overwritten(cfolab):
    refused = cfolab("run", write_scenario("scenario.yaml"), "--out", ".")
    assert (refused.status, "would overwrite" in refused.err) == (2, True)


def test_two_runs_cannot_share_a_folder(cfolab):
    write_scenario("x.yaml", trials=10**9)
    with cfolab_process("run", "x.yaml", "--out", "run", "--jobs", 1):
        wait_for(lambda: logged(Path("run")))
        assert "another run is writing" in cfolab("run", "x.yaml", "--out", "run", "--resume").err
        assert cfolab("report", "run", "--json").json["rows"][0]["trials"] >= BATCH


@pytest.mark.parametrize("place", ["run.json", "results.sqlite"])
def test_a_newer_format_is_refused(cfolab, place):
    cfolab("run", write_scenario("x.yaml"), "--out", "run")
    path = Path("run", place)
    if place == "run.json":
        path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    else:
        with closing(sqlite3.connect(path)) as connection:
            connection.execute("PRAGMA user_version = 99")
    for command in (("report", "run"), ("run", "x.yaml", "--out", "run", "--resume")):
        refused = cfolab(*command)
        assert (refused.status, "Upgrade cfolab" in refused.err) == (2, True)


@pytest.mark.parametrize("place", ["run.json", "results.sqlite"])
def test_a_damaged_file_is_named(cfolab, place):
    cfolab("run", write_scenario("x.yaml"), "--out", "run")
    Path("run", place).write_text("not what it was" * 100)
    refused = cfolab("report", "run")
    assert (refused.status, place in refused.err) == (2, True)


def test_a_setting_that_the_device_refuses_leaves_the_folder_free(tmp_path):
    def refuse(tuning):
        raise InputError("out of range")

    radio = open_radio("loopback")
    radio.configure = refuse
    with pytest.raises(InputError, match="out of range"):
        run(SMALL, radio=radio, out=tmp_path, jobs=1)
    assert run(SMALL, out=tmp_path, jobs=1).complete
