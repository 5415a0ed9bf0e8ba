"""The summary against theory, and against the same statistics taken from the logged trials."""

import warnings

import numpy as np
import pytest

from cfolab.bench import load_run, register_estimator, run
from cfolab.waveforms import CfolabWarning
from support.scenarios import BATCH, SMALL, numbers

pytestmark = pytest.mark.usefixtures("no_figures")


def test_rows_are_the_statistics_of_the_logged_trials(tmp_path):
    result = run(SMALL, radio=["ideal", "sim"], trials=BATCH + 100, out=tmp_path, jobs=1)
    assert load_run(tmp_path).rows == result.rows
    for row in result.rows:
        arrays = result.arrays(row["radio"], row["estimator"])
        error = (arrays["cfo"] - arrays["true_cfo"] + 0.5) % 1 - 0.5
        ideal = result.arrays("ideal", row["estimator"])["error"]
        mse = np.mean(error**2)
        assert (row["trials"], row["failed"], len(error)) == (BATCH + 100, 0, BATCH + 100)
        assert row["mse"] == pytest.approx(mse)
        assert row["bias"] == pytest.approx(error.mean())
        assert row["median_se"] == pytest.approx(np.median(error**2), rel=0.005)
        assert row["excess_db"] == pytest.approx(10 * np.log10(mse / arrays["bound"].mean()))
        assert row["loss_db"] == pytest.approx(10 * np.log10(mse / np.mean(ideal**2)), abs=1e-9)
        assert row["offset_ppm"] == (pytest.approx(40, abs=0.05) if row["radio"] == "sim" else None)


def test_the_interval_holds_the_true_mse_19_times_in_20(tmp_path):
    @register_estimator("gaussian", waveforms="periodic")
    def gaussian(frames, waveform):
        """The difference of two periods' samples is noise alone: here, of variance 0.1."""
        return (frames[:, 0, 0] - frames[:, 0, 16]).real

    keys = {"channel": {"snr_db": 10}, "sweep": {"seed": range(400)}, "estimators": "gaussian"}
    rows = run(SMALL | keys, out=tmp_path, jobs=1).rows
    # Three binomial standard deviations.
    assert np.mean([row["mse_low"] < 0.1 < row["mse_high"] for row in rows]) == pytest.approx(
        0.95, abs=0.033
    )


def test_errors_wrap_only_for_an_estimator_that_is_ambiguous(tmp_path):
    for name, wraps in (("circular", True), ("straight", False)):
        register = register_estimator(name, waveforms="periodic", cfo_range=0.5, wraps=wraps)
        register(lambda frames, waveform: np.full(len(frames), -0.45))
    keys = {"channel": {"cfo": 0.45}, "estimators": ["circular", "straight"]}
    rows = run(SMALL | keys, out=tmp_path, jobs=1).rows
    assert [row["bias"] for row in rows] == pytest.approx([0.1, -0.9])


def test_failures_are_counted_while_other_estimators_finish(tmp_path):
    @register_estimator("half", waveforms="periodic")
    def half(frames, waveform):
        frames[:] = 0
        return np.where(np.arange(len(frames)) % 2, np.nan, 0.0)

    @register_estimator("raises", waveforms="periodic")
    def raises(frames, waveform):
        raise ZeroDivisionError("oops")

    register_estimator("misshapen", waveforms="periodic")(lambda frames, waveform: np.zeros(3))
    keys = {
        "estimators": ["half", "raises", "misshapen", "periodic_ml"],
        "expect": [{"estimator": "raises", "metric": "mse", "max": 1}],
    }
    with pytest.warns(CfolabWarning):
        result = run(SMALL | keys, out=tmp_path / "a", jobs=1)
    assert [row["failed"] for row in result.rows] == [100, 200, 200, 0]
    assert result.rows[1]["mse"] is None
    assert "raises: raised ZeroDivisionError: oops" in result.warnings
    assert not result.passed
    alone = run(SMALL, set={"estimators": "periodic_ml"}, out=tmp_path / "b", jobs=1)
    assert numbers(result.rows[3:]) == numbers(alone.rows)


@pytest.mark.parametrize("scores", [{"mine": 1.0}, {"mine": np.ones(3)}, {"radio": np.ones(200)}])
def test_a_score_that_does_not_fit_the_log_is_named_and_left_out(tmp_path, scores):
    register = register_estimator("zero", waveforms="periodic", scores=lambda *_: scores)
    register(lambda frames, waveform: np.zeros(len(frames)))
    with pytest.warns(CfolabWarning, match=f"the score '{next(iter(scores))}'"):
        (row,) = run(SMALL | {"estimators": "zero"}, out=tmp_path, jobs=1).rows
    assert (row["radio"], row["failed"], "mine" in row) == ("ideal", 0, False)


def test_curves_may_differ_in_length_from_batch_to_batch(tmp_path):
    def scores(result, trials):
        return {"size_per_step": np.full((len(trials), 2 if len(trials) > 1 else 3), len(trials))}

    register = register_estimator("zero", waveforms="periodic", scores=scores)
    register(lambda frames, waveform: np.zeros(len(frames)))
    result = run(SMALL | {"estimators": "zero"}, trials=BATCH + 1, out=tmp_path, jobs=1)
    curves = result.arrays("ideal", "zero")["size_per_step"]
    np.testing.assert_equal(curves[-2:], [[BATCH, BATCH, np.nan], [1, 1, 1]])
    (cell,) = result._summary.cells
    assert cell.curves["size_per_step"] == pytest.approx(np.nanmean(curves, axis=0))


def test_a_precision_that_is_not_reached_gets_a_warning(tmp_path):
    with pytest.warns(CfolabWarning, match="1 sweep point.*0.2 dB"):
        assert run(SMALL | {"precision_db": 0.2}, out=tmp_path, jobs=1).complete


def test_each_user_has_a_column(tmp_path):
    keys = {
        "waveform": {"kind": "ofdma", "fft_size": 64, "cp": 8, "subchannels": 8, "users": [0, 4]},
        "channel": {"cfo": [0.1, -0.1], "snr_db": 20, "power_db": [0, -10]},
        "estimators": "ofdma_ml",
        "trials": 1000,
    }
    (row,) = run(SMALL | keys, out=tmp_path, jobs=1).rows
    assert row["mse"] == pytest.approx((row["mse_user_0"] + row["mse_user_1"]) / 2)
    assert row["mse_user_1"] / row["mse_user_0"] == pytest.approx(10, rel=0.25)


def test_a_precision_stops_each_point_once_its_interval_is_that_narrow(tmp_path):
    keys = {"precision_db": 0.5, "trials": 10**6, "sweep": {"channel.snr_db": [10, 20]}}
    one, two = (run(SMALL | keys, out=tmp_path / str(jobs), jobs=jobs) for jobs in (1, 2))
    assert one.complete
    assert numbers(one.rows) == numbers(two.rows)
    # A Gaussian error's square has a relative variance of 2.
    needed = 2 * (2 * 1.96 * 10 / np.log(10) / 0.5) ** 2
    for row in one.rows:
        assert 10 * np.log10(row["mse_high"] / row["mse_low"]) <= 0.5
        assert 0.8 * needed < row["trials"] < 1.2 * needed + BATCH


def test_limits(tmp_path):
    expect = [
        {"estimator": "moose", "metric": "mse_db", "relative_to": "periodic_ml", "min": 15},
        {"estimator": "yu_su", "at": {"channel.snr_db": ["20 dB"]}, "metric": "mse", "max": 1e-12},
        {"radio": "pluto", "metric": "mse", "max": 0},
    ]
    keys = {
        "estimators": ["periodic_ml", "moose", {"name": "yu_su", "lags": 2}],
        "sweep": {"channel.snr_db": [10, 20]},
        "expect": expect,
    }
    verdicts = run(SMALL | keys, out=tmp_path, jobs=1).verdicts
    assert [verdict.outcome for verdict in verdicts] == ["passed", "passed", "failed", "skipped"]
    assert verdicts[2].subject == "mse of yu_su(lags=2) on ideal at channel.snr_db = 20"


def test_warnings_from_before_and_during_a_run_are_logged(tmp_path):
    @register_estimator("doubtful", waveforms="periodic")
    def doubtful(frames, waveform):
        warnings.warn("not sure", CfolabWarning, stacklevel=1)
        return np.zeros(len(frames))

    keys = {"channel": {"cfo": 0.7}, "estimators": ["moose", "doubtful"], "trials": 2 * BATCH}
    with pytest.warns(CfolabWarning) as given:
        run(SMALL | keys, out=tmp_path, jobs=2)
    before, during = load_run(tmp_path).warnings
    assert ("range of moose" in before, during) == (True, "doubtful: not sure")
    assert [str(warning.message) for warning in given] == [before, during]
