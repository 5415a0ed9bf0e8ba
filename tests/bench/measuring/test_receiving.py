import json
from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console

from cfolab.bench import measure
from cfolab.bench.cli import measure as command
from cfolab.bench.cli.app import execute
from cfolab.drivers import RadioError, SamplesLostError, Tuning, open_radio
from cfolab.drivers.registry import DRIVERS, Driver
from cfolab.drivers.sim import SimProfile, SimRadio
from cfolab.drivers.virtual_pluto import VirtualPluto
from cfolab.waveforms import CfolabWarning, InputError
from support.packets import packets
from support.radios import need_libiio

BEACON = packets(10, cfo_hz=0, snr_db=200).astype("c8")
FLAGS = {"rate": 1e6, "carrier": 1e9}


class Listener(SimRadio):
    """A receiver that hears somebody else's beacon, and fails on cue."""

    def __init__(self, faults=(), rate=None, **profile):
        super().__init__(SimProfile(**({"offset_ppm": 20} | profile)))
        self.faults, self.rate, self.closed = list(faults), rate, False

    def configure(self, tuning):
        assert tuning.tx_channels == 0
        self.asked = tuning
        sending = replace(tuning, tx_channels=1, tx_carrier=tuning.rx_carrier, tx_gain_db=-20)
        tuned = super().configure(sending)
        super().transmit(BEACON)
        return replace(tuned, sample_rate=self.rate or tuned.sample_rate)

    def transmit(self, samples):
        pytest.fail("measure must never transmit")

    def receive(self, count):
        if self.faults and (fault := self.faults.pop(0)):
            raise fault
        return super().receive(count)

    def close(self):
        self.closed = True


def offer(monkeypatch, radio):
    monkeypatch.setitem(DRIVERS, "listener", Driver(lambda _: radio, False, ""))
    return radio


def test_a_radio_is_measured_for_the_stated_time_with_its_drift():
    radio, seen = Listener(drift_ppm_per_s=1), []
    result = measure(radio, "wifi", **FLAGS, duration=0.5, rx_gain="33 dB", progress=seen.append)
    assert (radio.asked.rx_gain_db, radio.closed) == (33, False)
    assert 490 <= len(result.frames) <= 500
    assert 0.49e6 < result.frames.start.max() < 0.5e6
    assert result.ppm == pytest.approx(20.25, abs=0.02)
    assert result.users[0].drift_hz_per_s == pytest.approx(1000, rel=0.1)
    assert (seen[-1].share, seen[-1].frames) == (1, len(result.frames))


def test_lost_samples_are_retaken_but_not_for_ever():
    lost = SamplesLostError("overflow.")
    result = measure(Listener([lost, None, lost, lost]), "wifi", **FLAGS, duration=0.2)
    assert len(result.frames) > 190
    with pytest.raises(RadioError, match="lost samples"):
        measure(Listener([lost] * 99), "wifi", **FLAGS)


@pytest.mark.parametrize(("fault", "status"), [(KeyboardInterrupt(), 130), (RadioError("x"), 3)])
def test_a_broken_measurement_closes_the_radio_and_keeps_its_log(
    monkeypatch, tmp_path, fault, status
):
    radio = offer(monkeypatch, Listener([None, fault]))
    line = ["measure", "listener", "--waveform", "wifi", "--rate", "1e6", "--out", str(tmp_path)]
    assert (execute(line), radio.closed) == (status, True)
    assert json.loads((tmp_path / "measurement.json").read_text())["ppm"] == pytest.approx(20, 0.01)


def test_clipping_and_a_coerced_rate_do_not_pass_in_silence():
    with pytest.warns(CfolabWarning, match="clips"):
        measure(Listener(), "wifi", **FLAGS, duration=0.01, rx_gain=65)
    with pytest.raises(InputError, match="runs at 1250000 S/s"):
        measure(Listener(rate=1.25e6), "wifi", **FLAGS)


def test_a_terminal_shows_the_latest_estimate(monkeypatch, capsys):
    offer(monkeypatch, Listener())
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(command, "err", Console(stderr=True, force_terminal=True, width=100))
    line = "measure listener --waveform wifi --rate 1e6 --carrier 1e9 --duration 0.1 --json"
    assert execute(line.split()) == 0
    out, err = capsys.readouterr()
    assert f"{len(json.loads(out)['frames'])} frames, +" in err


def test_a_silent_radio_finds_no_frame(capsys):
    assert execute(["measure", "sim", "--waveform", "wifi", "--duration", "50ms"]) == 1
    assert "no frame found" in capsys.readouterr().err


def test_one_virtual_pluto_measures_another():
    need_libiio()
    profile = SimProfile(offset_ppm=-15)
    with (
        VirtualPluto() as sender,
        VirtualPluto(profile=profile, hears=sender) as receiver,
        open_radio(f"pluto:{sender.uri}") as beacon,
    ):
        sending = {"tx_channels": 1, "tx_carrier": 1e9, "tx_gain_db": -20, "rx_channels": 0}
        beacon.configure(Tuning(sample_rate=1e6, **sending))
        beacon.transmit(BEACON)
        name, radiating = f"pluto:{receiver.uri}", []
        with pytest.raises(InputError, match="--rate and --carrier"):
            measure(name, "wifi", rate=1e6)
        result = measure(
            name,
            "wifi",
            **FLAGS,
            duration=0.3,
            rx_gain=30,
            progress=lambda _: radiating.append(receiver.radiating),
        )
    assert result.ppm == pytest.approx(-15, abs=0.05)
    assert np.all(np.diff(result.frames.start) > 0)
    assert set(radiating) == {False}
