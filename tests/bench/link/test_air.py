import numpy as np
import pytest

from cfolab.bench import estimate
from cfolab.bench.link.reference import Reference
from cfolab.drivers.sim import SimProfile
from support.link import SPACING, Spy, carry, decibels, draw, error_db, mse

OFDMA = {"kind": "ofdma", "fft_size": 64, "cp": 16, "symbols": 4, "subchannels": 4, "users": [0, 2]}
MIMO = {"kind": "ofdm", "fft_size": 64, "cp": 16, "symbols": 7, "streams": 2}


@pytest.mark.parametrize(
    "channel",
    [{}, {"waveform": OFDMA}, {"waveform": OFDMA, "timing": [0, 3]}],
    ids=["one user", "two users", "late"],
)
def test_a_flawless_path_gives_the_frames_of_a_flawless_channel(channel):
    delivery = carry("loopback", draw(**channel, snr_db=0), mode="air")
    clean = draw(**channel, snr_db=None)
    assert error_db(delivery, clean) < -60
    np.testing.assert_allclose(delivery.trials.cfo, clean.cfo, atol=1e-7)
    assert delivery.trials.taps is None
    assert set(delivery.trials.known) == {"sent", "noise_variance"}


@pytest.mark.parametrize("tx_gain_db", [-50, -70])
def test_the_snr_is_measured_and_the_frames_have_unit_signal_power(tx_gain_db):
    trials = carry("sim", draw(antennas=2), {"tx_gain_db": tx_gain_db}, mode="air").trials
    # -13 dBFS is sent, the path loses 2 dB, and the noise is -65 dBFS in the band. The frames
    # hold all of that power, and the silence between them none.
    snr_db = -13 - 2 + (tx_gain_db + 20) + 65 + decibels(192 / 160)
    np.testing.assert_allclose(decibels(trials.snr), snr_db, atol=0.4)
    np.testing.assert_allclose(decibels(trials.noise_variance), -snr_db, atol=0.4)
    assert np.mean(abs(trials.frames) ** 2) == pytest.approx(1 + 10 ** (-snr_db / 10), rel=0.05)


@pytest.mark.parametrize("tx_gain_db", [-55, -70])
@pytest.mark.parametrize(
    ("cfo_by", "wanted"), [("digital", 0.2), ("detuning", 0.2), ("radios", 5e-6 * 2.4e9 / SPACING)]
)
def test_each_way_of_making_a_cfo_reaches_the_bound_through_multipath(cfo_by, wanted, tx_gain_db):
    radio = Spy(SimProfile(paths=4, offset_ppm=5))
    trials = draw(300, cfo=0.2, antennas=2)
    delivery = carry(radio, trials, {"tx_gain_db": tx_gain_db}, mode="air", cfo_by=cfo_by)
    arrived = delivery.trials
    np.testing.assert_allclose(arrived.cfo, wanted, atol=2e-4)
    assert radio.tunings[-1].tx_carrier - 2.4e9 == (0.2 * SPACING if cfo_by == "detuning" else 0)
    assert delivery.bursts[0]["offset_ppm"] == pytest.approx(5, abs=0.05)
    # The CRB of 9 periods of 16 unknown samples.
    bound = 3 / (2 * np.pi**2 * 16 * 9 * 80 * arrived.snr.sum(axis=-1).mean())
    assert abs(decibels(mse(arrived) / bound)) < 1.5
    assert delivery.reference_sigma.max() < np.sqrt(mse(arrived)) / 10
    assert not delivery.warnings


def test_detuning_gives_a_burst_one_cfo_and_says_so():
    trials = draw(waveform=OFDMA, count=20)
    delivery = carry("loopback", trials, mode="air", cfo_by="detuning")
    np.testing.assert_allclose(delivery.trials.cfo - trials.cfo[0], 0, atol=1e-6)
    found = estimate(delivery.trials.frames, OFDMA).cfo
    np.testing.assert_allclose(found, delivery.trials.cfo, atol=1e-3)
    assert "CFO of the first" in delivery.warnings[0]


def test_two_streams_reach_two_antennas_with_their_prefixes_in_place():
    radio = Spy(SimProfile(paths=4))
    arrived = carry(radio, draw(20, MIMO, antennas=2), mode="air").trials
    assert len(radio.sent[0]) == 2
    symbols = arrived.frames.reshape(20, 2, 7, 80)
    turn = np.exp(2j * np.pi * arrived.cfo)[..., None, None]
    # Late in the prefix the echoes of the symbol before have died away.
    difference = symbols[..., 74:77] - turn * symbols[..., 10:13]
    assert decibels(np.mean(abs(difference) ** 2)) < -25


@pytest.mark.parametrize(("walk", "white"), [(1e-4, 0), (1e-4, 0.02), (2e-5, 0.002)])
def test_the_references_error_bars_are_honest(walk, white):
    rng = np.random.default_rng(0)
    time = np.arange(64 * 32) - (64 * 32 - 1) / 2
    scores = []
    for _ in range(300):
        phase = 2 * np.pi * (1e-4 * time + 1e-8 * time**2 / 2)
        phase += np.cumsum(rng.normal(0, walk, len(time))) + rng.normal(0, white, len(time))
        fit = Reference.fit(phase.reshape(64, 32).mean(axis=1), 32, 64)
        at = np.array([0, 1024])
        scores.append((fit.frequency + fit.change(at) - 1e-4 - 1e-8 * time[at]) / fit.sigma(at))
    rms = np.sqrt(np.mean(np.square(scores), axis=0))
    # Where noise hides the walk, the fit must allow for one, and so errs on the safe side.
    assert np.all((rms > (0.5 if white > 0.01 else 0.7)) & (rms < 1.25))


@pytest.mark.parametrize("tx_gain_db", [-30, -70])
def test_the_reference_is_within_its_uncertainty_through_multipath(tx_gain_db):
    scores = []
    for seed in range(20):
        radio = f"sim:paths=4,paths_seed={seed},drift_ppm_per_s=0"
        delivery = carry(radio, draw(antennas=2), {"tx_gain_db": tx_gain_db}, seed, mode="air")
        burst = delivery.bursts[0]
        # The band lies 1 MHz above the carrier, on the transmitter's clock.
        error = burst["offset_hz"] + burst["clock_ppm"] - 40e-6 * (2.4e9 + 1e6)
        scores.append(error / (delivery.reference_sigma.min() * SPACING))
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.6
