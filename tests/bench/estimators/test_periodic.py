import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cfolab.bench.channel.model import Channel
from cfolab.bench.estimators import estimate, prepare
from cfolab.waveforms import InputError, Periodic, Wifi
from cfolab.waveforms.arrays import wrap

TIMING_KNOWN = ["periodic_ml", "hsieh_closed_form", "yu_su", "morelli_mengali", "moose"]
SEARCHING = ["hsieh_joint", "schmidl_cox", "minn"]
ALL = TIMING_KNOWN + SEARCHING
PAPER = Periodic(period=16, repeats=10)
MINN = Periodic(period=40, repeats=4, signs=(1, 1, -1, -1))
FIVE_TAPS = {"profile": "exponential", "taps": 5, "normalize": True}

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=25)


def draw(waveform, count=8, **channel):
    return Channel(**channel).draw(waveform, np.random.default_rng(0), count)


@st.composite
def preambles(draw):
    repeats = draw(st.integers(2, 12))
    signs = st.lists(st.sampled_from([1, -1]), min_size=repeats, max_size=repeats)
    period = draw(st.integers(8, 40))
    fft_size = draw(st.sampled_from([period, 64, 100]))
    return Periodic(
        period=period, repeats=repeats, fft_size=fft_size, signs=draw(st.none() | signs)
    )


@pytest.mark.parametrize("name", ALL)
@seeded
@given(preambles(), st.floats(-0.499, 0.499), st.integers(1, 3), st.booleans())
def test_clean_frames_give_the_offset(name, waveform, turn, antennas, reject_dc):
    cfo = turn * waveform.fft_size / waveform.period
    frames = draw(waveform, cfo=cfo, antennas=antennas).frames + reject_dc * (0.8 - 0.6j)
    result = estimate(frames, waveform, name, reject_dc=reject_dc)
    np.testing.assert_allclose(result.cfo, cfo, atol=1e-5)


@pytest.mark.parametrize("name", [*ALL, "wifi_preamble"])
@seeded
@given(st.floats(-2, 2), st.sampled_from([1e-4, 1j, 3e4]), st.sampled_from(["c8", "c16"]))
def test_shift_gain_and_order(name, shift, gain, dtype):
    waveform = Wifi()
    frames = draw(waveform, cfo=0.7, snr_db=10, multipath=FIVE_TAPS, antennas=2).frames
    moved = frames[::-1] * gain * np.exp(2j * np.pi * shift / 64 * np.arange(320))
    before = estimate(frames, waveform, name).cfo
    after = estimate(moved.astype(dtype), waveform, name).cfo[::-1]
    np.testing.assert_allclose(wrap(after - before - shift, 4), 0, atol=1e-5)


@pytest.mark.parametrize("name", ALL)
def test_multipath_does_not_bias(name):
    trials = draw(PAPER, 50, cfo=-0.31, multipath=FIVE_TAPS, timing=5)
    np.testing.assert_allclose(estimate(trials.frames, PAPER, name).cfo, -0.31, atol=1e-5)


@pytest.mark.parametrize(
    "waveform",
    [Periodic(period=32, repeats=4, signs=(1, -1, -1, -1)), Periodic(period=32, repeats=2)],
)
@pytest.mark.parametrize("reject_dc", [False, True])
def test_taps_removes_the_transients_that_no_period_absorbs(waveform, reject_dc):
    frames = draw(waveform, cfo=0.2, multipath=FIVE_TAPS).frames
    assert abs(estimate(frames, waveform).cfo - 0.2).max() > 1e-4
    result = estimate(frames, waveform, taps=5, reject_dc=reject_dc)
    np.testing.assert_allclose(result.cfo, 0.2, atol=1e-6)


@pytest.mark.parametrize("waveform", [PAPER, Periodic(period=2, repeats=70)])
def test_ml_is_the_peak_of_the_dense_likelihood(waveform):
    frames = draw(waveform, 40, cfo=0.4, snr_db=-3, antennas=2).frames
    periods = frames.reshape(40, 2, waveform.repeats, -1)[:, :, 1:]
    grid = np.arange(-0.5, 0.5, 1e-4)
    steering = np.exp(-2j * np.pi * np.outer(grid, np.arange(waveform.repeats - 1)))
    dense = [grid[(abs(steering @ each) ** 2).sum(axis=(0, 2)).argmax()] for each in periods]
    ml = estimate(frames, waveform).cfo
    np.testing.assert_allclose(ml[:, 0], dense, atol=6e-5)
    np.testing.assert_allclose(estimate(frames, waveform, "yu_su").cfo, ml, atol=1e-7)


# Theory for the baselines at high SNR, with 9 periods: K(K² - 1)/6 for Moose, and (K³ - K)/6 over
# (K - 1)² for the lag-one estimator and over 4³ for two halves of 4 periods.
@pytest.mark.parametrize(
    ("name", "options", "waveform", "antennas", "snr_db", "excess"),
    [
        ("periodic_ml", {}, PAPER, 1, -3, 1),
        ("periodic_ml", {}, PAPER, 3, 0, 1),
        ("periodic_ml", {}, Periodic(period=16, repeats=5, fft_size=64), 1, 20, 1),
        ("periodic_ml", {}, Wifi(), 1, 10, 1),
        ("periodic_ml", {"reject_dc": True}, PAPER, 1, 20, 16 / 15),
        ("hsieh_closed_form", {}, PAPER, 1, 5, 1),
        ("hsieh_closed_form", {"unwrap": "centred"}, PAPER, 1, 5, 1),
        ("morelli_mengali", {}, PAPER, 1, 20, 1),
        ("moose", {}, PAPER, 1, 30, 120),
        ("yu_su", {"lags": 1}, PAPER, 1, 30, 120 / 64),
        ("schmidl_cox", {}, PAPER, 1, 30, 120 / 64),
        ("wifi_preamble", {}, Wifi(), 1, 5, 1),
        ("wifi_preamble", {}, Wifi(oversample=2), 2, 20, 1),
    ],
)
def test_distance_from_the_bound(name, options, waveform, antennas, snr_db, excess):
    cfo = 0.495 * waveform.fft_size / waveform.period
    trials = draw(waveform, 4000, cfo=cfo, snr_db=snr_db, antennas=antennas, multipath=FIVE_TAPS)
    call = prepare(name, waveform, antennas, options)
    error = wrap(call(trials.frames).cfo - trials.cfo, call.modulus)
    # 4000 trials leave a standard error of 2.2 %.
    assert np.mean(error**2) / call.bound(trials).mean() == pytest.approx(excess, rel=0.1)


@pytest.mark.parametrize(
    ("name", "waveform"),
    [("hsieh_joint", PAPER), ("hsieh_joint", MINN), ("hsieh_joint", Wifi()), ("minn", MINN)],
)
def test_the_start_is_found(name, waveform):
    trials = draw(waveform, 200, cfo=0.3, snr_db=60, timing={"uniform": [0, 15]})
    miss = estimate(trials.frames, waveform, name).timing - trials.timing[:, 0]
    # A period may hold samples that are exactly 0, which silence continues just as well.
    assert np.mean(miss == 0) > 0.9
    assert abs(miss).max() <= 2


@pytest.mark.parametrize("name", SEARCHING)
def test_a_start_far_into_a_long_frame_is_found(name):
    frames = np.pad(draw(PAPER, cfo=0.3).frames, ((0, 0), (0, 0), (500, 700)))
    result = estimate(frames, PAPER, name)
    # Schmidl and Cox's metric is flat where silence follows.
    np.testing.assert_allclose(result.timing, 500, atol=16 if name == "schmidl_cox" else 2)
    np.testing.assert_allclose(result.cfo, 0.3, atol=1e-5)


@pytest.mark.parametrize("name", [*ALL, "wifi_preamble"])
def test_dc_alone_fails_and_spares_the_batch(name):
    frames = draw(Wifi(), 3, cfo=0.3).frames
    frames[1] = 0.3 + 0.7j
    cfo = estimate(frames, "wifi", name, reject_dc=True).cfo[:, 0]
    np.testing.assert_allclose(cfo, [0.3, np.nan, 0.3], atol=1e-5)


@pytest.mark.parametrize(
    ("name", "waveform", "options", "cause"),
    [
        ("periodic_ml", Periodic(period=1, repeats=9), {"reject_dc": True}, "cannot be told"),
        ("periodic_ml", MINN, {"taps": 41}, "leave nothing"),
        ("hsieh_joint", PAPER, {"guard": 8}, "leave nothing"),
        ("wifi_preamble", PAPER, {}, "takes the waveform wifi"),
    ],
)
def test_impossible_setups_are_refused(name, waveform, options, cause):
    with pytest.raises(InputError, match=cause):
        prepare(name, waveform, 1, options)
