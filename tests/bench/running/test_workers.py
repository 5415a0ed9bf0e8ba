"""The numbers do not depend on who computes them."""

import queue
import socket
import threading
from unittest.mock import Mock

import numpy as np
import pytest

from cfolab.bench import register_estimator, run
from cfolab.bench.running.cluster import Cluster
from cfolab.drivers.sim import open_sim
from cfolab.waveforms import CfolabWarning, InputError
from support.scenarios import BATCH, SMALL, numbers

pytestmark = pytest.mark.usefixtures("no_figures")

SWEPT = SMALL | {"sweep": {"channel.snr_db": [0, 10]}, "trials": 4 * BATCH}
PLUGIN = """
import os, signal
import numpy as np
from cfolab.bench import register_estimator

@register_estimator("mine", waveforms="periodic")
def mine(frames, waveform, *, die_once: str = ""):
    if len(frames) > 1 and os.path.exists(die_once):
        os.remove(die_once)
        os.kill(os.getpid(), signal.SIGKILL)
    return np.angle(np.vecdot(frames[:, 0, 16:-16], frames[:, 0, 32:])) / (2 * np.pi)
"""


def test_jobs_name_and_other_radios_change_nothing(tmp_path):
    keys = SWEPT | {"trials": 50, "radios": ["sim", "ideal"]}
    one = run(keys, out=tmp_path / "a", jobs=1).rows
    assert numbers(run(keys | {"name": "other"}, out=tmp_path / "b", jobs=2).rows) == numbers(one)
    alone = run(keys, radio="ideal", out=tmp_path / "c", jobs=1).rows
    assert [row["mse"] for row in alone] == [row["mse"] for row in one if row["radio"] == "ideal"]


def test_every_point_batch_and_seed_has_trials_of_its_own(tmp_path):
    result = run(SWEPT, set={"sweep.seed": [1, 2]}, out=tmp_path, jobs=1)
    truth = [result.arrays("ideal", "moose", point)["true_cfo"] for point in range(4)]
    assert len(np.unique(truth)) == 4 * 4 * BATCH


def test_an_estimator_registered_by_a_script_reaches_the_workers(tmp_path):
    register_estimator("zero", waveforms="periodic")(lambda frames, waveform: np.zeros(len(frames)))
    rows = run(SWEPT, set={"estimators": "zero"}, out=tmp_path, jobs=2).rows
    assert [row["mse"] for row in rows] == pytest.approx([0.8**2 / 12] * 2, rel=0.05)


def test_an_estimator_that_cannot_travel_runs_here(tmp_path):
    lock = threading.Lock()

    @register_estimator("locked", waveforms="periodic")
    def locked(frames, waveform):
        with lock:
            return np.zeros(len(frames))

    with pytest.warns(CfolabWarning, match="one core"):
        (row,) = run(SMALL, set={"estimators": "locked"}, out=tmp_path, jobs=2).rows
    assert row["failed"] == 0


def test_on_hardware_estimation_overlaps_the_next_capture(tmp_path):
    radio = open_sim("")
    sent, second_sent, overlapped = [], threading.Event(), []
    transmit = radio.transmit

    def counting(samples):
        sent.append(1)
        if len(sent) == 2:
            second_sent.set()
        transmit(samples)

    @register_estimator("waits", waveforms="periodic")
    def waits(frames, waveform):
        overlapped.append(second_sent.wait(60))
        return np.zeros(len(frames))

    radio.transmit = counting
    run(SWEPT, radio=radio, trials=5, set={"estimators": "waits"}, out=tmp_path, jobs=1)
    assert overlapped == [True, True]


def test_a_crashed_worker_stops_the_run_and_resume_finishes_it(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "flag").touch()
    keys = SWEPT | {"estimators": {"name": "mine", "die_once": str(tmp_path / "flag")}}
    options = {"plugin": tmp_path / "mine.py", "out": tmp_path / "run", "jobs": 2}
    with pytest.raises(OSError, match=r"workers were lost.*--resume"):
        run(keys, **options)
    assert run(keys, resume=True, **options).complete


def test_a_cluster_that_loses_a_worker_gives_the_same_numbers(tmp_path):
    from distributed import LocalCluster

    (tmp_path / "mine.py").write_text(PLUGIN)
    flag = tmp_path / "flag"
    keys = SWEPT | {"estimators": ["periodic_ml", {"name": "mine", "die_once": str(flag)}]}
    options = {"plugin": tmp_path / "mine.py"}
    here = run(keys, out=tmp_path / "a", jobs=1, **options)
    flag.touch()
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    ) as cluster:
        there = run(keys, out=tmp_path / "b", scheduler=cluster.scheduler_address, **options)
    assert not flag.exists()
    assert numbers(there.rows) == numbers(here.rows)


def test_a_fetch_that_never_returns_cannot_keep_python_from_exiting(monkeypatch):
    fetchers, release = queue.SimpleQueue(), threading.Event()
    remote = Mock(result=lambda: (fetchers.put(threading.current_thread()), release.wait()))
    monkeypatch.setattr("distributed.Client", lambda *_, **__: Mock(submit=lambda *_, **__: remote))
    with Cluster("unused") as cluster:
        cluster.submit(print)
        fetcher = fetchers.get(timeout=60)
    release.set()
    assert fetcher.daemon


def test_a_scheduler_that_is_lost_stops_the_run_with_a_remedy(tmp_path, monkeypatch):
    from distributed.client import ClosedClientError

    client = Mock(submit=Mock(side_effect=ClosedClientError))
    monkeypatch.setattr("distributed.Client", lambda *_, **__: client)
    with pytest.raises(OSError, match=r"workers were lost.*--resume"):
        run(SMALL, out=tmp_path, scheduler="unused")


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("cfolab.bench.running.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            run(SMALL, out=tmp_path / "run", scheduler=address)
    assert not (tmp_path / "run").exists()
