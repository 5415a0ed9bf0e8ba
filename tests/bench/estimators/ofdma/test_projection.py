"""Expected figures are independent simulations of the set-up of Ho and Kiang."""

import numpy as np
import pytest

from cfolab.bench import run
from cfolab.waveforms import CfolabWarning
from support.uplink import call, draw, errors, excess_db, ho_kiang


def conventional(trials, grid, cycles):
    """Equations (5) to (10), word for word, for the first trial."""
    waveform = trials.waveform
    size, taps = waveform.fft_size, waveform.fft_size // waveform.subchannels
    received = trials.frames[0, 0, waveform.cp :][:size]
    bodies = trials.sent.samples[0, :, 0, waveform.cp :]
    shifts = [np.stack([np.roll(body, lag) for lag in range(taps)], axis=1) for body in bodies]
    cfo = np.zeros(len(shifts))

    def explained(user, candidate):
        cfo[user] = candidate
        turns = np.exp(2j * np.pi * cfo[:, None] * np.arange(size) / size)
        model = np.hstack([turn[:, None] * a for turn, a in zip(turns, shifts, strict=True)])
        return np.linalg.norm(model @ np.linalg.lstsq(model, received)[0])

    points = (np.arange(grid) + 0.5) / grid - 0.5
    for user in list(range(len(cfo))) * cycles:
        cfo[user] = points[np.argmax([explained(user, point) for point in points])]
    return cfo


@pytest.mark.parametrize("name", ["ap_efficient", "ap_dense"])
@pytest.mark.parametrize("cycles", [1, 2])
def test_the_estimates_are_those_of_the_definition(name, cycles):
    trials = draw({"fft_size": 32, "cp": 4, "subchannels": 8, "users": (0, 1, 4)}, 1, snr_db=10)
    found = call(trials, name, grid=100, cycles=cycles)(trials.frames).cfo[0]
    np.testing.assert_allclose(found, conventional(trials, 100, cycles), atol=1e-12)


@pytest.mark.parametrize(("users", "grid"), [(4, 1000), (6, 200), (8, 100)])
def test_efficient_and_dense_are_identical_on_one_grid(users, grid):
    trials = ho_kiang(2, 15, users)
    fast, dense = (
        call(trials, name, grid=grid, cycles=2)(trials.frames).details["cfo_per_cycle"]
        for name in ("ap_efficient", "ap_dense")
    )
    np.testing.assert_array_equal(fast, dense)


@pytest.mark.parametrize("users", [4, 6, 8])
@pytest.mark.parametrize("snr_db", [10, 30])
def test_three_cycles_reach_the_bound(users, snr_db):
    # The claim is 0.4 dB. Fading gives this many trials a standard error of 0.15 dB.
    assert -0.45 < excess_db(ho_kiang(1500, snr_db, users), "ap_efficient", cycles=3) < 0.85


def test_the_error_falls_cycle_by_cycle():
    trials = ho_kiang(1500, 30)
    estimator = call(trials, "ap_efficient")
    curve = estimator.estimator.scores(estimator(trials.frames), trials)["mse_per_cycle"]
    excess = 10 * np.log10(curve.mean(axis=0) / estimator.bound(trials).mean())
    assert excess[0] == pytest.approx(22.8, abs=1)
    np.testing.assert_allclose(excess[1:], [0.6] + 8 * [0], atol=0.45)


def test_the_approximate_projector_serves_four_users_but_not_eight():
    options = {"approximate": True, "cycles": 5}
    assert excess_db(ho_kiang(1000, 30), "ap_efficient", **options) < 0.6
    assert excess_db(ho_kiang(500, 30, 8), "ap_efficient", **options) == pytest.approx(8.9, abs=1.5)


def test_sage_reaches_the_same_estimate_later():
    trials = ho_kiang(200, 30, 8)
    np.testing.assert_allclose(errors(trials, "sage"), errors(trials, "ap_efficient"), atol=1e-5)
    assert excess_db(trials, "sage", cycles=3) > excess_db(trials, "ap_efficient", cycles=3) + 5


def test_frames_that_do_not_converge_give_a_warning():
    keys = {"fft_size": 64, "cp": 4, "subchannels": 8, "users": (0, 1)}
    with pytest.warns(CfolabWarning, match="not converged"):
        errors(draw(keys, 2, cfo=[0.47, -0.47]), "sage")


@pytest.mark.usefixtures("no_figures")
def test_the_simulated_radios_cost_under_three_tenths_of_a_decibel(tmp_path):
    changes = {
        "sweep.channel.snr_db": [10],
        "estimators": ["ofdma_ml", "ap_efficient"],
        "expect": [],
    }
    options = {"radio": ["ideal", "sim"], "trials": 400, "out": tmp_path, "jobs": 1}
    rows = run("papers/ho-kiang-approximate", set=changes, **options).rows
    assert [row["loss_db"] < 0.3 for row in rows if row["radio"] == "sim"] == [True, True]


def test_sage_runs_to_convergence_on_adjacent_subchannels():
    keys = {"fft_size": 80, "cp": 10, "subchannels": 5, "users": (3, 0, 1, 4), "symbols": 2}
    trials = draw(keys, 5, cfo={"uniform": [-0.3, 0.3]})
    np.testing.assert_allclose(errors(trials, "sage"), 0, atol=1e-4)
