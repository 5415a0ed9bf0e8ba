import numpy as np
import pytest

from cfolab.waveforms import InputError, Ofdm, as_waveform
from cfolab.waveforms.constellations import bit_error_share, decide, fourth_moment, points

CONSTELLATIONS = ["bpsk", "qpsk", "8psk", "16psk", "16qam", "64qam", "256qam"]


def test_symbols_follow_repeating_prefixes():
    waveform = Ofdm(fft_size=16, cp=[5, 3, 0], symbols=5, streams=2, carriers="-4..-1, 1..4")
    sent = waveform.draw(np.random.default_rng(0), 3)
    assert sent.samples.shape == (3, 1, 2, waveform.frame_length) == (3, 1, 2, 96)
    assert sent.samples.dtype == np.complex64
    assert set(np.nonzero(sent.symbols)[-1]) == {1, 2, 3, 4, 12, 13, 14, 15}
    at = 0
    for symbol, prefix in enumerate([5, 3, 0, 5, 3]):
        waves = np.exp(2j * np.pi * np.outer(np.arange(16), np.arange(-prefix, 16)) / 16)
        expected = sent.symbols[..., symbol, :] @ waves / np.sqrt(2 * 8)
        np.testing.assert_allclose(sent.samples[..., at : at + prefix + 16], expected, atol=1e-6)
        at += prefix + 16


@pytest.mark.parametrize("constellation", ["qpsk", "64qam"])
def test_the_streams_together_have_unit_power(constellation):
    waveform = Ofdm(fft_size=64, cp=16, streams=3, constellation=constellation, carriers="1..20")
    samples = waveform.draw(np.random.default_rng(0), 500).samples
    assert (np.abs(samples) ** 2).sum(axis=2).mean() == pytest.approx(1, abs=0.02)


def test_without_symbols_a_frame_is_one_round_of_prefixes_or_all_that_fit():
    waveform = Ofdm(fft_size=128, cp=[10, 9, 9, 9, 9, 9, 9])
    assert waveform.frame_length == 960
    assert waveform.prefixes(960 + 138 + 136) == (10, 9, 9, 9, 9, 9, 9, 10)


@pytest.mark.parametrize(
    ("keys", "default"),
    [
        ({"cp": 4}, "cp_weighted"),
        ({"cp": 0}, "banded"),
        ({"cp": 0, "carriers": "1..9"}, "null_energy"),
    ],
)
def test_the_default_estimator_can_work(keys, default):
    assert Ofdm(fft_size=16, **keys).default_estimator == default


@pytest.mark.parametrize(
    "keys",
    [{"cp": [4, 17]}, {"cp": -1}, {"cp": []}, {"fft_size": 1}, {"carriers": [16]}, {"streams": 0}],
)
def test_a_bad_key_is_named(keys):
    with pytest.raises(InputError, match=f"^{next(iter(keys))}"):
        as_waveform({"kind": "ofdm", "fft_size": 16, "cp": 1} | keys)


@pytest.mark.parametrize("constellation", CONSTELLATIONS)
def test_decisions_are_the_nearest_points(constellation):
    symbols = np.random.default_rng(0).normal(size=(3000, 2)) @ [1, 1j]
    nearest = np.abs(symbols[:, None] - points(constellation)).argmin(axis=1)
    np.testing.assert_array_equal(decide(symbols, constellation), nearest)


@pytest.mark.parametrize("constellation", CONSTELLATIONS)
def test_neighbouring_points_differ_in_one_bit(constellation):
    table = points(constellation)
    distance = np.abs(table[:, None] - table)
    first, second = np.nonzero(np.isclose(distance, distance[distance > 0].min(), rtol=1e-3))
    shares = bit_error_share(table[first], table[second], constellation)
    np.testing.assert_allclose(shares, 1 / np.log2(len(table)))


def test_fourth_moments_are_the_textbook_values():
    moments = [fourth_moment(name) for name in ("8psk", "16qam", "64qam")]
    assert moments == pytest.approx([1, 1.32, 1.381], abs=1e-3)
