"""A Python program that never closes its radio, and the lock."""

import signal

import pytest

from cfolab.drivers import RadioError, open_radio
from cfolab.drivers.pluto.board import Board
from cfolab.drivers.safety import uninterrupted
from cfolab.drivers.virtual_pluto import VirtualPluto
from support.radios import logged, need_libiio, need_testbed, python, soapy_name, wait_for

CARELESS = """
import sys
from cfolab.drivers import Tuning, open_radio

radio = open_radio(sys.argv[1])
gain = float(sys.argv[2])
radio.configure(Tuning(sample_rate=4e6, tx_carrier=2.4e9, tx_gain_db=gain, tx_channels=1))
radio.transmit([[0.5] * 64])
del radio
print("sending", flush=True)
exec(input())
"""


def careless(name, gain):
    return python("-c", CARELESS, name, gain, stdin=-1)


@pytest.fixture
def pluto():
    need_libiio()
    with VirtualPluto() as server:
        yield server


@pytest.mark.parametrize(
    ("ending", "status"),
    [("pass", 0), ("1 / 0", 1), *((end, -end) for end in (signal.SIGTERM, signal.SIGHUP))],
)
def test_the_transmitter_stops_with_the_program(pluto, ending, status):
    with careless(f"pluto:{pluto.uri}", -20) as program:
        assert program.stdout.readline() == "sending\n"
        assert pluto.radiating
        if isinstance(ending, str):
            program.communicate(ending)
        else:
            program.send_signal(ending)
        assert program.wait(60) == status
    assert not pluto.radiating


def test_a_soapy_thread_does_not_outlive_the_program(tmp_path):
    need_testbed()
    log = tmp_path / "calls.log"
    with careless(soapy_name(log), 40) as program:
        assert program.communicate("pass", 60) == ("sending\n", "")
    calls = logged(log)
    assert calls[calls.index("burst") + 1 :][:3] == ["end on zeros", "gain 0 0", "deactivate tx"]
    assert calls[-1] == "unmake"


def test_a_killed_program_frees_the_lock_and_the_next_one_mutes(pluto):
    with careless(f"pluto:{pluto.uri}", -20) as program:
        program.stdout.readline()
        with pytest.raises(RadioError, match="in use"):
            open_radio(f"pluto:{pluto.uri}")
        assert pluto.radiating, "a refused run must leave the other's transmitter alone"
    wait_for(lambda: not pluto._clients)
    assert not pluto._radio.emission.dac.any(), "the tones were zeroed beforehand"
    with open_radio(f"pluto:{pluto.uri}"):
        assert not pluto.radiating


def test_one_lock_for_each_radio_however_it_is_spelt(pluto, tmp_path):
    need_testbed()
    port = pluto.uri.rpartition(":")[2]
    serial = f"serial={tmp_path}"
    for first, second in [
        (f"pluto:{pluto.uri}", f"pluto:ip:localhost:{port}"),
        (f"soapy:driver=testbed,{serial}", f"soapy: {serial}, rx=2, driver=testbed"),
    ]:
        with open_radio(first), pytest.raises(RadioError, match="in use"):
            open_radio(second)
        open_radio(second).close()


def test_ctrl_c_waits_for_the_muting_and_is_not_lost():
    steps = []

    def mute():
        with uninterrupted():
            signal.raise_signal(signal.SIGINT)
            steps.append("muted")

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            mute()
    finally:
        signal.signal(signal.SIGINT, previous)
    assert steps == ["muted"]


def test_ctrl_c_while_connecting_still_mutes_and_frees_the_radio(pluto, monkeypatch):
    def connect(uri):
        signal.raise_signal(signal.SIGINT)
        return Board(uri)

    assert pluto.radiating
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with monkeypatch.context() as patch:
            patch.setattr("cfolab.drivers.pluto.radio.Board", connect)
            with pytest.raises(KeyboardInterrupt):
                open_radio(f"pluto:{pluto.uri}")
    finally:
        signal.signal(signal.SIGINT, previous)
    assert not pluto.radiating
    open_radio(f"pluto:{pluto.uri}").close()
