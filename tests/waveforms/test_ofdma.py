import numpy as np
import pytest

from cfolab.waveforms import InputError, as_waveform

KEYS = {"kind": "ofdma", "fft_size": 32, "cp": 4, "symbols": 3, "subchannels": 4, "users": [3, 1]}


def test_each_user_loads_its_comb_at_unit_power():
    waveform = as_waveform(KEYS | {"carriers": "-10..-1, 1..12"})
    samples = waveform.draw(np.random.default_rng(0), 5).samples.reshape(5, 2, 3, 36)
    np.testing.assert_array_equal(samples[..., :4], samples[..., -4:])
    np.testing.assert_allclose(np.mean(abs(samples[..., 4:]) ** 2, axis=-1), 1, rtol=1e-5)
    loaded = abs(np.fft.fft(samples[..., 4:])).min(axis=(0, 2)) > 1e-3
    assert np.flatnonzero(loaded[0]).tolist() == [3, 7, 11, 23, 27, 31]
    assert np.flatnonzero(loaded[1]).tolist() == [1, 5, 9, 25, 29]


def test_the_default_estimator_suits_the_load():
    assert as_waveform(KEYS).default_estimator == "ofdma_ml"
    assert as_waveform(KEYS | {"users": [0, 1, 2, 3]}).default_estimator == "rank_one"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"subchannels": 5}, "does not divide"),
        ({"users": [1, 1]}, "none twice"),
        ({"users": [4]}, "from 0 to 3"),
        ({"cp": 33}, "longer than a symbol"),
        ({"carriers": [1, 2]}, "no carrier"),
    ],
)
def test_bad_numerologies_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        as_waveform(KEYS | change)
