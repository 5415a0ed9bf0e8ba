import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cfolab.bench.measuring import Measurement
from cfolab.bench.measuring.finders import Found
from cfolab.bench.measuring.frames import FrameLog

pytestmark = pytest.mark.filterwarnings("error")
# A subcarrier is 1000 Hz wide, and frames come a millisecond apart.
RATE, FFT_SIZE, GAP = 64e3, 64, 64


def found(cfo, weight=1.0, modulus=None, start=None):
    cfo = np.asarray(cfo, float).reshape(len(cfo), -1)
    start = GAP * np.arange(len(cfo)) if start is None else start
    weight = np.ones(cfo.shape) * np.reshape(weight, (-1, 1))
    return Found(start=start, cfo=cfo, snr_db=0 * cfo, weight=weight, modulus=modulus)


def conclude(*findings, carrier=None):
    log = FrameLog(findings[0].cfo.shape[1])
    for finding in findings:
        log.add(finding, GAP * log.count)
    return Measurement(log, "any", FFT_SIZE, RATE, carrier)


def normal(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


def test_the_mean_is_weighted_and_has_its_standard_error():
    weight = np.tile([1.0, 2.0], 2000)
    cfo = 0.2 + 0.01 * normal(4000) / np.sqrt(weight)
    result = conclude(found(cfo, weight), carrier=1e9)
    assert result.cfo_hz == pytest.approx(1000 * np.average(cfo, weights=weight), rel=1e-12)
    assert result.ppm == pytest.approx(result.cfo_hz / 1000)
    assert result.users[0].sigma_hz == pytest.approx(10 / np.sqrt(weight.sum()), rel=0.05)
    assert result.notes == ()


@pytest.mark.parametrize("count", [3, 4, 5, 8, 12, 30, 300])
def test_gaussian_estimates_are_seldom_called_outliers(count):
    results = [conclude(found(0.01 * normal(count, seed))) for seed in range(200)]
    assert np.mean([result.users[0].outliers > 0 for result in results]) < 0.06


@pytest.mark.parametrize("others", [1, 20, 45])
def test_a_second_transmitter_is_left_out_however_strong(others):
    second = np.random.default_rng(0).permutation(100) < others
    cfo = np.where(second, -0.05, -0.1) + 0.001 * normal(100)
    result = conclude(found(cfo, np.where(second, 50, 1)))
    assert result.cfo == pytest.approx(cfo[~second].mean())
    assert f"{others} of 100 frames lie far from the rest" in result.notes[0]


def test_two_equal_transmitters_are_not_blended():
    result = conclude(found(np.tile([-0.1, 0.1], 10) + 0.001 * normal(20)))
    assert abs(result.cfo) == pytest.approx(0.1, abs=0.002)


@settings(derandomize=True, deadline=None, database=None)
@given(centre=st.floats(-0.5, 0.5), modulus=st.sampled_from([1.0, 4.0]), count=st.integers(8, 99))
def test_the_mean_respects_the_modulus(centre, modulus, count):
    cfo = modulus * (centre + 0.02 * np.linspace(-1, 1, count))
    result = conclude(found((cfo + modulus / 2) % modulus - modulus / 2, modulus=modulus))
    assert np.exp(2j * np.pi * result.cfo / modulus) == pytest.approx(np.exp(2j * np.pi * centre))
    assert abs(result.cfo) <= modulus / 2
    assert result.modulus_hz == 1000 * modulus
    assert "only modulo" in result.notes[0]


def test_resolved_frames_lend_their_whole_subcarriers_if_they_are_enough():
    cfo = 2.95 + 0.01 * normal(100)
    result = conclude(found(cfo[:30]), found(cfo[30:] - 3, modulus=1.0))
    assert (result.cfo, result.modulus_hz) == (pytest.approx(cfo.mean()), None)
    assert "70 of 100 frames are known only modulo" in result.notes[0]
    result = conclude(found(cfo[:2]), found(cfo[2:] - 3, modulus=1.0))
    assert (result.cfo, result.modulus_hz) == (pytest.approx(cfo.mean() - 3), 1000)


def test_users_are_kept_apart():
    result = conclude(found([[0.1, -0.3]] * 4))
    assert np.isnan(result.cfo_hz)
    assert [user.cfo_hz for user in result.users] == pytest.approx([100, -300])
    assert result.frames.user.tolist() == [0, 1] * 4
    assert result.frames.start.tolist() == [0, 0, 64, 64, 128, 128, 192, 192]


def test_failures_are_counted_and_never_zero():
    result = conclude(found([0.1, np.nan, 0.1], [np.inf, np.nan, 0]))
    assert (result.cfo, result.users[0].failed, len(result.frames)) == (pytest.approx(0.1), 1, 3)
    assert np.isnan(conclude(found([np.nan, np.nan])).cfo_hz)


def test_frames_with_no_common_offset_are_remarked_on():
    assert "scatter" in conclude(found(np.linspace(-0.3, 0.3, 50))).notes[0]


def test_drift_is_the_weighted_line_through_irregular_frames():
    rng = np.random.default_rng(0)
    start, weight = np.cumsum(rng.integers(64, 999, 9000)), rng.uniform(1, 2, 9000)
    hertz = 100 + 0.3 * start / RATE + 5 * normal(9000) / np.sqrt(weight)
    (offset,) = conclude(found(hertz / 1000, weight, start=start)).users
    line, covariance = np.polyfit(start / RATE, hertz, 1, w=np.sqrt(weight), cov=True)
    assert offset.drift_hz_per_s == pytest.approx(line[0])
    assert offset.drift_sigma_hz_per_s == pytest.approx(np.sqrt(covariance[0, 0]))


def test_allan_deviation_by_its_definition():
    hertz = normal(64)
    (offset,) = conclude(found(hertz / 1000)).users
    assert offset.allan_tau_s == pytest.approx([0.001, 0.002, 0.004, 0.008, 0.016])
    for width, deviation in zip([1, 2, 4, 8, 16], offset.allan_hz, strict=True):
        steps = [
            hertz[k + width : k + 2 * width].mean() - hertz[k : k + width].mean()
            for k in range(65 - 2 * width)
        ]
        assert deviation == pytest.approx(np.sqrt(np.mean(np.square(steps)) / 2))


def test_allan_deviation_of_white_noise_and_of_drift():
    (white,) = conclude(found(0.005 * normal(60_000))).users
    expected = 5 * np.sqrt(0.001 / np.array(white.allan_tau_s))
    np.testing.assert_allclose(white.allan_hz[:5], expected[:5], rtol=0.1)
    (ramp,) = conclude(found(1e-5 * np.arange(4000))).users
    np.testing.assert_allclose(ramp.allan_hz, 10 * np.array(ramp.allan_tau_s) / np.sqrt(2))


def test_a_million_frames_take_a_few_megabytes():
    batch = found(0.1 + 0.001 * normal(5000))
    tracemalloc.start()
    result = conclude(*[batch] * 200)
    count = sum(map(len, result.batches()))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (count, result.cfo) == (10**6, pytest.approx(batch.cfo.mean()))
    assert peak < 6e6
