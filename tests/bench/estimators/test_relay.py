"""The relay estimators against the dense likelihood, the bound and each other."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from cfolab.bench.channel import Channel
from cfolab.bench.estimators import estimate, prepare
from cfolab.bench.estimators.relay.likelihood import Likelihood
from cfolab.waveforms import InputError, Periodic
from support.relay import WAVEFORM, covariance, draw

COLOURED = ["relay_weighted", "relay_ml", "relay_gradient"]
NAMES = [*COLOURED, "relay_white"]


def dense_likelihood(frame, waveform, cfo, signal, autocorrelation, dc_variance=0):
    matrix = covariance(waveform, cfo, signal, autocorrelation) + dc_variance
    misfit = np.vdot(frame.T, np.linalg.solve(matrix, frame.T)).real
    return -len(frame) * np.linalg.slogdet(matrix)[1] - misfit


def mse_db(trials, name, **options):
    call = prepare(name, trials.waveform, 1, options, trials.known)
    return 10 * np.log10(np.mean((call(trials.frames).cfo - trials.cfo) ** 2))


@pytest.mark.parametrize("reject_dc", [False, True])
@pytest.mark.parametrize(("period", "repeats"), [(64, 2), (8, 2), (11, 5)])
def test_fast_likelihood_is_the_dense_one(period, repeats, reject_dc):
    waveform = Periodic(period=period, repeats=repeats)
    trials = draw(2, waveform)
    frame, lags = trials.frames[:, 0].astype(complex), trials.known["noise_autocorrelation"][0]
    fast = Likelihood(frame[None], lags[None], np.array([0.7]), repeats, reject_dc)
    offsets = (-0.45, 0.0, 0.21)
    found = [fast(np.array([cfo]))[0] for cfo in offsets]
    # An unknown DC offset is one of a very large variance.
    dense = [dense_likelihood(frame, waveform, cfo, 0.7, lags, 1e6 * reject_dc) for cfo in offsets]
    np.testing.assert_allclose(np.diff(found), np.diff(dense), atol=1e-4 if reject_dc else 1e-9)


@pytest.mark.parametrize("name", ["relay_ml", "relay_gradient"])
def test_finds_the_peak_of_the_dense_likelihood(name):
    trials = draw(4, first_hop_db=3, first_hop_cfo=[0.1, -0.2], signal="white")
    lags = trials.known["noise_autocorrelation"]
    found = estimate(trials.frames, WAVEFORM, name, noise_autocorrelation=lags).cfo[:, 0]
    for frame, own, cfo in zip(trials.frames, lags, found, strict=True):
        signal = np.mean(np.abs(frame) ** 2) - own[0].real
        best = minimize_scalar(
            lambda x, *model: -dense_likelihood(model[0], WAVEFORM, x, *model[1:]),
            bounds=(-0.5, 0.9),
            args=(frame, signal, own),
        )
        assert cfo == pytest.approx(best.x, abs=2e-4)


def test_white_is_the_phase_between_the_halves():
    frames = draw(5).frames
    expected = np.angle(np.sum(frames[..., :64].conj() * frames[..., 64:], axis=-1)) / np.pi
    np.testing.assert_allclose(estimate(frames, WAVEFORM, "relay_white").cfo, expected, atol=1e-5)


def test_the_more_is_known_of_the_colour_the_smaller_the_error():
    trials = draw(4000, signal="white")
    bound = 10 * np.log10(prepare("relay_ml", WAVEFORM, 1, {}).bound(trials).mean())
    exact, white = mse_db(trials, "relay_ml"), mse_db(trials, "relay_white")
    known = mse_db(trials, "relay_weighted")
    trained = mse_db(trials, "relay_weighted", noise="known")
    blind = mse_db(trials, "relay_weighted", noise_autocorrelation=None)
    assert exact == pytest.approx(bound, abs=0.5)
    assert exact < known < exact + 0.5
    assert known < trained < blind < white - 0.7
    assert white - exact == pytest.approx(2.3, abs=0.5)


@pytest.mark.parametrize("name", COLOURED)
def test_estimating_the_colour_costs_little_in_white_noise(name):
    trials = Channel(cfo=0.3, snr_db=5).draw(WAVEFORM, np.random.default_rng(0), 1000)
    assert mse_db(trials, name) < mse_db(trials, "relay_white") + 0.3


def test_the_papers_step_does_not_converge_and_says_so():
    trials = draw(100, first_hop_db=10, second_hop_db=10, signal="white")
    known = {"noise_autocorrelation": trials.known["noise_autocorrelation"]}
    long, short = (
        estimate(trials.frames, WAVEFORM, "relay_gradient", step=step, **known).cfo
        for step in (0.01, 1e-4)
    )
    assert np.isnan(long).mean() > 0.85
    assert not (np.abs(long - 0.2) > 0.1).any()
    assert np.isnan(short).mean() < 0.15


def test_the_gradient_climbs_the_same_lobe_as_newton():
    waveform = Periodic(period=16, repeats=4, fft_size=64)
    trials = draw(200, waveform, first_hop_db=-3)
    known = {"noise_autocorrelation": trials.known["noise_autocorrelation"]}
    white, newton, gradient = (
        estimate(trials.frames, waveform, name, **options).cfo
        for name, options in (("relay_white", {}), ("relay_ml", known), ("relay_gradient", known))
    )
    assert (np.abs(white - newton) > 1).mean() > 0.02
    assert (np.abs(gradient - newton) > 0.5).mean() < 0.01


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("reject_dc", [False, True])
@pytest.mark.parametrize(("period", "repeats", "fft_size"), [(64, 2, 128), (16, 10, 64), (3, 3, 3)])
def test_is_exact_without_noise_over_the_whole_range(name, reject_dc, period, repeats, fft_size):
    waveform = Periodic(period=period, repeats=repeats, fft_size=fft_size)
    rng = np.random.default_rng(0)
    cfo = np.linspace(-0.49, 0.49, 9)[:, None] * fft_size / period
    periods = rng.standard_normal((9, 2, 2 * period)).view(complex)
    turn = np.exp(2j * np.pi * cfo * np.arange(period * repeats) / fft_size)
    frames = np.tile(periods, repeats) * turn[:, None] + reject_dc * np.array([[5], [-2j]])
    found = estimate(frames, waveform, name, reject_dc=reject_dc).cfo
    np.testing.assert_allclose(found, cfo, atol=1e-5)


@pytest.mark.parametrize("name", NAMES)
@settings(derandomize=True, deadline=None, database=None, max_examples=12)
@given(
    seed=st.integers(0, 1000),
    shift=st.floats(-0.6, 0.6),
    gain=st.sampled_from([1e-4j, -1, 3e4]),
    dtype=st.sampled_from([np.complex64, np.complex128]),
)
def test_follows_a_shift_and_ignores_gain_order_and_tail(name, seed, shift, gain, dtype):
    trials = draw(4, seed=seed, first_hop_db=15)
    frames = np.pad(trials.frames, ((0, 0), (0, 0), (0, 9)), constant_values=5)[::-1]
    frames = (gain * frames * np.exp(2j * np.pi * shift * np.arange(137) / 128)).astype(dtype)
    moved = estimate(frames, WAVEFORM, name).cfo[::-1]
    expected = estimate(trials.frames, WAVEFORM, name).cfo + shift
    np.testing.assert_allclose(moved, expected, atol=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_gives_nan_for_a_frame_that_shows_nothing(name):
    frames = draw(4, first_hop_db=20).frames
    frames[0], frames[1], frames[2, 0, 5] = 0, 2j, np.inf
    found = estimate(frames, WAVEFORM, name, reject_dc=True).cfo[:, 0]
    np.testing.assert_allclose(found, [np.nan] * 3 + [0.2], atol=0.05)


@pytest.mark.parametrize("name", COLOURED)
@pytest.mark.parametrize("lags", [[0.0], [0.01], [0.01, 0.009, 0.009j]], ids=str)
def test_takes_one_autocorrelation_for_all_frames_even_an_impossible_one(name, lags):
    trials = draw(5, first_hop_db=30, second_hop_db=30)
    found = estimate(trials.frames, WAVEFORM, name, noise_autocorrelation=lags).cfo
    np.testing.assert_allclose(found, trials.cfo, atol=0.02)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"noise_autocorrelation": np.ones((2, 3))}, "shape"),
        ({"noise_autocorrelation": np.ones(65)}, "at most a period"),
        ({"noise_autocorrelation": [0.3, 1, 0.3]}, "start at lag 0"),
        ({"noise_autocorrelation": "estimated"}, "finite numbers"),
        ({"noise": [1, np.nan]}, "finite numbers"),
        ({"noise": np.ones((3, 100))}, "shape"),
    ],
)
def test_refuses_bad_side_information(options, reason):
    with pytest.raises(InputError, match=reason):
        estimate(draw(3).frames, WAVEFORM, "relay_ml", **options)


def test_refuses_a_preamble_with_signs():
    with pytest.raises(InputError, match="minn"):
        prepare("relay_ml", Periodic(period=16, repeats=4, signs=[1, 1, -1, -1]), 1, {})
