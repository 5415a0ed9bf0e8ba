"""gsse, gmle and rank_one against their definitions, their bounds and their limits."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import eigh, null_space
from scipy.optimize import minimize, minimize_scalar
from scipy.special import ndtr

from cfolab.bench.channel import Channel
from cfolab.bench.estimators import Estimate, estimate, prepare
from cfolab.bench.estimators.ofdma.detection import error_rates
from cfolab.waveforms import CfolabWarning, InputError, Ofdma

pytestmark = pytest.mark.filterwarnings("error::cfolab.waveforms.CfolabWarning")

NAMES = ["gsse", "gmle", "rank_one"]
PAPER = {"fft_size": 64, "cp": 16, "symbols": 8, "subchannels": 4, "users": [0, 1, 2, 3]}


def draw(count, paths=2, antennas=4, snr_db=None, reach=0.35, timing=None, seed=0, **numerology):
    channel = Channel(
        antennas=antennas,
        multipath={"profile": "uniform", "taps": paths},
        cfo={"uniform": [-reach, reach]},
        timing=timing,
        snr_db=snr_db,
        snr_reference="total",
    )
    return channel.draw(Ofdma(**PAPER | numerology), np.random.default_rng(seed), count)


def cfo_of(trials, name, **options):
    return estimate(trials.frames, trials.waveform, name, **options).cfo


def excess_db(trials, name, **options):
    call = prepare(name, trials.waveform, trials.frames.shape[1], options)
    mse = np.mean((call(trials.frames).cfo - trials.cfo) ** 2)
    return 10 * np.log10(mse / call.bound(trials).mean())


def stacked(frame):
    """The vectors (7) of one frame in the paper's numerology, as columns."""
    starts = [80 * symbol + 16 + p for symbol in range(8) for p in range(16)]
    return np.array([frame[:, start : start + 64 : 16].T.ravel() for start in starts], complex).T


def gamma(user, cfo, antennas):
    return np.kron(np.exp(2j * np.pi * np.arange(4) * (user + cfo) / 4)[:, None], np.eye(antennas))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    "case",
    [
        {"paths": [2, 2, 8, 8], "antennas": 8},
        {"paths": [1, 1, 4, 4], "antennas": 2},
        {"users": [2, 0, 3, 1], "carriers": "-26..-1, 1..26", "timing": [0, 3, 9, 14]},
        {"fft_size": 90, "cp": 7, "symbols": 3, "subchannels": 3, "users": [0, 1, 2]},
        {"fft_size": 128, "subchannels": 8, "users": [7, 0, 3], "paths": 9, "antennas": 2},
        {"users": [1], "antennas": 1, "symbols": 1, "constellation": "16qam"},
        {"reach": 0.47, "constellation": "64qam"},
    ],
    ids=str,
)
def test_is_exact_without_noise(name, case):
    trials = draw(6, **case)
    np.testing.assert_allclose(cfo_of(trials, name), trials.cfo, atol=2e-5)


def test_gsse_minimises_its_cost_as_defined():
    paths = [2, 1, 3, 6]
    trials = draw(4, paths, snr_db=25)
    for frame, found in zip(trials.frames, cfo_of(trials, "gsse", paths=paths), strict=True):
        noise = np.linalg.svd(stacked(frame))[0][:, 2 + 1 + 3 + 4 :]
        for user, count in enumerate(paths):

            def cost(cfo, user=user, count=count, noise=noise):
                overlap = noise.conj().T @ gamma(user, cfo, 4)
                return np.linalg.eigvalsh(overlap.conj().T @ overlap)[:count].sum()

            near = min(np.linspace(-0.49, 0.49, 99), key=cost)
            best = minimize_scalar(cost, bounds=(near - 0.01, near + 0.01), options={"xatol": 1e-8})
            assert found[user] == pytest.approx(best.x, abs=2e-6)


def test_gmle_reaches_the_maximum_of_the_likelihood():
    """The reference moves all offsets at once, and fits the path gains afresh at each point."""
    trials = draw(1, snr_db=15)
    data = stacked(trials.frames[0])

    def unexplained(cfo):
        spans = [gamma(user, cfo[user], 4) for user in range(4)]
        columns = [span @ gains for span, gains in zip(spans, trials.taps[0, :, :, 0], strict=True)]
        for user in list(range(4)) * 8:
            away = null_space(np.hstack(columns[:user] + columns[user + 1 :]).conj().T).conj().T
            own, seen = away @ spans[user], away @ data
            fit = own.conj().T @ seen
            values, vectors = eigh(fit @ fit.conj().T, own.conj().T @ own)
            columns[user] = spans[user] @ vectors[:, -2:]
        return np.linalg.norm(seen) ** 2 - values[-2:].sum()

    best = minimize(unexplained, trials.cfo[0], options={"gtol": 1e-2})
    np.testing.assert_allclose(cfo_of(trials, "gmle", paths=2)[0], best.x, atol=1e-4)


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize(("paths", "snr_db"), [([4] * 4, 20), ([2, 2, 8, 8], 10)], ids=str)
def test_gmle_is_near_the_bound(paths, snr_db, told):
    trials = draw(200, paths, antennas=8, snr_db=snr_db)
    # Counting drops a long user's weakest dimensions, and can then do better than (50).
    assert (-1 if told else -3) < excess_db(trials, "gmle", paths=paths if told else None) < 1


@pytest.mark.parametrize("antennas", [2, 4])
def test_rank_one_is_near_its_bound_with_long_channels(antennas):
    assert 0 < excess_db(draw(150, 6, antennas, snr_db=20), "rank_one") < 2.2


@pytest.mark.parametrize("symbols", [2, 8])
def test_counts_the_paths(symbols):
    trials = draw(20, [1, 2, 4, 5], antennas=8, snr_db=25, symbols=symbols)
    counted = estimate(trials.frames, trials.waveform, "gmle").details["paths"]
    assert (counted == [1, 2, 4, 5]).mean() > 0.95


@pytest.mark.parametrize("name", NAMES)
@settings(derandomize=True, deadline=None, database=None, max_examples=8)
@given(
    seed=st.integers(0, 1000),
    shift=st.floats(-0.2, 0.2),
    gain=st.sampled_from([1e-4j, -1, 3e4]),
    dtype=st.sampled_from([np.complex64, np.complex128]),
)
def test_follows_a_shift_and_ignores_gain_order_and_tail(name, seed, shift, gain, dtype):
    trials = draw(3, snr_db=25, reach=0.25, seed=seed)
    frames = np.pad(trials.frames, ((0, 0), (0, 0), (0, 9)), constant_values=5)[::-1, ::-1]
    frames = (gain * frames * np.exp(2j * np.pi * shift * np.arange(649) / 64)).astype(dtype)
    moved = estimate(frames, trials.waveform, name).cfo[::-1]
    np.testing.assert_allclose(moved, cfo_of(trials, name) + shift, atol=1e-4)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("users", [[0, 1, 2, 3], [0, 2]])
def test_rejects_dc(name, users):
    trials = draw(6, users=users)
    frames = trials.frames + np.array([1, 3j, -2, 0.5 - 1j])[:, None]
    found = estimate(frames, trials.waveform, name, reject_dc=True).cfo
    np.testing.assert_allclose(found, trials.cfo, atol=2e-5)


@pytest.mark.parametrize("name", NAMES)
def test_gives_nan_for_a_frame_that_shows_nothing(name):
    trials = draw(4, snr_db=30)
    frames = trials.frames.copy()
    frames[0] = frames[0, 0] * np.array([1, 1j, 0.5, -2])[:, None]
    frames[1] = 1 + 2j
    frames[2, 0, 100] = np.nan
    found = estimate(frames, trials.waveform, name, reject_dc=True).cfo
    assert np.isnan(found[:3]).all()
    np.testing.assert_allclose(found[3], trials.cfo[3], atol=0.01)


@pytest.mark.parametrize(("antennas", "paths"), [(2, None), (4, None), (8, 3)])
def test_warns_when_paths_go_uncounted(antennas, paths):
    with pytest.warns(CfolabWarning, match="rank_one"):
        cfo_of(draw(5, 6, antennas, snr_db=25), "gmle", paths=paths)


def test_warns_of_an_offset_beyond_the_range():
    channel = Channel(antennas=4, multipath={"profile": "uniform", "taps": 3}, cfo=[0, 0.6, 0.2, 0])
    with pytest.warns(CfolabWarning, match="end of the range"):
        cfo_of(channel.draw(Ofdma(**PAPER), np.random.default_rng(0), 3), "rank_one")


@pytest.mark.parametrize(
    ("name", "numerology", "antennas", "options", "known", "reason"),
    [
        ("rank_one", {}, 1, {}, {}, "one antenna.*ofdma_ml"),
        ("gmle", {}, 1, {}, {}, "one antenna"),
        ("rank_one", {"symbols": 1}, 4, {}, {}, "2 or more symbols.*gmle"),
        ("rank_one", {"fft_size": 4, "cp": 1, "symbols": 2}, 2, {"reject_dc": True}, {}, "small"),
        ("rank_one", {}, 4, {}, {"multipath": False}, "same signal"),
        ("gmle", {}, 8, {"paths": [2, 8, 8, 8]}, {}, "two users.*rank_one"),
        ("gsse", {}, 4, {}, {"paths": (6, 6, 6, 6)}, "two users.*rank_one"),
        ("gsse", {}, 8, {"paths": [2, 2]}, {}, "4 users"),
        ("gmle", {"symbols": 1}, 8, {"paths": 4}, {}, "16 snapshots"),
    ],
)
def test_refuses_what_cannot_be_identified(name, numerology, antennas, options, known, reason):
    with pytest.raises(InputError, match=reason):
        prepare(name, Ofdma(**PAPER | numerology), antennas, options, known)


def test_rank_one_is_the_default_at_full_load():
    trials = draw(2, 6, antennas=2)
    np.testing.assert_allclose(cfo_of(trials, None), trials.cfo, atol=2e-5)


def test_each_cycle_is_scored_as_if_gmle_stopped_there():
    trials = draw(10, snr_db=20)
    call = prepare("gmle", trials.waveform, 4, {"paths": 2, "cycles": 4})
    curve = call.estimator.scores(call(trials.frames), trials)["mse_per_cycle"]
    for cycles in (1, 4):
        errors = cfo_of(trials, "gmle", paths=2, cycles=cycles) - trials.cfo
        np.testing.assert_allclose(curve[:, cycles - 1], np.mean(errors**2, axis=1))


def test_compensation_is_exact_for_the_true_offsets_and_fails_for_wrong_ones():
    trials = draw(
        3, 3, timing=[5, 0, 9], users=[3, 0, 1], carriers="-26..-1, 1..26", constellation="256qam"
    )
    rates = error_rates(Estimate(trials.cfo + np.array([0, 0.1, np.nan])[:, None]), trials)
    assert not rates["ser_ideal"].any()
    assert rates["ser"] == pytest.approx([0, 1, 1], abs=0.05)


def test_ideal_ser_is_that_of_qpsk_at_the_combined_snr():
    waveform = Ofdma(**PAPER | {"users": [2]})
    channel = Channel(antennas=2, cfo=0.3, snr_db=3, snr_reference="carrier")
    trials = channel.draw(waveform, np.random.default_rng(0), 400)
    expected = 1 - ndtr(np.sqrt(2 * 10**0.3)) ** 2
    ser = error_rates(Estimate(trials.cfo), trials)["ser_ideal"].mean()
    assert ser == pytest.approx(expected, rel=0.07)


@pytest.mark.parametrize("name", ["gsse", "gmle"])
def test_a_strong_user_does_not_hide_that_the_paths_are_too_many(name):
    waveform = Ofdma(fft_size=80, cp=10, symbols=4, subchannels=5, users=(0, 1, 2, 3, 4))
    channel = Channel(
        antennas=2,
        multipath={"profile": "uniform", "taps": 6},
        cfo={"uniform": [-0.4, 0.4]},
        power_db=[0, 20, 0, -10, 0],
        snr_db=25,
    )
    frames = channel.draw(waveform, np.random.default_rng(0), 20).frames
    with pytest.warns(CfolabWarning) as caught:
        estimate(frames, waveform, name)
    assert any("more paths" in str(each.message) for each in caught)
