import numpy as np
import pytest

from cfolab.waveforms import InputError, Periodic, Wifi, as_waveform


def test_samples_match_the_standards_example():
    # IEEE 802.11a, Annex G: the time samples of both fields, printed to three decimals.
    printed = {1: -0.132 + 0.002j, 2: -0.013 - 0.079j, 161: 0.012 - 0.098j, 193: -0.005 - 0.120j}
    samples = Wifi().preamble * np.sqrt(52) / 64
    for index, value in printed.items():
        assert samples[index] == pytest.approx(value, abs=8e-4)


@pytest.mark.parametrize("oversample", [1, 2, 3])
def test_fields_repeat_at_unit_power(oversample):
    waveform = Wifi(oversample=oversample)
    short, long = waveform.preamble.reshape(2, -1)
    assert waveform.frame_length == 2 * len(short) == 320 * oversample
    np.testing.assert_allclose(short[16 * oversample :], short[: -16 * oversample], atol=1e-6)
    np.testing.assert_allclose(long[64 * oversample :], long[: -64 * oversample], atol=1e-6)
    assert np.mean(abs(short) ** 2) == pytest.approx(1)
    assert np.mean(abs(long[-64 * oversample :]) ** 2) == pytest.approx(1)
    np.testing.assert_allclose(waveform.preamble[::oversample], Wifi().preamble, atol=1e-6)


def test_tail_is_one_symbol_with_its_prefix():
    tail = Wifi().draw_tail(np.random.default_rng(0), 3)[:, 0, 0]
    np.testing.assert_allclose(tail[:, :16], tail[:, 64:])
    assert (np.sum(abs(np.fft.fft(tail[:, 16:])) > 1, axis=1) == 52).all()


def test_periodic_frames_carry_their_signs():
    waveform = Periodic(period=8, repeats=3, signs=(1, -1, 1))
    periods = waveform.draw(np.random.default_rng(0), 2).samples.reshape(2, 3, 8)
    np.testing.assert_array_equal(periods[:, 0], -periods[:, 1])
    np.testing.assert_array_equal(periods[:, 0], periods[:, 2])
    np.testing.assert_allclose(np.mean(abs(periods) ** 2, axis=-1), 1, rtol=1e-5)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"kind": "wifi", "oversample": 0}, "oversample"),
        ({"kind": "wifi", "oversample": 1.5}, "whole number"),
        ({"kind": "periodic", "period": 16, "repeats": 1}, "2 or more"),
        ({"kind": "periodic", "period": 16, "repeats": 3, "signs": [1, -1]}, "each of the 3"),
        ({"kind": "periodic", "repeats": 3}, "period"),
    ],
)
def test_bad_keys_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        as_waveform(keys)
