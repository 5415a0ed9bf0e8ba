"""The amplify-and-forward channel against (4.2) and (4.3), and its power allocations."""

import itertools

import numpy as np
import pytest

from cfolab.bench import allocate_power
from cfolab.bench.channel import Channel
from cfolab.waveforms import InputError, Periodic
from support.relay import MULTIPATH, WAVEFORM, draw

# (4.1) with λ = 1, α = 0.5 and 8 taps.
GAIN = np.exp(-np.arange(8)).sum()


def network(last, **keys):
    """The paper's second experiment, with λ = `last` from the second relay to the destination."""
    first, second = 10 * np.log10(GAIN * np.array([[0.1, 5], [5, last]]))
    relays = {"first_hop_db": first, "second_hop_db": second}
    return {"multipath": MULTIPATH, "relays": relays | (keys or {"total_power": 10})}


def test_the_signal_is_that_of_two_hops_in_turn():
    hops = {"first_hop_db": [120, 117], "second_hop_db": [110, 114], "first_hop_cfo": [0.3, -0.1]}
    trials = draw(1, **hops)
    # The same draws: the preamble, then each hop's taps.
    rng = np.random.default_rng(0)
    sent = np.tile(WAVEFORM.draw(rng, 1).samples.ravel(), 2)
    multipath = Channel(multipath=MULTIPATH).multipath
    first, second = (multipath.draw(rng, (1, 2, 1, 1))[0, :, 0, 0] for _ in range(2))
    gains = 10 ** (np.array(hops["second_hop_db"]) / 10)
    time = np.arange(-128, 128) / 128
    expected = 0
    for relay, cfo in enumerate(hops["first_hop_cfo"]):
        heard = np.convolve(sent, first[relay])[:256] * np.exp(2j * np.pi * cfo * time)
        passed = np.convolve(heard, second[relay])[:256] * np.exp(2j * np.pi * (0.2 - cfo) * time)
        expected += passed[128:] * np.sqrt(gains[relay] / gains.sum())
    np.testing.assert_allclose(trials.frames.ravel(), expected, atol=1e-4)


@pytest.mark.parametrize("signal", ["relayed", "white"])
def test_the_mean_levels_are_those_of_the_paper(signal):
    trials = draw(4000, first_hop_db=[0, 10], second_hop_db=[10, 3], signal=signal)
    snr = (10 * 1 / 2 + 10**0.3 * 10 / 11) / (1 + 10 / 2 + 10**0.3 / 11)
    assert trials.truth["allocation"].snr_db == pytest.approx(10 * np.log10(snr))
    assert trials.noise_variance.mean() == pytest.approx(1 / snr, rel=0.03)
    assert np.mean(np.abs(trials.frames) ** 2) == pytest.approx(1 + 1 / snr, rel=0.03)


def test_the_noise_has_the_autocorrelation_that_is_handed_on():
    waveform = Periodic(period=50_000, repeats=2, fft_size=16)
    trials = draw(1, waveform, cfo=3, first_hop_db=-60, first_hop_cfo=[1, -2], training=1)
    expected = np.pad(trials.known["noise_autocorrelation"][0], (0, 2))
    for noise in (trials.frames.ravel(), trials.known["noise"].ravel()):
        lags = [np.mean(noise[lag:] * noise[: len(noise) - lag].conj()) for lag in range(10)]
        np.testing.assert_allclose(lags, expected, atol=0.02 * expected[0].real)


def test_the_second_hops_offset_turns_the_noise():
    still, turned = (draw(1, cfo=0.9, first_hop_cfo=cfo).known for cfo in (0.9, 0.2))
    expected = still["noise_autocorrelation"] * np.exp(2j * np.pi * 0.7 * np.arange(8) / 128)
    np.testing.assert_allclose(turned["noise_autocorrelation"], expected, atol=1e-6)


@pytest.mark.parametrize("last", [0.01, 0.3, 5])
def test_no_allocation_on_a_grid_beats_those_found(last):
    shares = np.linspace(0.05, 0.95, 10), np.linspace(0, 1, 4)
    grid = [
        allocate_power(
            network(last, powers=10 * np.array([b, (1 - b) * w, (1 - b) * (1 - w)])), WAVEFORM
        )
        for b, w in itertools.product(*shares)
    ]
    first, second, best = (
        allocate_power(network(last), WAVEFORM, method)
        for method in ("ppaa_1", "ppaa_2", "best_relay")
    )
    assert best.snr_db >= max(plan.snr_db for plan in grid) - 1e-9
    assert second.crb_a <= min(plan.crb_a for plan in grid)
    assert [first.source, *first.relays] == pytest.approx([best.source, *best.relays], abs=1e-4)
    assert second.source + sum(second.relays) == pytest.approx(10)


def test_equal_hops_share_the_power_equally():
    plan = allocate_power(network(5), WAVEFORM, "best_relay")
    hop = 5 * 5 * GAIN
    assert [plan.source, *plan.relays] == pytest.approx([5, 0, 5])
    assert plan.snr_db == pytest.approx(10 * np.log10(hop**2 / (2 * hop + 1)))


def test_descent_from_uniform_goes_downhill_but_can_pick_the_wrong_relay():
    def after(iterations, last):
        return allocate_power(
            network(last, total_power=10, iterations=iterations), WAVEFORM, "ppaa_2"
        )

    bounds = [after(iterations, 5).crb_a for iterations in (0, 1, 4, 25)]
    assert bounds == sorted(bounds, reverse=True)
    assert bounds[0] == pytest.approx(allocate_power(network(5), WAVEFORM, "uniform").crb_a)
    assert bounds[-1] == pytest.approx(allocate_power(network(5), WAVEFORM, "ppaa_2").crb_a, 1e-3)
    assert after(100, 0.3).relays[1] == 0
    assert allocate_power(network(0.3), WAVEFORM, "ppaa_2").relays[0] == 0


def test_the_three_bounds_agree_without_fading():
    plan = allocate_power({"relays": {"first_hop_db": 5, "second_hop_db": [3, 9, 0]}}, WAVEFORM)
    snr = 10 ** (plan.snr_db / 10)
    expected = 4 / (8 * np.pi**2 * 64) * (1 + 2 * snr) / snr**2  # (4.74)
    assert [plan.crb_r, plan.crb_a, plan.crb_w] == pytest.approx([expected] * 3)


@pytest.mark.parametrize(
    ("channel", "relays", "waveform", "reason"),
    [
        ({"snr_db": 10}, {}, WAVEFORM, "snr_db: with relays"),
        ({"antennas": 2}, {}, WAVEFORM, "one antenna"),
        ({"timing": 3}, {}, WAVEFORM, "start as known"),
        ({"multipath": MULTIPATH}, {}, Periodic(period=4, repeats=4), "more than a period"),
        ({}, {}, {"kind": "wifi"}, "periodic"),
        ({}, {"count": 3}, WAVEFORM, "first_hop_db: has 2 values"),
        ({}, {"powers": [1, 1]}, WAVEFORM, "source's power"),
        ({}, {"powers": [1, 0, 0]}, WAVEFORM, "must transmit"),
        ({}, {"powers": [1, 1, 1], "allocation": "ppaa_1"}, WAVEFORM, "replaces"),
        ({}, {"allocation": "ppaa1"}, WAVEFORM, "Did you mean 'ppaa_1'"),
        ({"relays": None}, {}, WAVEFORM, "no `relays`"),
    ],
)
def test_refuses_what_the_model_does_not_cover(channel, relays, waveform, reason):
    keys = {"relays": {"first_hop_db": [0, 3], "second_hop_db": 10} | relays} | channel
    with pytest.raises(InputError, match=reason):
        allocate_power(keys, waveform)
