from contextlib import contextmanager

import numpy as np
import pytest

from cfolab.drivers import RadioError, Rf, SamplesLostError, open_radio
from cfolab.drivers.virtual_pluto import VirtualPluto
from cfolab.waveforms.errors import CfolabWarning, InputError
from support.radios import (
    PLUTO_RF,
    TESTBED_RF,
    logged,
    need_libiio,
    need_testbed,
    soapy_name,
    strongest,
    tones,
    tuning,
)


@pytest.fixture
def bench(tmp_path):
    def opening(text):
        (tmp_path / "bench.yaml").write_text(text)
        return open_radio(str(tmp_path / "bench.yaml"))

    return opening


@contextmanager
def two_plutos():
    need_libiio()
    clean = "offset_ppm=0,only=offset"
    with VirtualPluto(channels=2) as tx, VirtualPluto(0, 2, clean, hears=tx) as rx:
        yield tx, rx


def test_it_overrides_the_scenario_only_where_it_speaks(bench):
    text = "transmitter: {radio: sim, gain_db: -7}\nreceiver: sim\nrf: {carrier: 915 MHz}"
    with bench(text) as radio:
        rf = radio.resolve(Rf(carrier=2.4e9, tx_gain_db=-20, rx_gain_db=11, placement="zero_if"))
    assert (rf.carrier, rf.tx_gain_db, rf.rx_gain_db, rf.placement) == (915e6, -7, 11, "zero_if")


def test_a_sweep_that_it_overrides_gets_a_warning(bench):
    with bench("transmitter: {radio: sim, gain_db: -7}\nreceiver: sim") as radio:
        radio.resolve(Rf(tx_gain_db=-30))
        with pytest.warns(CfolabWarning, match=r"overrides rf\.tx_gain_db.* at -7"):
            radio.resolve(Rf(tx_gain_db=-20))


@pytest.mark.parametrize(
    ("tx_channels", "rx_channels", "expected"),
    [([1], [1], [1 / 8]), ([1, 0], [0, 1], [1 / 4, 1 / 8]), ([0, 1], [1, 0], [1 / 4, 1 / 8])],
)
def test_two_plutos_use_the_channels_and_ports_given(bench, tx_channels, rx_channels, expected):
    with two_plutos() as (tx, rx):
        text = f"""
            transmitter: {{radio: "pluto:{tx.uri}", channels: {tx_channels}, port: B}}
            receiver: {{radio: "pluto:{rx.uri}", channels: {rx_channels}}}
        """
        with bench(text) as radio:
            assert (radio.tx_channels, radio.rx_channels) == (len(expected),) * 2
            radio.configure(tuning(PLUTO_RF, len(expected)))
            radio.transmit(tones(1 / 8, 1 / 4)[: len(expected)])
            assert list(strongest(radio.receive(4096))) == expected
            assert (tx.radiating, rx.radiating) == (True, False)
            assert radio.describe()["transmitter"]["tx_port"] == "B"
        assert not tx.radiating


def test_a_lost_transmitter_is_named_and_not_taken_for_a_weak_signal(bench):
    with two_plutos() as (tx, rx):
        text = f"transmitter: pluto:{tx.uri}\nreceiver: pluto:{rx.uri}"
        with bench(text) as radio:
            radio.configure(tuning(PLUTO_RF))
            radio.transmit(tones(1 / 8))
            tx.close()
            with pytest.raises(RadioError, match=f"pluto:{tx.uri} failed"):
                radio.receive(4096)


def test_a_half_duplex_radio_sends_to_one_that_only_receives(bench, tmp_path):
    need_testbed()
    log = tmp_path / "tx.log"
    tx = soapy_name(log, air=tmp_path, duplex=0, fault="underflow", at=30)
    rx = soapy_name(tmp_path / "rx.log", air=tmp_path, tx=0, grid=1)
    with bench(f"transmitter: {tx}\nreceiver: {{radio: '{rx}', port: B}}") as radio:
        with pytest.warns(CfolabWarning, match="sample_rate"):
            actual = radio.configure(tuning(TESTBED_RF, sample_rate=3e6))
        assert (actual.sample_rate, actual.tx_sample_rate) == (40e6 / 13, 3e6)
        assert (actual.tx_gain_db, actual.tx_carrier) == (40, 2.4e9)
        radio.transmit(tones(1 / 8))
        with pytest.raises(SamplesLostError, match="underflow"):
            radio.receive(1 << 19)
        assert strongest(radio.receive(4096)) == [1 / 8]
        assert radio.describe()["receiver"]["rx_port"] == "B"
    assert "activate rx" not in logged(log)
    assert logged(log)[-1] == "unmake"


def test_the_ends_may_be_of_different_kinds(bench, tmp_path):
    need_testbed()
    with two_plutos() as (tx, _):
        rx = soapy_name(tmp_path / "rx.log", tx=0, rx=4, clock=1)
        with bench(f"transmitter: pluto:{tx.uri}\nreceiver: {rx}") as radio:
            radio.configure(tuning(PLUTO_RF, rx_channels=4))
            radio.transmit(tones(1 / 8))
            assert tx.radiating
            assert radio.receive(100).shape == (4, 100)
        assert not tx.radiating


def test_a_bench_may_only_receive(bench):
    with bench("receiver: sim") as radio:
        with pytest.raises(InputError, match="0 transmitter channel"):
            radio.check(tuning(PLUTO_RF))
        radio.configure(tuning(PLUTO_RF, tx_channels=0))
        assert np.abs(radio.receive(1000)).max() < 0.01


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("transmitter: sim", "receiver: is missing"),
        ("receiver: sim\ntransmiter: sim", "line 2: .*Did you mean 'transmitter'"),
        ("receiver: plutoo:ip:127.0.0.1", "Did you mean 'pluto'"),
        ("receiver: other.yaml", "cannot hold another"),
        ("transmitter: loopback\nreceiver: sim", "line 2: .*hears only itself"),
        ("receiver: {radio: sim, channels: [0, 0]}", "repeated"),
        ("receiver: {radio: sim, channels: [0, 1, 2]}", "only 2 channel"),
        ("receiver: {radio: sim, port: A}", "receiver.port: .*no ports"),
        ("receiver: {radio: sim, gain_db: 3}\nrf: {rx_gain_db: 4}", "same gain"),
        ("waveform: {kind: wifi}", "is a scenario"),
        ("", "must be a mapping"),
    ],
)
def test_a_bad_file_is_explained(bench, text, words):
    with pytest.raises(InputError, match=words):
        bench(text)


@pytest.mark.parametrize(
    ("keys", "words"),
    [("channels: 2", "no receive channel 2"), ("port: A_BALANCE", "Choose from: A_BALANCED")],
)
def test_a_wrong_receiver_frees_the_transmitter(bench, keys, words):
    with two_plutos() as (tx, rx):
        with pytest.raises(InputError, match=f"line 2: receiver.*{words}"):
            bench(f"transmitter: pluto:{tx.uri}\nreceiver: {{radio: 'pluto:{rx.uri}', {keys}}}")
        open_radio(f"pluto:{tx.uri}").close()
