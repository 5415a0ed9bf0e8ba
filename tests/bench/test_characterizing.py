import numpy as np
import pytest

from cfolab.bench import characterize
from cfolab.drivers import open_radio, register_radio
from cfolab.drivers.sim import SimProfile, SimRadio
from cfolab.waveforms import CfolabWarning
from support.link import Spy, carry, draw, loss_db

HIDDEN = {
    "noisy pair": SimProfile(
        offset_ppm=-17,
        wander_dbc_hz=-85,
        phase_noise_deg=1.1,
        phase_noise_corner=30e3,
        tx_leak_dbfs=-38,
        rx_dc_dbfs=-47,
        tx_image_dbc=-41,
        rx_image_dbc=-33,
        noise_dbfs=-55,
        path_gain_db=-6,
    ),
    "one radio": SimProfile(offset_ppm=0, drift_ppm_per_s=0, wander_dbc_hz=None, noise_dbfs=-50),
}


@pytest.mark.parametrize("name", HIDDEN)
def test_the_twin_has_the_hidden_figures_and_predicts_the_loss(name, tmp_path):
    hidden = HIDDEN[name]
    twin = characterize(SimRadio(hidden, seed=7), out=tmp_path / "twin.yaml")
    assert open_radio(f"sim:{tmp_path / 'twin.yaml'}").profile == twin
    tolerances = {
        "offset_ppm": 0.02,
        "drift_ppm_per_s": 0.01,
        "path_gain_db": 0.1,
        "tx_leak_dbfs": 0.5,
        "rx_dc_dbfs": 0.5,
        "tx_image_dbc": 0.7,
        "rx_image_dbc": 0.7,
        "noise_dbfs": 0.3,
        "phase_noise_deg": 0.05 * hidden.phase_noise_deg,
        "phase_noise_corner": 0.15 * hidden.phase_noise_corner,
    }
    for key, tolerance in tolerances.items():
        assert getattr(twin, key) == pytest.approx(getattr(hidden, key), abs=tolerance), key
    assert twin.clock_ppm == pytest.approx(hidden.offset_ppm, abs=0.01)
    if hidden.wander_dbc_hz:
        assert twin.wander_dbc_hz == pytest.approx(hidden.wander_dbc_hz, abs=1)

    trials = draw(2370, snr_db=30)
    real, predicted = (loss_db(carry(SimRadio(one), trials), trials) for one in (hidden, twin))
    assert real > 2
    assert predicted == pytest.approx(real, abs=0.5)


def test_dc_as_strong_as_the_signal_passes_neither_for_noise_nor_for_a_weak_signal():
    twin = characterize("sim:path_gain_db=-18,rx_dc_dbfs=-27,noise_dbfs=-70")
    assert (twin.rx_dc_dbfs, twin.noise_dbfs) == pytest.approx((-27, -70), abs=0.3)


def test_the_twin_of_one_radio_predicts_its_loss_at_zero_if():
    hidden = HIDDEN["one radio"].model_copy(update={"rx_dc_dbfs": -38, "tx_leak_dbfs": -37})
    trials = draw(790, snr_db=30)
    real, predicted = (
        loss_db(carry(SimRadio(one), trials, {"placement": "zero_if"}), trials)
        for one in (hidden, characterize(SimRadio(hidden, seed=7)))
    )
    assert predicted == pytest.approx(real, abs=0.5)


def test_the_command_writes_a_profile_and_keeps_an_existing_one(cfolab):
    done = cfolab("characterize", "loopback", "--json")
    assert done.status == 0
    assert done.json["tx_leak_dbfs"] is None
    assert done.json["phase_noise_deg"] == 0
    assert open_radio(f"sim:{done.json['profile']}").profile.offset_ppm == 0
    again = cfolab("characterize", "loopback", "--out", done.json["profile"])
    assert (again.status, "--overwrite" in again.err) == (2, True)


def test_a_gain_that_the_bench_fixes_is_fixed_in_the_twin(cfolab):
    class Bench(Spy):
        def resolve(self, rf):
            return rf.model_copy(update={"tx_gain_db": -23.0})

    radio = Bench()
    register_radio("bench", lambda _: radio)
    refused = cfolab("characterize", "bench")
    assert (refused.status, "--carrier" in refused.err, radio.sent) == (2, True, [])
    done = cfolab("characterize", "bench", "--carrier", "915 MHz", "--out", "twin.yaml")
    assert "sim:twin.yaml" in done.out
    twin = open_radio("sim:twin.yaml").profile
    assert (twin.fixed, twin.tx_gain_db, twin.carrier) == (("tx_gain_db",), -23, 915e6)
    assert twin.path_gain_db == pytest.approx(-5, abs=0.1)
    assert not radio.on


@pytest.mark.parametrize(
    ("flag", "value", "status", "words"),
    [
        ("--rx-gain", "50", 3, "clipping"),
        ("--tx-gain", "-65", 3, "too weak"),
        ("--rate", "fast", 2, "--rate: cannot read"),
    ],
)
def test_bad_settings_write_no_profile(cfolab, tmp_path, flag, value, status, words):
    done = cfolab("characterize", "sim", flag, value, "--out", "twin.yaml")
    assert (done.status, words in done.err) == (status, True)
    assert not (tmp_path / "twin.yaml").exists()


def test_an_echo_draws_a_warning(monkeypatch):
    monkeypatch.setattr("cfolab.bench.characterizing.twin._CAPTURES", 1)
    radio = Spy(spoil=lambda capture, _: (capture + 0.5 * np.roll(capture, 2)) / 2)
    with pytest.warns(CfolabWarning, match="by a cable"):
        characterize(radio)
