import numpy as np
import pytest

from cfolab.waveforms import InputError, as_waveform


def waveform(**keys):
    return as_waveform({"kind": "mimo_ofdma", "fft_size": 16, "cp": 4, "users": 2} | keys)


@pytest.mark.parametrize(
    ("keys", "bins"),
    [
        ({}, [range(0, 16, 2), range(1, 16, 2)]),
        ({"carriers_per_user": 3}, [[0, 5, 10], [2, 7, 12]]),
        ({"assignment": "contiguous", "carriers_per_user": 3}, [[0, 1, 2], [8, 9, 10]]),
        ({"carriers": "-2..-1, 1..2"}, [[1, 14], [2, 15]]),
        ({"assignment": ["1..3", [-1, 7]]}, [[1, 2, 3], [7, 15]]),
    ],
)
def test_carriers_are_shared_out(keys, bins):
    made = waveform(**keys)
    assert [np.flatnonzero(own).tolist() for own in made.allocation] == [list(b) for b in bins]
    assert made.occupancy == np.mean([len(own) for own in bins]) / 16
    assert as_waveform(made.model_dump(mode="json")) == made


def test_every_user_sends_unit_power_on_its_own_carriers_with_a_prefix():
    made = waveform(assignment=["1..3", "5..12"], streams=3, symbols=2)
    sent = made.draw(np.random.default_rng(0), 4)
    blocks = sent.samples.reshape(4, 2, 3, 2, 20)
    assert sent.samples.dtype == np.complex64
    np.testing.assert_array_equal(blocks[..., :4], blocks[..., -4:])
    np.testing.assert_allclose((abs(blocks[..., 4:]) ** 2).sum(axis=2).mean(axis=-1), 1, rtol=1e-5)
    gains = np.sqrt(16 / (3 * np.array([3, 8])))[:, None, None, None]
    carriers = np.fft.fft(blocks[..., 4:], norm="ortho")
    np.testing.assert_allclose(carriers, gains * sent.symbols, atol=1e-5)
    assert ((sent.symbols != 0) == made.allocation[:, None, None]).all()


def test_pilots_are_scattered_after_the_training():
    made = waveform(symbols=4, training=2, pilots=2)
    known = made.allocation[0] & ~made.data_mask[0]
    assert known[:2].sum() == 16
    assert [np.flatnonzero(block).tolist() for block in known[2:]] == [[0, 8], [2, 10]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cp": 17}, "cp: is longer"),
        ({"training": 2}, "training: a frame has only 1"),
        ({"pilots": 1}, "pilots: every block is training"),
        ({"pilots": 8, "symbols": 2, "training": 1}, "no data is left"),
        ({"carriers_per_user": 9}, "need 18 carriers"),
        ({"users": 17}, "users: 17"),
        ({"assignment": "random"}, "assignment: cannot read 'random'"),
        ({"assignment": [[1], [2], [3]]}, "`users` is 2"),
        ({"assignment": [[1, 15], [-1]]}, "assignment: two carriers"),
        ({"assignment": [[1], [16]]}, "assignment: carrier 16"),
        ({"assignment": [[1], [2]], "carriers_per_user": 1}, "already lists"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        waveform(**keys)
