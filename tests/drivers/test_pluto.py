"""The Pluto driver, through the real pyadi-iio and libiio, against the virtual Pluto."""

import errno
import gc
import socket
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from cfolab.drivers import RadioError, open_radio
from cfolab.drivers.pluto import board, library
from cfolab.drivers.pluto import radio as pluto_radio
from cfolab.drivers.virtual_pluto import VirtualPluto, chip
from cfolab.drivers.virtual_pluto.attributes import refusal
from cfolab.waveforms.errors import InputError
from support.radios import PLUTO_RF, need_libiio, plain_pyadi, stalled, strongest, tones, tuning

CLEAN = "offset_ppm=0,only=offset"


@pytest.fixture
def pluto():
    need_libiio()
    with VirtualPluto(channels=2, profile=CLEAN) as server:
        yield server


@pytest.fixture
def opened(pluto):
    with open_radio(f"pluto:{pluto.uri}") as radio:
        yield radio


def settings(pluto):
    return pluto._radio.chip


def refuse(code):
    def refusing(*_):
        raise refusal(code)

    return refusing


def test_opening_undoes_what_another_program_left_on(pluto):
    with plain_pyadi(pluto.uri, "ad9361") as sdr:
        sdr.tx_hardwaregain_chan1 = 0
        sdr.loopback = 2
    assert pluto.radiating
    with open_radio(f"pluto:{pluto.uri}") as radio:
        assert not pluto.radiating
        radio.configure(tuning(PLUTO_RF, 2))
        assert not pluto.radiating


def test_every_dac_level_arrives_and_full_scale_does_not_wrap(pluto, opened):
    levels = np.arange(-2048, 2049) / 2048
    opened.configure(tuning(PLUTO_RF))
    opened.transmit([levels + 1j * levels[::-1]])
    settings(pluto).loopback.value = 1
    expected = np.minimum(levels, 2047 / 2048)
    received = opened.receive(2 * len(levels) + 1)[0]
    np.testing.assert_array_equal(
        received, np.resize(expected + 1j * expected[::-1], received.shape)
    )


def test_one_channel_after_two_gets_all_the_samples(pluto, opened):
    opened.configure(tuning(PLUTO_RF, 2))
    opened.transmit(tones(1 / 8, -1 / 16))
    assert list(strongest(opened.receive(4096))) == [1 / 8, -1 / 16]
    opened.configure(tuning(PLUTO_RF, 1))
    opened.transmit(tones(3 / 16))
    assert list(strongest(opened.receive(1024))) == [3 / 16]
    assert [gain.value for gain in settings(pluto).gain["tx"]] == [-20, -89.75]


def test_settings_are_read_back_whatever_their_type(opened):
    asked = tuning(
        PLUTO_RF,
        sample_rate=np.float64(1e6),
        tx_carrier=np.int64(915_000_001),
        tx_gain_db=np.float32(-20.3),
        rx_gain_db=30.4,
    )
    actual = opened.configure(asked)
    assert actual.tx_carrier % 2 == 0
    assert actual.tx_carrier == pytest.approx(915_000_001, abs=3)
    assert (actual.tx_gain_db, actual.rx_gain_db) == (-20.25, 30)
    assert actual.sample_rate == actual.bandwidth == 1e6


def test_the_log_gets_the_address_and_the_crystal(pluto, opened):
    facts = opened.describe()
    assert (facts["uri"], facts["xo_correction"]) == (pluto.uri, "40000000")
    assert facts["simulated"]


def test_the_fpga_decimator_is_turned_off(monkeypatch):
    """A stand-in for the real one, which the virtual Pluto lists but does not have."""
    need_libiio()
    factors = []

    class Decimated(chip.Fixed):
        def __init__(self, rate):
            factors.append(factor := [8])
            super().__init__(lambda: f"{rate.value // factor[0]:.0f}")
            self.write = lambda text: factor.__setitem__(0, rate.value / int(text))

    monkeypatch.setattr(chip, "_FpgaRate", Decimated)
    with VirtualPluto() as server, open_radio(f"pluto:{server.uri}") as radio:
        radio.configure(tuning(PLUTO_RF))
    assert factors == [[1], [1]]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"tx_carrier": 5.8e9}, "rf.carrier: 5800 MHz .* 325 MHz to 3800 MHz"),
        ({"rx_carrier": 100e6}, "rf.carrier"),
        ({"tx_gain_db": 10}, "rf.tx_gain_db: 10 dB .* -89.75 dB to 0 dB"),
        ({"rx_gain_db": 73}, "rf.rx_gain_db.* -3 dB to 71 dB"),
        ({"sample_rate": 250e3}, "rf.sample_rate.* 0.521 MS/s"),
        ({"bandwidth": 100e3}, "rf.bandwidth"),
        ({"tx_gain_db": None}, "explicit carrier and gain"),
        ({"rx_channels": 2}, "has 1 receive channel"),
    ],
)
def test_a_stock_radio_refuses_before_it_is_touched(changes, words):
    need_libiio()
    with VirtualPluto() as server, open_radio(f"pluto:{server.uri}") as radio:
        with pytest.raises(InputError, match=words):
            radio.configure(tuning(PLUTO_RF, **changes))
        assert settings(server).rate.value == 30.72e6
        assert not server.radiating


def test_firmware_that_does_not_tell_its_ranges(monkeypatch):
    need_libiio()
    describe = chip.Channel

    def terse(name, output, attributes, *more, **options):
        kept = {key: one for key, one in attributes.items() if not key.endswith("_available")}
        return describe(name, output, kept, *more, **options)

    monkeypatch.setattr(chip, "Channel", terse)
    with VirtualPluto() as server, open_radio(f"pluto:{server.uri}") as radio:
        with pytest.raises(InputError, match=r"rf.carrier: .*refused .* MHz"):
            radio.configure(tuning(PLUTO_RF, tx_carrier=5.8e9))
        assert not server.radiating
        assert radio.configure(tuning(PLUTO_RF)).tx_carrier == 2.4e9


def test_a_refused_buffer_silences_the_radio_and_leaves_it_usable(pluto, opened):
    opened.configure(tuning(PLUTO_RF))
    opened.transmit(tones(1 / 8))
    with pytest.raises(RadioError, match="4 million samples"):
        opened.receive(5 << 20)
    assert not pluto.radiating
    assert opened.receive(100).shape == (1, 100)


def test_a_step_that_fails_does_not_stop_the_muting(pluto, opened):
    opened.configure(tuning(PLUTO_RF))
    opened.transmit(tones(1 / 8))
    settings(pluto).gain["tx"][0].write = refuse(errno.EIO)
    with pytest.raises(RadioError, match="may still be on"):
        opened.silence()
    assert settings(pluto).powered_down["tx"].value
    assert not pluto._radio.emission.dac.any()


def test_after_a_reset_a_new_connection_mutes_the_radio(pluto, opened):
    opened.configure(tuning(PLUTO_RF))
    opened.transmit(tones(1 / 8))
    for client in list(pluto._clients):
        client.shutdown(socket.SHUT_RDWR)
    with pytest.raises(RadioError, match="transmitter is off"):
        opened.receive(100)
    assert not pluto.radiating


def test_a_stall_is_reported_once_and_crashes_nothing(pluto, monkeypatch):
    monkeypatch.setattr(pluto_radio, "_RESCUE_S", 0.1)
    with open_radio(f"pluto:{pluto.uri}") as radio:
        radio.configure(tuning(PLUTO_RF))
        radio.transmit(tones(1 / 8))
        monkeypatch.setattr(board, "_TIMEOUT_S", 0.2)
        with stalled(pluto):
            with pytest.raises(
                RadioError, match=rf"stopped answering.*cfolab off pluto:{pluto.uri}"
            ):
                radio.receive(100)
            with pytest.raises(RadioError, match=r"connection .* was lost"):
                radio.receive(100)
            radio.close()
    gc.collect()


def test_nobody_listening():
    need_libiio()
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(RadioError, match=r"cannot reach .*refused.*cable"):
            open_radio(f"pluto:ip:127.0.0.1:{reserved.getsockname()[1]}")


@pytest.mark.parametrize("uri", ["", "ip:", "usb:", "127.0.0.1", "ip:127.0.0.1:99999", "ip:é"])
def test_no_radio_is_searched_for(uri, monkeypatch):
    monkeypatch.setattr(pluto_radio, "Board", lambda _: pytest.fail("it tried to connect"))
    with pytest.raises(InputError, match="does not give a radio's URI"):
        open_radio(f"pluto:{uri}")


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        (AttributeError("undefined symbol: iio_get_backends_count"), "apt install libiio0"),
        (FileNotFoundError("libiio version 1.x required, found version 0"), "pylibiio>=0.25,<1"),
        (ModuleNotFoundError("No module named 'iio'"), "pip install"),
    ],
)
def test_a_library_that_does_not_load_gets_its_remedy(failure, words, monkeypatch):
    def failing(_):
        raise failure

    monkeypatch.setattr(library, "import_module", failing)
    with pytest.raises(RadioError, match=words):
        library.load()


def test_libiio_1_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "iio", SimpleNamespace(version=(1, 0, "")))
    with pytest.raises(RadioError, match="cannot stop a transmitter"):
        library.load()
