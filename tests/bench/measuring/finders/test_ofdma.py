import numpy as np
import pytest
from scipy.signal import firwin, lfilter

from cfolab.bench.measuring import measure
from cfolab.waveforms import InputError
from cfolab.waveforms.arrays import complex_noise
from support.uplink import HSIEH, draw

FULL = {"fft_size": 64, "cp": 16, "subchannels": 4, "users": (0, 1, 2, 3)}
# These cancel exactly in the cyclic-prefix correlation.
CFO = np.array([0.25, -0.25, 0.1, -0.4])
PATHS = {"profile": "uniform", "taps": 3, "normalize": True}


def recording(keys, count, gap=150, snr_db=20, **channel):
    """Frames with uneven gaps, in noise and on a DC offset, and where each starts."""
    rng = np.random.default_rng(1)
    frames = draw(keys, count, **{"cfo": CFO, "multipath": PATHS} | channel).frames
    length = frames.shape[-1]
    starts = np.cumsum(rng.integers(gap, 2 * gap + 1, count) + length) - length
    samples = 0.3 + 10 ** (-snr_db / 20) * complex_noise(
        rng, (frames.shape[1], starts[-1] + length + gap)
    )
    for start, frame in zip(starts, frames, strict=True):
        samples[:, start : start + length] += frame
    return samples, starts


def find(samples, keys, *estimator, **options):
    result = measure(samples, keys | {"kind": "ofdma"}, *estimator, rate=1e6, **options)
    return result, result.frames.reshape(-1, len(keys["users"]))


@pytest.mark.parametrize(
    ("keys", "antennas", "estimator"),
    [
        (HSIEH, 1, None),
        (HSIEH | {"users": (9, 2, 14, 5), "symbols": 3, "carriers": "-50..50"}, 2, "esprit"),
        (HSIEH | {"users": (0, 1, 2, 3), "symbols": 2}, 1, "ap_efficient"),
        (FULL | {"symbols": 8}, 2, None),
        (FULL | {"symbols": 8}, 8, "gmle"),
    ],
)
def test_every_burst_is_found_with_each_offset_and_snr(keys, antennas, estimator):
    samples, starts = recording(keys, 12, antennas=antennas)
    _, frames = find(samples, keys, estimator)
    np.testing.assert_allclose(frames.start[:, 0], starts + 1, atol=2)
    np.testing.assert_allclose(frames.cfo - CFO, 0, atol=0.03)
    np.testing.assert_allclose(np.median(frames.snr_db), 20, atol=1)


@pytest.mark.parametrize(("keys", "antennas"), [(HSIEH, 1), (FULL, 2)])
def test_a_continuous_signal_needs_no_symbol_count(keys, antennas):
    samples, _ = recording(keys | {"symbols": 70}, 1, gap=0, snr_db=5, antennas=antennas)
    result, frames = find(3e4 * samples[:, 37:], keys)
    np.testing.assert_allclose(
        (frames.start + 37 + 10) % (keys["fft_size"] + keys["cp"]), 11, atol=4
    )
    np.testing.assert_allclose([user.cfo for user in result.users], CFO, atol=0.02)


def test_frames_back_to_back_keep_their_own_offsets():
    keys = HSIEH | {"symbols": 4}
    trials = draw(keys, 10, snr_db=20, multipath=PATHS)
    _, frames = find(trials.frames.ravel(), keys)
    np.testing.assert_allclose(frames.cfo, trials.cfo, atol=0.01)


def test_frames_back_to_back_are_divided_where_the_channel_changes():
    keys = FULL | {"symbols": 2}
    frames = draw(keys, 150, snr_db=20, antennas=2, cfo=CFO, multipath=PATHS).frames
    _, found = find(np.hstack(frames)[:, 50:], keys)
    np.testing.assert_allclose(found.start[:, 0] + 50, 160 * np.arange(1, 150) + 1, atol=4)
    np.testing.assert_allclose(np.median(found.cfo, axis=0), CFO, atol=0.003)


def test_a_gap_as_long_as_a_frame_holds_none():
    keys = FULL | {"symbols": 8}
    samples, starts = recording(keys, 30, gap=400, antennas=8, snr_db=15)
    np.testing.assert_allclose(find(samples, keys, "gsse")[1].start[:, 0], starts + 1, atol=2)


def test_short_bursts_at_full_load_need_no_symbol_count():
    samples, _ = recording(FULL | {"symbols": 4}, 5, antennas=2)
    result, frames = find(samples, FULL)
    assert len(frames) == 10
    np.testing.assert_allclose([user.cfo for user in result.users], CFO, atol=0.01)


@pytest.mark.parametrize("snr_db", [12, 100])
def test_a_recording_may_be_one_short_frame(snr_db):
    keys = FULL | {"users": (0, 1, 2)}
    for frame in draw(keys, 30, snr_db=snr_db, multipath=PATHS, cfo=[0.1, 0.2, 0]).frames:
        assert len(find(frame, keys)[1]) == 1


def test_no_frame_is_lost_or_doubled_between_pieces():
    keys = HSIEH | {"symbols": 6}
    samples, starts = recording(keys, 80, gap=10, antennas=4)
    np.testing.assert_allclose(find(samples, keys)[1].start[:, 0], starts + 1, atol=2)


def test_echoes_that_fill_the_prefix_leave_no_floor():
    keys = HSIEH | {"symbols": 2}
    samples, _ = recording(keys, 10, snr_db=60, timing=[0, 5, 2, 6])
    np.testing.assert_allclose(find(samples, keys)[1].cfo - CFO, 0, atol=3e-4)


def test_known_training_serves_full_load_on_one_antenna():
    keys = FULL | {"symbols": 6}
    samples, _ = recording(keys, 1)
    _, frames = find(samples, keys, "ofdma_ml", sent=draw(keys, 1).sent.symbols[0])
    np.testing.assert_allclose(frames.cfo, [CFO], atol=0.003)


@pytest.mark.parametrize("snr_db", [10, 50])
@pytest.mark.parametrize(
    ("keys", "antennas", "estimator"), [(HSIEH, 1, "esprit"), (FULL | {"symbols": 8}, 2, None)]
)
def test_an_absent_user_gets_no_offset(keys, antennas, estimator, snr_db):
    samples, _ = recording(keys, 10, snr_db=snr_db, antennas=antennas, power_db=[0, -300, 0, 0])
    result, frames = find(samples, keys, estimator)
    assert np.isnan(frames.cfo[:, 1]).all()
    np.testing.assert_allclose(frames.cfo[:, [0, 2, 3]] - CFO[[0, 2, 3]], 0, atol=0.12)
    assert any("User 1" in note and "absent" in note for note in result.notes)


def test_an_offset_out_of_range_is_reported_and_not_clipped():
    result, frames = find(recording(HSIEH, 10, cfo=[0.1, 0.2, 0.7, 0])[0], HSIEH)
    assert np.isnan(frames.cfo[:, 2]).all()
    assert any("User 2" in note and "out of range" in note for note in result.notes)


def test_an_unlisted_user_is_reported():
    result, _ = find(recording(HSIEH, 10)[0], HSIEH | {"users": (0, 2, 4)})
    assert any("no listed user" in note for note in result.notes)


@pytest.mark.parametrize(("keys", "antennas"), [(HSIEH, 1), (FULL, 2)])
def test_noise_tones_and_silence_hold_no_frames(keys, antennas):
    noise = complex_noise(np.random.default_rng(0), (antennas, 20000))
    tone = 3 + 10 * np.exp(0.01j * np.arange(20000))
    for samples in (
        noise,
        lfilter(firwin(63, 0.3), 1, noise),
        noise + tone,
        0 * noise,
        noise[:, :9],
    ):
        assert not len(find(samples, keys)[1])


def test_full_load_without_a_prefix_is_refused():
    with pytest.raises(InputError, match="only the cyclic prefixes"):
        find(np.ones((2, 999), complex), FULL | {"cp": 0})
