"""Each of the simulated radio's figures, measured back with a plain tone."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from cfolab.drivers import Rf, Tuning, open_radio
from cfolab.drivers.sim import IMPAIRMENTS, SimProfile
from cfolab.waveforms import InputError

RATE, COUNT = 4e6, 1 << 16
TUNING = Tuning(sample_rate=RATE, rx_carrier=2.4e9, tx_carrier=2.4e9, tx_gain_db=-20, tx_channels=1)


def tone(frequency, size=0.25):
    return size * np.exp(2j * np.pi * frequency * np.arange(4096))[None]


def through(settings, samples, count=COUNT, **tuning):
    radio = open_radio(f"sim:path_gain_db=0,{settings}")
    radio.configure(replace(TUNING, **tuning))
    radio.transmit(samples)
    return radio.receive(count)


def level_db(samples, frequency):
    line = np.mean(samples[0] * np.exp(-2j * np.pi * frequency * np.arange(samples.shape[-1])))
    return 20 * np.log10(abs(line))


def phase_error(samples):
    """Of a constant that was sent with no offset."""
    return np.unwrap(np.angle(samples[0].astype(complex)))


def test_one_crystal_moves_the_carrier_and_the_sample_clock():
    received = through("offset_ppm=-25,only=offset", tone(1 / 4), tx_carrier=2.4e9 + 1000)
    hertz = np.polyfit(np.arange(COUNT) / RATE, phase_error(received), 1)[0] / (2 * np.pi)
    assert hertz == pytest.approx((2.4e9 + 1000 + 1e6) * (1 - 25e-6) - 2.4e9, abs=0.01)


@pytest.mark.parametrize(
    ("settings", "frequency", "wanted_db"),
    [
        ("only=tx_leak,tx_leak_dbfs=-40", 1 / 64, -40),
        ("only=rx_dc,rx_dc_dbfs=-45", 0, -45),
        ("only=images,tx_image_dbc=-30", 1 / 64 - 1 / 8, -30 - 12.04),
        ("only=images,rx_image_dbc=-35", -1 / 64 - 1 / 8, -35 - 12.04),
    ],
)
def test_spurs_lie_where_their_own_oscillator_puts_them(settings, frequency, wanted_db):
    received = through(f"offset_ppm=0,{settings}", tone(1 / 8), tx_carrier=2.4e9 + RATE / 64)
    assert level_db(received, frequency) == pytest.approx(wanted_db, abs=0.05)


def test_gains_move_the_signal_and_only_the_rx_gain_moves_the_noise():
    received = through("offset_ppm=0,only=noise", tone(0), tx_gain_db=-30, rx_gain_db=36)
    assert level_db(received, 0) == pytest.approx(-12.04 - 10 + 6, abs=0.05)
    assert 10 * np.log10(received.var()) == pytest.approx(-65 + 6.02 + 6, abs=0.1)


def test_phase_noise_has_its_rms_and_its_corner():
    phase = phase_error(
        through("offset_ppm=0,only=phase_noise,phase_noise_deg=2", tone(0), 1 << 18)
    )
    assert np.degrees(phase.std()) == pytest.approx(2, rel=0.03)
    pole = np.corrcoef(phase[1:], phase[:-1])[0, 1]
    assert -np.log(pole) * RATE / (2 * np.pi) == pytest.approx(100e3, rel=0.05)


def test_wander_has_its_spectrum_and_grows_with_the_carrier():
    settings = "offset_ppm=0,only=wander,wander_dbc_hz=-80"
    received = through(settings, tone(0), 1 << 19, tx_carrier=4.8e9, rx_carrier=4.8e9)
    diffusion = np.diff(phase_error(received)[::64]).var() * RATE / 64
    assert 10 * np.log10(diffusion / (2e3 * np.pi) ** 2) == pytest.approx(-80 + 6.02, abs=0.3)


def test_drift_bends_the_phase():
    received = through("offset_ppm=0,only=wander,wander_dbc_hz=null,drift_ppm_per_s=2", tone(0))
    bend = np.polyfit(np.arange(COUNT) / RATE, phase_error(received), 2)[0]
    assert bend / np.pi == pytest.approx(2e-6 * 2.4e9, rel=1e-3)


def test_converters_round_and_clip():
    received = through("only=converters,bits=4", tone(1 / 64), rx_gain_db=50)
    assert set(received.real.ravel() * 8) == set(range(-8, 8))


def test_filters_pass_the_band_and_stop_what_is_tuned_out_of_it():
    settings = "offset_ppm=0,only=filters"
    assert level_db(through(settings, tone(1 / 4)), 1 / 4) == pytest.approx(-12.04, abs=0.05)
    assert abs(through(settings, tone(1 / 4), tx_carrier=2.4e9 + 0.4 * RATE)).max() < 1e-3


def test_cables_keep_channels_apart_and_paths_mix_them():
    samples = np.vstack([tone(1 / 8), 0 * tone(0)])
    channels = {"tx_channels": 2, "rx_channels": 2}
    assert not through("only=offset", samples, **channels)[1].any()
    mixed = through("only=multipath,paths=1", samples, **channels)
    np.testing.assert_allclose(abs(mixed), 0.25, atol=1e-3)


def test_the_paths_stay_put_when_the_radio_is_reseeded():
    radio = open_radio("sim:paths=4,only=multipath")
    radio.configure(TUNING)
    levels = []
    for seed in (1, 2):
        radio.reseed(np.random.SeedSequence(seed))
        radio.transmit(tone(1 / 8))
        levels.append(abs(radio.receive(100)).mean())
    assert levels[0] == pytest.approx(levels[1], rel=1e-3)


def test_stale_buffers_hold_the_earlier_transmission():
    radio = open_radio("sim:stale_buffers=2,path_gain_db=0")
    radio.configure(TUNING)
    sizes = []
    for size in (0.2, 0.4):
        radio.transmit(tone(1 / 8, size))
        sizes += [abs(radio.receive(1000)).mean() for _ in range(3)]
    np.testing.assert_allclose(sizes, [0, 0, 0.2, 0.2, 0.2, 0.4], atol=0.01)


def test_a_drop_is_one_jump_of_the_stated_length():
    steps = np.diff(phase_error(through("offset_ppm=0,drop_rate=1,drop_samples=5", tone(1 / 32))))
    assert sorted(np.round(steps * 32 / (2 * np.pi))[steps > 0.4]) == [6]


def test_a_copy_with_the_same_seed_gives_the_same_samples():
    radio = open_radio("sim:poor")
    captures = []
    for seed in (5, 5, 6):
        copy = pickle.loads(pickle.dumps(radio))
        copy.reseed(np.random.SeedSequence(seed))
        copy.configure(TUNING)
        copy.transmit(tone(1 / 8))
        captures.append(copy.receive(1000))
    assert np.array_equal(captures[0], captures[1])
    assert not np.array_equal(captures[0], captures[2])


def test_the_impairments_together_cover_every_flaw():
    whole = SimProfile(paths=3)
    bare = whole.only("offset").model_dump()
    restored = {}
    for name in IMPAIRMENTS:
        restored |= {k: v for k, v in whole.only(name).model_dump().items() if v != bare[k]}
    assert bare | restored == whole.model_dump()
    received = through("offset_ppm=0,only=offset", tone(0))
    assert np.all(received == 0.25)


def test_a_profile_file_takes_further_keys_and_can_fix_a_gain(tmp_path):
    path = tmp_path / "a, b.yaml"
    path.write_text("version: 1\ncarrier: 915 MHz\ntx_gain_db: 40\nfixed: [tx_gain_db]\n")
    radio = open_radio(f"sim:{path},phase_noise_corner=30 kHz")
    assert radio.profile.phase_noise_corner == 30e3
    rf = radio.resolve(Rf(tx_gain_db=-20, rx_gain_db=10))
    assert (rf.carrier, rf.tx_gain_db, rf.rx_gain_db) == (915e6, 40, 10)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("sim:plutto", "Did you mean 'pluto'"),
        ("sim:ofset_ppm=3", "Did you mean 'offset_ppm'"),
        ("sim:only=leak", "unknown impairment"),
        ("sim:bits=8,bits=9", "once"),
        ("sim:noise_dbfs=", "one value"),
        ("sim:drop_rate=2", "drop_rate"),
        ("sim:version=2", "Upgrade"),
        ("sim:missing.yaml", "cannot read"),
        ("loopback:bits=8", "takes no settings"),
    ],
)
def test_a_bad_name_is_explained(name, words):
    with pytest.raises(InputError, match=words):
        open_radio(name)
