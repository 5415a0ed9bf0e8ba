import numpy as np
import pytest

from cfolab.bench.channel import Channel
from cfolab.waveforms import InputError, Ofdma, Periodic
from cfolab.waveforms.settings import parse

PREAMBLE = Periodic(period=16, repeats=4, fft_size=64)
UPLINK = Ofdma(fft_size=32, cp=8, subchannels=4, users=[0, 2], symbols=2)


def draw(waveform, count, **keys):
    return parse(Channel, keys).draw(waveform, np.random.default_rng(0), count)


def test_frames_are_each_users_delayed_convolved_and_rotated_signal():
    multipath = {"profile": "uniform", "taps": [2, 4]}
    keys = {"cfo": [0.2, -0.3], "timing": [0, 3], "power_db": [0, -6], "antennas": 2}
    trials = draw(UPLINK, 3, multipath=multipath, **keys)
    n = np.arange(UPLINK.frame_length)
    for trial, antenna in np.ndindex(3, 2):
        expected = 0
        for user in range(2):
            sent = np.r_[np.zeros(keys["timing"][user]), trials.sent.samples[trial, user, 0]]
            received = np.convolve(sent, trials.taps[trial, user, antenna, 0])[: len(n)]
            expected = expected + received * np.exp(2j * np.pi * keys["cfo"][user] * n / 32)
        np.testing.assert_allclose(trials.frames[trial, antenna], expected, atol=1e-5)


@pytest.mark.parametrize(
    ("multipath", "powers"),
    [
        ({"profile": "exponential", "taps": 3}, np.exp([0, -1, -2])),
        ({"profile": "uniform", "taps": 2}, [1, 1]),
        ({"profile": "sui3"}, [1, 10**-0.5, 0.1]),
        ({"profile": "custom", "powers_db": [0, -10], "delays": [0, 2]}, [1, 0, 0.1]),
    ],
)
def test_profiles_have_their_mean_powers(multipath, powers):
    taps = draw(PREAMBLE, 8000, multipath=multipath).taps[:, 0, 0, 0]
    np.testing.assert_allclose(np.mean(abs(taps) ** 2, 0), powers / np.sum(powers), rtol=0.05)


@pytest.mark.parametrize("factor", [0, 1, 10])
def test_the_first_tap_fades_as_its_rice_factor_says(factor):
    taps = draw(PREAMBLE, 20_000, multipath={"profile": "uniform", "taps": 1, "rice": factor}).taps
    assert np.var(abs(taps) ** 2) == pytest.approx((1 + 2 * factor) / (1 + factor) ** 2, rel=0.08)


def test_normalised_responses_have_unit_energy():
    taps = draw(PREAMBLE, 9, multipath={"profile": "sui3", "normalize": True}, antennas=2).taps
    np.testing.assert_allclose(np.sum(abs(taps) ** 2, -1), 1, rtol=1e-5)


@pytest.mark.parametrize(
    ("reference", "signal"), [("user", 1), ("total", 2), ("frame", 2), ("carrier", 4)]
)
def test_each_snr_reference_sets_its_noise(reference, signal):
    clean = draw(UPLINK, 500).frames
    noisy = draw(UPLINK, 500, snr_db=10, snr_reference=reference).frames
    assert np.mean(abs(noisy - clean) ** 2) == pytest.approx(signal / 10, rel=0.03)


def test_a_list_must_have_one_value_for_each_user():
    with pytest.raises(InputError, match="3 values, but the waveform has 2"):
        parse(Channel, {"cfo": [0, 0.1, 0.2]}).check(UPLINK)


@pytest.mark.parametrize("taps", [1, 5, 17, 18, 64])
def test_a_periodic_preamble_is_convolved_like_any_other(taps):
    trials = draw(PREAMBLE, 1, multipath={"profile": "uniform", "taps": taps})
    expected = np.convolve(trials.sent.samples.ravel(), trials.taps.ravel())[:64]
    np.testing.assert_allclose(trials.frames.ravel(), expected, atol=1e-5)
