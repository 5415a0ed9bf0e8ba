import re

import pytest

from cfolab.bench.cli.app import execute
from cfolab.drivers import open_radio, pluto, soapy
from cfolab.drivers.virtual_pluto import VirtualPluto
from support.radios import (
    PLUTO_RF,
    logged,
    need_libiio,
    need_testbed,
    python,
    soapy_name,
    tones,
    tuning,
)


@pytest.fixture(autouse=True)
def no_scans(monkeypatch):
    for driver in (pluto, soapy):
        monkeypatch.setattr(driver, "scan", lambda: pytest.fail("it scanned"))


@pytest.fixture
def server():
    need_libiio()
    with VirtualPluto(channels=2) as virtual:
        yield virtual


def test_doctor_names_a_missing_library_and_its_remedy(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("CFOLAB_SOAPY_LIBRARY", str(tmp_path / "libSoapySDR.so"))
    assert execute(["doctor"]) == 0
    assert re.search(r"soapy: not ready: .*libSoapySDR.so.*apt install", capsys.readouterr().out)
    assert execute(["doctor", "soapy:driver=testbed"]) == 3


def test_doctor_scans_when_asked(monkeypatch, capsys):
    for driver in (pluto, soapy):
        monkeypatch.setattr(driver, "describe_libraries", lambda: "")
        monkeypatch.setattr(driver, "scan", lambda: {"pluto:usb:1.4.5": "on the desk"})
    assert execute(["doctor", "--scan"]) == 0
    assert capsys.readouterr().out.count("pluto:usb:1.4.5  on the desk") == 2


def test_doctor_only_listens_unless_given_a_tx_gain(tmp_path, capsys):
    need_testbed()
    log, bench = tmp_path / "calls.log", tmp_path / "bench.yaml"
    name = soapy_name(log, rx=2)
    bench.write_text(f"transmitter: {{radio: '{name}', gain_db: 40}}\nreceiver: {name}")
    assert execute(["doctor", str(bench), "--carrier", "1 GHz"]) == 0
    text = capsys.readouterr().out
    assert "1 TX and 2 RX" in text
    assert "RX 1, nothing sent" in text
    assert "activate tx" not in logged(log)


@pytest.mark.parametrize(
    ("flag", "words"),
    [("--tx-gain=-20", "--carrier: is missing"), ("--rate=fast", "--rate: cannot read")],
)
def test_doctor_names_the_flag_at_fault(server, capsys, flag, words):
    assert execute(["doctor", f"pluto:{server.uri}", flag]) == 2
    assert words in capsys.readouterr().err


def test_doctor_shows_which_channel_hears_which(server, capsys):
    assert execute(["doctor", f"pluto:{server.uri}", "--carrier=2.4e9", "--tx-gain=-20"]) == 0
    found = re.findall(r"RX (\d), tone on TX (\d): (\S+) dBFS rms(.*)", capsys.readouterr().out)
    assert len(found) == 4
    for rx, tx, level, rest in found:
        assert ("not heard" in rest) == (rx != tx)
        # The tone is sent at -12 dBFS, and the simulated cable loses 2 dB.
        assert rx != tx or float(level) == pytest.approx(-14, abs=0.3)
    assert not server.radiating


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["sim", "--tx-gain=0"], 0, "too strong"),
        (["sim", "--tx-gain=-55"], 0, "weak"),
        (["sim", "--tx-gain=-120"], 3, "does not hear its test tone"),
        (["--carrier=2.4e9"], 2, "Name one"),
        (["plutoo"], 2, "Did you mean 'pluto'"),
    ],
)
def test_doctor_says_what_is_wrong(arguments, status, words, capsys):
    assert execute(["doctor", *arguments]) == status
    assert words in "".join(capsys.readouterr())


def test_doctor_sends_nothing_without_a_carrier(server, capsys):
    assert execute(["doctor", f"pluto:{server.uri}", "--tx-gain=-20"]) == 2
    assert "explicit carrier" in capsys.readouterr().err


def test_off_silences_a_radio_that_was_left_on(server, capsys):
    assert server.radiating
    assert execute(["off", f"pluto:{server.uri}"]) == 0
    assert "the transmitter is off" in capsys.readouterr().out
    assert not server.radiating


def test_off_overrules_a_run_which_then_fails_clearly(server, capsys):
    with open_radio(f"pluto:{server.uri}") as radio:
        radio.configure(tuning(PLUTO_RF))
        radio.transmit(tones(1 / 8))
        assert execute(["off", f"pluto:{server.uri}"]) == 0
        assert "Stop that run" in capsys.readouterr().out
        chip = server._radio.chip
        assert (chip.powered_down["tx"].value, chip.gain["tx"][0].value) == (1, -89.75)
        with pytest.raises(RuntimeError, match="cfolab off"):
            radio.receive(100)


def test_virtual_pluto_prints_its_uri_and_serves():
    need_libiio()
    with python("-m", "cfolab.bench.cli", "virtual-pluto", "--port=0", "--channels=2") as process:
        uri = process.stdout.readline().strip()
        assert re.fullmatch(r"ip:127\.0\.0\.1:\d+", uri)
        with open_radio(f"pluto:{uri}") as radio:
            assert radio.rx_channels == 2
        process.terminate()
        assert process.wait(60) == 130
