from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cfolab.drivers import RadioError
from cfolab.drivers.resampling import resample
from cfolab.drivers.sim import SimProfile
from cfolab.waveforms import InputError
from cfolab.waveforms.arrays import complex_noise
from support.link import SPACING, Spy, carry, draw, error_db, loss_db, with_frames

PLACEMENTS = ["offset", "zero_if"]


def noise(*shape):
    return complex_noise(np.random.default_rng(1), shape)


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_loopback_costs_nothing_even_at_60_db(placement):
    trials = draw(snr_db=60)
    delivery = carry("loopback", trials, {"placement": placement})
    assert abs(loss_db(delivery, trials)) < 0.05
    assert not delivery.retakes
    assert not delivery.warnings


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_a_pair_40_ppm_apart_costs_little_and_its_offset_is_read(placement):
    trials = draw(1500)
    delivery = carry("sim", trials, {"placement": placement})
    assert loss_db(delivery, trials) < 0.2
    assert len(delivery.bursts) == 2
    for burst in delivery.bursts:
        assert burst["offset_ppm"] == pytest.approx(40, abs=0.05)
        assert burst["clock_ppm"] == pytest.approx(40, abs=0.05)
        assert burst["level_dbfs"] == pytest.approx(-15, abs=0.2)
    assert not delivery.warnings


@settings(derandomize=True, deadline=None, database=None, max_examples=20)
@given(
    count=st.integers(1, 20),
    antennas=st.integers(1, 11),
    length=st.integers(2, 300),
    gain=st.sampled_from([1e-5, 1, 3e4]),
    oversample=st.integers(3, 6),
    placement=st.sampled_from(PLACEMENTS),
    ppm=st.floats(-60, 60),
)
def test_any_batch_comes_back_through_a_mere_crystal_offset(
    count, antennas, length, gain, oversample, placement, ppm
):
    trials = with_frames(gain * noise(count, antennas, length))
    rf = {"oversample": oversample, "placement": placement}
    delivery = carry(f"sim:only=offset,channels=3,offset_ppm={ppm}", trials, rf)
    assert delivery.trials.frames.dtype == np.complex64
    assert error_db(delivery, trials) < -70
    assert delivery.bursts[0]["offset_ppm"] == pytest.approx(ppm, abs=1e-3)


@pytest.mark.parametrize(("shape", "bursts"), [((1, 2, 100_000), 2), ((1, 1, 140_000), 1)])
def test_long_frames_span_several_bursts_or_a_longer_one(shape, bursts):
    trials = with_frames(noise(*shape))
    delivery = carry("sim:only=filters,channels=1", trials, {"placement": "zero_if"})
    assert len(delivery.bursts) == bursts
    assert error_db(delivery, trials) < -60


@pytest.mark.parametrize(
    "frames",
    [
        np.exp(0.3j * np.arange(12_000)),
        (-1.0) ** np.arange(12_000),
        noise(12_000) * (np.arange(12_000) < 1000),
    ],
    ids=["tone", "nyquist", "mostly silent"],
)
def test_an_odd_payload_comes_through(frames):
    trials = with_frames(frames[None, None])
    assert error_db(carry("sim", trials), trials) < -30


def test_the_truth_follows_a_drifting_oscillator_on_every_antenna():
    trials = draw(40, antennas=2, snr_db=None)
    radio = "sim:channels=1,only=wander,wander_dbc_hz=null,drift_ppm_per_s=1"
    delivery = carry(radio, trials)
    slope = np.polyfit(np.arange(40) * 320e-6, delivery.trials.link_cfo * SPACING, 1)[0]
    assert slope == pytest.approx(1e-6 * 2.4e9, rel=0.01)
    np.testing.assert_allclose(delivery.trials.cfo - trials.cfo, delivery.trials.link_cfo[:, None])
    assert error_db(delivery, trials) < -60


@pytest.mark.parametrize(("drift", "rate"), [(10, 4e6), (-0.5, 1e6)])
def test_a_fast_drift_over_a_long_burst_is_not_taken_for_a_drop(drift, rate):
    trials = draw(790, snr_db=None)
    radio = f"sim:only=wander,wander_dbc_hz=null,offset_ppm=3,drift_ppm_per_s={drift}"
    delivery = carry(radio, trials, {"sample_rate": rate}, retakes=0)
    seconds, hertz = np.arange(790) * 640 / rate, delivery.trials.link_cfo * rate / 64
    assert np.polyfit(seconds, hertz, 1)[0] == pytest.approx(2400 * drift, rel=1e-3)
    assert error_db(delivery, trials) < -45


def test_a_capture_fits_a_two_channel_pluto_at_a_high_oversampling():
    trials = draw(250, antennas=2)
    delivery = carry("loopback", trials, {"oversample": 16})
    assert max(capture.samples.size for capture in delivery.captures) <= 1 << 22
    assert error_db(delivery, trials) < -60


def test_a_cfo_for_each_antenna_keeps_its_shape():
    trials = draw(5, antennas=2)
    trials = replace(trials, cfo=np.repeat(trials.cfo[..., None], 2, axis=-1))
    np.testing.assert_allclose(carry("loopback", trials).trials.cfo, trials.cfo, atol=1e-8)


@pytest.mark.parametrize(
    ("ppm", "rf"),
    [
        (100, {"carrier": 6e9}),
        (-100, {"carrier": 6e9, "placement": "zero_if"}),
        (100, {"carrier": 2.4e9}),
        (-50, {"carrier": 2.4e9, "sample_rate": 521e3}),
    ],
)
def test_a_pair_far_off_frequency_is_found_and_the_receiver_retuned(ppm, rf):
    radio, trials = Spy(SimProfile(offset_ppm=ppm)), draw()
    delivery = carry(radio, trials, rf, retakes=0)
    assert delivery.bursts[0]["offset_ppm"] == pytest.approx(ppm, abs=0.05)
    assert delivery.settings["rx_carrier"] == pytest.approx(
        rf["carrier"] * (1 + ppm / 1e6), abs=1e3
    )
    assert {tuning.tx_carrier for tuning in radio.tunings} == {rf["carrier"]}
    assert error_db(delivery, trials) < -30


def test_at_the_end_of_the_receivers_range_the_transmitter_is_retuned():
    class UpToSixGigahertz(Spy):
        def check(self, tuning):
            if max(tuning.rx_carrier, tuning.tx_carrier) > 6e9:
                raise InputError("out of range")

    delivery = carry(UpToSixGigahertz(SimProfile(offset_ppm=100)), draw(), {"carrier": 6e9})
    assert delivery.settings["tx_carrier"] == pytest.approx(6e9 - 600e3, abs=1e3)
    assert delivery.bursts[0]["offset_ppm"] == pytest.approx(100, abs=0.05)


def test_a_receiver_at_another_rate_than_the_transmitter():
    class Faster(Spy):
        def configure(self, tuning):
            return replace(super().configure(tuning), sample_rate=5e6, tx_sample_rate=4e6)

        def receive(self, count):
            return resample(super().receive(count), 0, 0.8, count)

    trials = draw()
    delivery = carry(Faster(), trials)
    assert error_db(delivery, trials) < -40
    assert delivery.bursts[0]["offset_ppm"] == pytest.approx(40, abs=0.05)
    assert delivery.bursts[0]["clock_ppm"] == pytest.approx(40, abs=0.05)


def test_crossed_cables_work_and_a_missing_one_is_named():
    trials = draw(antennas=2)
    assert error_db(carry(Spy(spoil=lambda capture, _: capture[::-1]), trials), trials) < -40
    for floor in (0, 1e-3):

        def one_cable(capture, _, floor=floor):
            return np.array([capture[0], floor * noise(capture.shape[-1])])

        with pytest.raises(RadioError, match="not all of the 2 channels"):
            carry(Spy(spoil=one_cable), trials)


def test_a_dc_offset_stronger_than_the_signal_is_filtered_out():
    trials = draw()
    assert error_db(carry("sim:rx_dc_dbfs=-10,path_gain_db=-8", trials), trials) < -35


def test_the_spectrum_shows_the_band_and_adds_up_to_the_level():
    frequency, level = carry("sim", draw()).spectrum
    shares = 10 ** (level / 10)
    assert 10 * np.log10(shares.sum()) == pytest.approx(-15, abs=0.3)
    assert shares[abs(frequency - 1.096e6) < 0.52e6].sum() > 0.99 * shares.sum()
