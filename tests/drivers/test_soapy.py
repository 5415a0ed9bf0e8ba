"""The Soapy driver, through the real library and each of the two bindings."""

import queue
import socket
import struct
import threading
from contextlib import suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer
from types import SimpleNamespace

import numpy as np
import pytest

from cfolab.drivers import RadioError, SamplesLostError, open_radio, soapy
from cfolab.drivers.soapy import library, receiving, sending
from cfolab.waveforms.errors import CfolabWarning, InputError
from support.needs import need
from support.radios import (
    TESTBED_RF,
    logged,
    soapy_name,
    strongest,
    tones,
    tuning,
    use_soapy_binding,
)

CABLE = 10 ** (-2 / 20)


@pytest.fixture(autouse=True, params=["ctypes", "official"])
def binding(request, monkeypatch, tmp_path):
    use_soapy_binding(request.param, monkeypatch, tmp_path)
    return request.param


@pytest.fixture
def log(tmp_path):
    return tmp_path / "calls.log"


def noise(channels, length=5001):
    parts = np.random.default_rng(0).uniform(-0.9, 0.9, (channels, 2 * length))
    return parts.astype(np.float32).view(np.complex64)


def assert_repeats(received, sent):
    """Every channel holds its own waveform without a gap, from one common starting point."""
    start = np.abs(CABLE * sent[0] - received[0, 0]).argmin()
    expected = sent.take(start + np.arange(received.shape[1]), axis=1, mode="wrap")
    np.testing.assert_allclose(received, CABLE * expected, atol=1e-6)


def test_the_wanted_binding_is_in_use(binding):
    text = soapy.describe_libraries()
    assert ("ctypes" in text) == (binding == "ctypes")
    assert "testbed" in text


@pytest.mark.parametrize(
    ("channels", "arguments"),
    [(1, {}), (1, {"status": 0}), (2, {}), (4, {"clock": 1}), (2, {"clock": "refuses"})],
)
def test_partial_transfers_join_exactly(log, channels, arguments):
    sent = noise(channels)
    with open_radio(soapy_name(log, tx=channels, rx=channels, **arguments)) as radio:
        radio.configure(tuning(TESTBED_RF, channels))
        radio.transmit(sent)
        assert_repeats(radio.receive(50_000), sent)


def test_double_precision_and_strided_samples_are_converted(log):
    sent = noise(1, 14).astype(complex)[:, ::2]
    with open_radio(soapy_name(log)) as radio:
        radio.configure(tuning(TESTBED_RF, tx_gain_db=np.float32(40), rx_gain_db=np.int64(40)))
        radio.transmit(sent)
        assert_repeats(radio.receive(np.int64(9000)), sent)


@pytest.mark.parametrize(
    "fault", ["overflow", "corruption", "gap", "abrupt", "time_error", "underflow"]
)
def test_a_broken_capture_is_refused_and_the_next_is_whole(log, fault):
    sent = noise(1)
    with open_radio(soapy_name(log, clock=1, fault=fault, at=20)) as radio:
        radio.configure(tuning(TESTBED_RF))
        radio.transmit(sent)
        with pytest.raises(SamplesLostError):
            radio.receive(300_000)
        assert_repeats(radio.receive(50_000), sent)


@pytest.mark.parametrize(
    "arguments",
    [
        {"fault": "timeout", "at": 5},
        {"fault": "overflow", "at": 1},
        {"fault": "late_burst", "at": 1},
    ],
)
def test_harmless_faults_cost_no_capture(log, arguments):
    sent = noise(2)
    with open_radio(soapy_name(log, tx=2, rx=2, clock=1, **arguments)) as radio:
        radio.configure(tuning(TESTBED_RF, 2))
        radio.transmit(sent)
        assert_repeats(radio.receive(50_000), sent)


def test_a_late_timed_start_may_be_retaken(log):
    with open_radio(soapy_name(log, rx=2, clock=1, fault="stream_error", at=1)) as radio:
        radio.configure(tuning(TESTBED_RF, 2, tx_channels=0))
        with pytest.raises(SamplesLostError, match="start time"):
            radio.receive(100)
        assert radio.receive(100).shape == (2, 100)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("stream_error", "stream error"),
        ("unknown_code", "error -99"),
        ("exception", "USB transfer failed"),
        ("write_error", "sending failed"),
    ],
)
def test_a_failure_is_named_and_silences_the_radio(log, fault, words):
    with open_radio(soapy_name(log, fault=fault, at=20)) as radio:
        radio.configure(tuning(TESTBED_RF))
        radio.transmit(noise(1))
        with pytest.raises(RadioError, match=words) as caught:
            listen(radio)
        assert not isinstance(caught.value, SamplesLostError)
        assert logged(log)[-2:] == ["gain 0 0", "deactivate tx"]


def listen(radio):
    for _ in range(100):
        radio.receive(100)


def test_a_pulled_cable_is_reported_once(log, monkeypatch):
    monkeypatch.setattr(receiving, "STALL_S", 0.2)
    with open_radio(soapy_name(log, fault="unplugged", at=5)) as radio:
        radio.configure(tuning(TESTBED_RF))
        radio.transmit(noise(1))
        with pytest.raises(RadioError, match=r"no samples.*cable"):
            radio.receive(50_000)
    assert logged(log)[-1] == "unmake"


def test_a_queue_that_is_full_of_the_last_burst_is_no_fault(log):
    with open_radio(soapy_name(log, queue="kept")) as radio:
        radio.configure(tuning(TESTBED_RF))
        for sent in (noise(1, 300), noise(1)):
            radio.transmit(sent)
            radio.receive(50_000)
            assert_repeats(radio.receive(50_000), sent)


def test_a_transmitter_that_takes_nothing_does_not_pass_for_a_weak_signal(log, monkeypatch):
    with open_radio(soapy_name(log, queue="blocked")) as radio:
        monkeypatch.setattr(sending, "STALL_S", 0.5)
        radio.configure(tuning(TESTBED_RF))
        radio.transmit(noise(1))
        with pytest.raises(RadioError, match="took no samples"):
            radio.receive(100)


def test_a_module_with_no_clock_is_read_at_twice_real_time(log, monkeypatch):
    naps = []
    clock = SimpleNamespace(monotonic=lambda: sum(naps), sleep=naps.append)
    monkeypatch.setattr(receiving, "time", clock)
    with open_radio(soapy_name(log)) as radio:
        radio.configure(tuning(TESTBED_RF, tx_channels=0))
        radio.receive(400_000)
    assert sum(naps) == pytest.approx(0.05, abs=0.001)


def test_the_order_of_opening_and_closing(log):
    with open_radio(soapy_name(log, tx=2)) as radio:
        assert sorted(logged(log)) == ["gain 0 0", "gain 1 0"]
        radio.configure(tuning(TESTBED_RF))
        assert "activate tx" not in logged(log)
        radio.transmit(noise(1))
    calls = logged(log)
    ending = calls[calls.index("burst") + 1 :]
    assert ending[0] == "end on zeros"
    assert set(ending[1:3]) == {"gain 0 0", "gain 1 0"}
    assert ending[3] == "deactivate tx"
    assert set(ending[4:6]) == {"close tx", "close rx"}
    assert ending[6:] == ["unmake"]


def test_settings_are_read_back(log):
    with open_radio(soapy_name(log, grid=1)) as radio:
        with pytest.warns(CfolabWarning, match=r"3\.07692308 MS/s when asked for 3 MS/s"):
            actual = radio.configure(tuning(TESTBED_RF, sample_rate=3e6, rx_gain_db=20.4))
        facts = radio.describe()
    assert (actual.sample_rate, actual.rx_gain_db, actual.bandwidth) == (40e6 / 13, 20, 5e6)
    assert (facts["model"], facts["info"], facts["rx_port"]) == ("cables", {"firmware": "1.0"}, "A")


@pytest.mark.parametrize(
    ("arguments", "changes", "words"),
    [
        ({}, {"tx_gain_db": -20}, "rf.tx_gain_db: -20 dB is out of range.*0 dB to 70 dB"),
        ({}, {"sample_rate": 30e6}, "rf.sample_rate"),
        ({}, {"bandwidth": 3e6}, "2 MHz, 5 MHz to 28 MHz"),
        ({}, {"tx_carrier": 1.2e9}, "100 MHz when asked for 1200 MHz"),
        ({}, {"tx_carrier": 5.99e9}, "the PLL does not lock"),
        ({"tx": 0}, {}, "only receives"),
        ({"duplex": 0}, {}, "half duplex.*bench file"),
    ],
)
def test_what_the_radio_cannot_do_is_refused(log, arguments, changes, words):
    with open_radio(soapy_name(log, **arguments)) as radio:
        with pytest.raises(InputError, match=words):
            radio.configure(tuning(TESTBED_RF, **changes))
        with pytest.raises(InputError, match="not set up"):
            radio.transmit(noise(1))
    assert "activate tx" not in logged(log)


@pytest.mark.parametrize("name", ["soapy", "soapy:", "soapy:serial=1", "soapy:driver="])
def test_no_driver_is_searched_for(name):
    with pytest.raises(InputError, match="names no driver"):
        open_radio(name)


@pytest.mark.parametrize("arguments", ["driver=testbed,fault=absent", "driver=no_such_module"])
def test_a_radio_that_does_not_open_leaves_its_lock_free(arguments):
    for _ in range(2):
        with pytest.raises(RadioError, match=r"cannot open.*cfolab doctor"):
            open_radio(f"soapy:{arguments}")
    assert "testbed" in soapy.describe_libraries()


def test_a_scan_gives_names_for_the_radio_option(monkeypatch):
    device = library.load().Device
    search = device.enumerate
    # Our own module only: a true scan would probe the network.
    monkeypatch.setattr(device, "enumerate", lambda _: search("driver=testbed,serial=7,label=Mine"))
    assert soapy.scan() == {"soapy:driver=testbed,serial=7": "Mine"}


class RedPitaya(BaseRequestHandler):
    """Sends the TX data back as RX data. Each of a client's four connections names its role."""

    def handle(self):
        (role,) = struct.unpack("<I", self.request.recv(4, socket.MSG_WAITALL))
        if role == 1:
            self.server.listeners.put(self.request)
        listener = self.server.listeners.get(timeout=60) if role == 3 else None
        with suppress(OSError):
            while data := self.request.recv(1 << 16):
                if listener:
                    listener.sendall(data)


def test_debians_redpitaya_module():
    need("RedPitaya" in soapy.describe_libraries(), "install soapysdr0.8-module-redpitaya")
    rf = {"carrier": 14e6, "sample_rate": 250e3, "tx_gain_db": 0, "rx_gain_db": 0}
    with ThreadingTCPServer(("127.0.0.1", 0), RedPitaya) as server:
        server.listeners = queue.Queue()
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        name = f"soapy:driver=redpitaya,addr=127.0.0.1,port={server.server_address[1]}"
        try:
            with open_radio(name) as radio:
                # It would ignore the first, and echo the second while running at another rate.
                for changes in ({"tx_carrier": 915e6}, {"sample_rate": 123456}):
                    with pytest.raises(InputError, match="out of range"):
                        radio.configure(tuning(rf, **changes))
                radio.configure(tuning(rf))
                radio.transmit(tones(1 / 8))
                received = radio.receive(1 << 16)
        finally:
            server.shutdown()
    assert strongest(received) == [1 / 8]
    np.testing.assert_allclose(
        received[0, 1:] / received[0, :-1], np.exp(2j * np.pi / 8), atol=1e-5
    )
