import numpy as np
import pytest
from scipy.special import j0

from cfolab.bench.channel import Channel
from cfolab.waveforms import InputError, as_waveform
from support.tracking import draw

TINY = {"fft_size": 4, "cp": 1, "carriers_per_user": 2, "symbols": 12}


def test_frames_follow_the_course_sample_by_sample():
    motion = {"doppler": 0.05, "drift_variance": 1e-3}
    trials = draw(2, snr_db=None, motion=motion, timing=[0, 3])
    course = trials.truth["course"]
    cfo = course.cfo.repeat(72, axis=-1)
    phase = 2 * np.pi * (cfo.cumsum(axis=-1) - cfo) / 64
    expected = np.zeros(trials.frames.shape, complex)
    for t in range(6 * 72):
        for delay in range(min(t + 1, 5)):
            taps, samples = course.taps[:, :, :, t // 72, :, delay], trials.sent.samples
            turn = np.exp(1j * phase[..., t])
            expected[..., t] += np.einsum("taks,tks,tak->ta", taps, samples[..., t - delay], turn)
    np.testing.assert_allclose(trials.frames, expected, atol=1e-5)
    np.testing.assert_array_equal(trials.cfo, course.cfo[..., -1].swapaxes(1, 2))
    assert not course.taps[:, :, 1, ..., :3].any()
    assert course.taps[:, :, 1, ..., 3:].all()


@pytest.mark.parametrize("fading", ["autoregressive", "jakes"])
def test_taps_keep_their_power_and_have_the_stated_correlation(fading):
    trials = draw(1500, TINY, motion={"doppler": 0.08, "fading": fading}, power_db=[0, 6])
    taps, lag = trials.truth["course"].taps, np.arange(12)
    profile = np.outer([1, 10**0.6], np.exp([0, -1]) / np.exp([0, -1]).sum())
    unit = taps / np.sqrt(profile)[:, None, None]
    np.testing.assert_allclose((abs(unit) ** 2).mean(axis=(0, 1, 4)), 1, atol=0.06)
    expected = j0(2 * np.pi * 0.08 * lag) if fading == "jakes" else j0(2 * np.pi * 0.08) ** lag
    for origin in (0, 3):
        products = unit[:, :, :, origin:] * unit[:, :, :, origin, None].conj()
        measured = products.mean(axis=(0, 1, 2, 4, 5))
        np.testing.assert_allclose(measured, expected[: 12 - origin], atol=0.03)


def test_each_antenna_has_a_cfo_of_its_own_that_drifts():
    trials = draw(1000, TINY, motion={"drift_variance": 1e-4, "drift_memory": 0.9})
    cfo = trials.truth["course"].cfo
    assert np.var(cfo[..., 0]) == pytest.approx(0.2**2 / 3, rel=0.06)
    assert np.mean((cfo[..., 1:] - 0.9 * cfo[..., :-1]) ** 2) == pytest.approx(1e-4, rel=0.03)
    assert abs(np.corrcoef(cfo[:, 0, 0, 0], cfo[:, 1, 0, 0])[0, 1]) < 0.12


def test_other_waveforms_are_refused():
    with pytest.raises(InputError, match="motion: only mimo_ofdma"):
        Channel(motion={}).check(as_waveform({"kind": "periodic", "period": 16, "repeats": 2}))
