"""Faults in a whole `cfolab run` on hardware drivers."""

import json
import signal
from contextlib import contextmanager

import pytest

from cfolab.bench import load_run, run
from cfolab.bench.cli.app import execute
from cfolab.drivers.pluto import board
from cfolab.drivers.pluto import radio as pluto_radio
from cfolab.drivers.virtual_pluto import VirtualPluto
from cfolab.drivers.virtual_pluto.transceiver import Transceiver
from support.radios import (
    PLUTO_RF,
    TESTBED_RF,
    logged,
    need_libiio,
    need_testbed,
    python,
    soapy_name,
    wait_for,
)

TRIALS = 40


def scenario(folder, rf, points=1, **keys):
    """One short burst for each sweep point."""
    path = folder / "scenario.yaml"
    plain = {
        "name": "faults",
        "waveform": {"kind": "periodic", "period": 16, "repeats": 10},
        "channel": {"cfo": {"uniform": [-0.4, 0.4]}, "snr_db": 10},
        "sweep": {"channel.snr_db": [10 + n / 100 for n in range(points)]},
        "estimators": ["periodic_ml"],
        "rf": rf,
        "trials": TRIALS,
    }
    path.write_text(json.dumps(plain | keys))
    return path


def command(path, radio, out="run"):
    return ["run", str(path), "--radio", radio, "--jobs", "1", "--out", str(path.parent / out)]


def finished_points(folder):
    return sum(row["trials"] == TRIALS for row in load_run(folder / "run").rows)


@contextmanager
def serving(**options):
    need_libiio()
    with VirtualPluto(**options) as server:
        yield server


@pytest.fixture
def pluto():
    with serving() as server:
        yield server


@pytest.fixture
def bursts(monkeypatch):
    """Every buffer that a virtual Pluto is given to send."""
    sent, push = [], Transceiver.push
    monkeypatch.setattr(Transceiver, "push", lambda *given: sent.append(push(*given)))
    return sent


def during_capture(monkeypatch, bursts, burst, action):
    """Call `action` just before the capture of the `burst`th transmission."""
    receive = pluto_radio.Pluto.receive

    def receiving(radio, count):
        if len(bursts) == burst:
            action()
        return receive(radio, count)

    monkeypatch.setattr(pluto_radio.Pluto, "receive", receiving)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_silences_a_pluto_and_keeps_the_batches(pluto, bursts, tmp_path, ending):
    path = scenario(tmp_path, PLUTO_RF, 40)
    with python("-m", "cfolab.bench.cli", *command(path, f"pluto:{pluto.uri}")) as process:
        wait_for(lambda: len(bursts) > 2 and pluto.radiating)
        process.send_signal(ending)
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert not pluto.radiating
    assert 2 <= finished_points(tmp_path) < 40


def test_sigterm_closes_a_soapy_radio_in_order_and_a_second_run_is_kept_off(tmp_path, capsys):
    need_testbed()
    log = tmp_path / "calls.log"
    path = scenario(tmp_path, TESTBED_RF, 100)
    with python("-m", "cfolab.bench.cli", *command(path, soapy_name(log))) as process:
        wait_for(lambda: logged(log).count("burst") > 2)
        assert execute(command(path, soapy_name(log), "second")) == 3
        process.terminate()
        assert process.wait(60) == 130
    assert "in use" in capsys.readouterr().err
    calls = logged(log)
    assert calls.count("activate tx") == calls.count("deactivate tx")
    assert [call for call in calls if call.startswith("gain")][-1] == "gain 0 0"
    assert calls.index("unmake") == len(calls) - 1
    assert finished_points(tmp_path) >= 2


def test_an_exception_silences_the_radio_and_keeps_the_batches(
    pluto, bursts, tmp_path, monkeypatch
):
    def fail():
        assert pluto.radiating
        raise ZeroDivisionError

    during_capture(monkeypatch, bursts, 3, fail)
    with pytest.raises(ZeroDivisionError):
        run(
            scenario(tmp_path, PLUTO_RF, 5),
            radio=f"pluto:{pluto.uri}",
            out=tmp_path / "run",
            jobs=1,
        )
    assert not pluto.radiating
    assert finished_points(tmp_path) == 2


@pytest.mark.parametrize("how", ["reset", "stall"])
def test_a_pulled_cable_exits_3(pluto, bursts, tmp_path, monkeypatch, capsys, how):
    def stall():
        monkeypatch.setattr(board, "_TIMEOUT_S", 0.2)
        monkeypatch.setattr(pluto_radio, "_RESCUE_S", 0.1)
        pluto._turn.acquire()

    during_capture(monkeypatch, bursts, 2, pluto.close if how == "reset" else stall)
    status = execute(command(scenario(tmp_path, PLUTO_RF, 5), f"pluto:{pluto.uri}"))
    if how == "stall":
        pluto._turn.release()
    message = capsys.readouterr().err
    assert status == 3
    assert "Check its cable" in message
    assert f"cfolab off pluto:{pluto.uri}" in message
    assert finished_points(tmp_path) == 1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sweep": {"rf.tx_gain_db": [-20, 10]}}, "rf.tx_gain_db: 10 dB is out of range"),
        ({"sweep": {"rf.carrier": ["2.4 GHz", "7 GHz"]}}, "rf.carrier: 7000 MHz is out of range"),
        ({"rf": {"carrier": "2.4 GHz"}}, "rf.tx_gain_db: is missing"),
    ],
)
def test_a_bad_setting_at_any_point_stops_the_run_before_it_sends(
    pluto, bursts, tmp_path, capsys, keys, words
):
    path = scenario(tmp_path, **({"rf": PLUTO_RF} | keys))
    assert execute(command(path, f"pluto:{pluto.uri}")) == 2
    assert words in capsys.readouterr().err
    assert not bursts
    assert not pluto.radiating


def assert_scored_like_the_ideal_radio(folder, rf, radio, points):
    path = scenario(folder, rf, points)
    result = run(path, radio=["ideal", radio], out=folder / "run", jobs=1)
    assert [row["trials"] for row in result.rows] == [TRIALS] * 2 * points
    # One trial from a stale or broken capture would cost tens of decibels.
    assert max(abs(row["loss_db"]) for row in result.rows) < 0.5


def test_stale_and_broken_captures_of_a_pluto_are_retaken(tmp_path, monkeypatch):
    captures, pull = [], Transceiver.pull
    monkeypatch.setattr(Transceiver, "pull", lambda *given: captures.append(1) or pull(*given))
    with serving(profile="stale_buffers=1,drop_rate=0.2,drop_samples=3") as server:
        assert_scored_like_the_ideal_radio(tmp_path, PLUTO_RF, f"pluto:{server.uri}", 6)
    assert len(captures) > 2 * 6


def test_a_soapy_overflow_is_retaken(tmp_path):
    need_testbed()
    log = tmp_path / "calls.log"
    radio = soapy_name(log, fault="overflow", at=10)
    assert_scored_like_the_ideal_radio(tmp_path, TESTBED_RF, radio, 1)
    assert logged(log).count("activate rx") == 2


def test_two_radios_far_apart_in_frequency(tmp_path):
    need_testbed()
    bench = tmp_path / "bench.yaml"
    tx = soapy_name(tmp_path / "tx.log", air=tmp_path, duplex=0, ppm=90)
    rx = soapy_name(tmp_path / "rx.log", air=tmp_path, tx=0)
    bench.write_text(f"transmitter: {tx}\nreceiver: {rx}\nrf: {{sample_rate: 2 MS/s}}")
    assert_scored_like_the_ideal_radio(tmp_path, TESTBED_RF, str(bench), 1)
    assert load_run(tmp_path / "run").rows[1]["offset_ppm"] == pytest.approx(90, abs=0.05)
