from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cfolab.bench.estimators import estimate
from cfolab.waveforms import CfolabWarning, InputError
from support.tracking import SEMI_BLIND, WAVEFORM, draw, track

pytestmark = pytest.mark.filterwarnings("error::cfolab.waveforms.CfolabWarning")
every_tracker = pytest.mark.parametrize("name", ["joint_ekf", "sekf", "sk_apf"])
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=5)


def cfo_of(trials, name="joint_ekf", frames=None, **options):
    """As a user calls it: with the training, and no word of the channel."""
    frames = trials.frames if frames is None else frames
    return estimate(frames, trials.waveform, name, **{"sent": trials.sent, "taps": 2} | options).cfo


@pytest.mark.parametrize(
    ("name", "options", "slack"),
    [
        ("joint_ekf", {}, 1.12),
        ("sekf", {}, 1.12),
        ("sk_apf", {}, 1.2),
        ("sk_apf", {"shared_covariance": True}, 1.2),
        ("sk_apf", {"start": "zero", "particles": 12, "first_grid": 21, "max_cfo": 0.2}, 1.35),
    ],
)
def test_pilot_aided_trackers_come_near_the_bound(name, options, slack):
    _, scores = track(draw(100), name, **options)
    assert 0.88 < scores["abs_error"] / scores["abs_error_bound"] < slack
    assert 0.88 < scores["channel_mse"] / scores["channel_mse_bound"] < slack
    first = scores["abs_error_per_block"][0] / scores["abs_error_bound_per_block"][0]
    assert 0.88 < first < slack
    assert "ber" not in scores


def test_from_a_zero_start_the_first_block_tells_the_sekf_nothing():
    with pytest.warns(CfolabWarning, match="lost"):
        result, scores = track(draw(30), "sekf", start="zero")
    assert not result.details["cfo_per_block"][..., 0].any()
    assert scores["channel_mse"] > 2 * scores["channel_mse_bound"]


@every_tracker
def test_semi_blind_trackers_come_near_the_ideal_receiver(name):
    _, scores = track(draw(60, SEMI_BLIND, cfo={"uniform": [-0.1, 0.1]}, snr_db=16), name)
    assert 0.5 < scores["ber"] / scores["ber_ideal"] < 2
    assert scores["abs_error"] < 1.25 * scores["abs_error_bound"]


def test_the_ideal_receiver_has_the_ber_of_qpsk_in_rayleigh_fading():
    keys = SEMI_BLIND | {"streams": 1, "symbols": 2}
    _, scores = track(draw(1500, keys, antennas=1, cfo=0, snr_db=20), "sekf")
    assert scores["ber_ideal"] == pytest.approx((1 - np.sqrt(50 / 51)) / 2, rel=0.25)


def test_cancelling_the_ici_removes_the_error_floor_of_large_offsets():
    trials = draw(30, SEMI_BLIND, cfo={"uniform": [-0.4, 0.4]}, snr_db=35)
    _, scores = track(trials)
    assert scores["ber"] < scores["ber_ideal"] / 10


@pytest.mark.parametrize(
    ("waveform", "channel"),
    [
        ({}, {"motion": None}),
        ({}, {"power_db": [20, 0], "cfo": {"uniform": [-0.5, 0.5]}}),
        (
            {
                "assignment": ["-20..-3", [1, 4, 5, 9, 12, 13, 17, 22, 28]],
                "carriers_per_user": None,
            },
            {},
        ),
        ({"fft_size": 45, "cp": 5, "users": 3, "carriers_per_user": 15}, {}),
        ({"constellation": "16qam", "training": 2}, {"snr_db": 30, "antennas": 3}),
    ],
)
def test_joint_ekf_meets_the_bound_in_other_set_ups(waveform, channel):
    _, scores = track(draw(60, waveform, **channel))
    assert 0.8 < scores["abs_error"] / scores["abs_error_bound"] < 1.2
    assert 0.8 < scores["channel_mse"] / scores["channel_mse_bound"] < 1.35


@pytest.mark.parametrize("motion", [{}, None])
def test_timing_offsets_become_taps(motion):
    _, scores = track(draw(60, timing={"uniform": [0, 2]}, motion=motion))
    assert 0.8 < scores["abs_error"] / scores["abs_error_bound"] < 1.2
    # The tracker fits four taps, while the bound knows which two are in use.
    assert scores["channel_mse"] / scores["channel_mse_bound"] == pytest.approx(2, rel=0.2)


@every_tracker
@pytest.mark.parametrize("waveform", [{}, {"users": 1, "streams": 1}, {"symbols": 1}])
def test_without_noise_or_options_the_estimate_is_exact(name, waveform):
    trials = draw(2, waveform, motion=None, snr_db=None, cfo={"uniform": [-0.5, 0.5]})
    longer = np.pad(trials.frames, [(0, 0), (0, 0), (0, 9)], constant_values=1)
    result = estimate(longer, trials.waveform, name, sent=trials.sent)
    assert abs(result.cfo - trials.cfo[..., None]).max() < 1e-6


@every_tracker
@seeded
@given(exponent=st.floats(-4, 4.5), phase=st.floats(-3, 3))
def test_gain_phase_and_batch_change_nothing(name, exponent, phase):
    trials = draw(3, SEMI_BLIND)
    frames = trials.frames.astype(complex)[:0:-1] * 10**exponent * np.exp(1j * phase)
    changed = cfo_of(trials, name, frames, sent=trials.sent.symbols[:0:-1])
    np.testing.assert_allclose(changed, cfo_of(trials, name)[:0:-1], atol=1e-7)


@every_tracker
@seeded
@given(shift=st.floats(-0.3, 0.3))
def test_a_shift_of_the_input_shifts_the_estimate(name, shift):
    trials = draw(2, snr_db=30)
    frames = trials.frames * np.exp(2j * np.pi * shift * np.arange(6 * 72) / 64)
    # Priors are centred on zero, and particles are random: neither follows a shift exactly.
    tolerance = 3e-3 if name == "sk_apf" else 1e-4
    np.testing.assert_allclose(
        cfo_of(trials, name, frames), cfo_of(trials, name) + shift, atol=tolerance
    )


def test_the_seed_sets_the_particles():
    trials = draw(2)
    np.testing.assert_array_equal(cfo_of(trials, "sk_apf"), cfo_of(trials, "sk_apf", seed=0))
    assert (cfo_of(trials, "sk_apf") != cfo_of(trials, "sk_apf", seed=1)).all()


def test_max_cfo_widens_the_search():
    trials = draw(3, motion=None, cfo=[1.3, -2.6])
    assert abs(cfo_of(trials, max_cfo=3) - trials.cfo[..., None]).max() < 0.01


def test_reject_dc_removes_an_offset_on_a_loaded_carrier():
    trials = draw(40, SEMI_BLIND)
    result, scores = track(replace(trials, frames=trials.frames + (2 - 1j)), reject_dc=True)
    np.testing.assert_allclose(result.cfo, track(trials, reject_dc=True)[0].cfo, atol=1e-6)
    assert scores["abs_error"] < 1.25 * scores["abs_error_bound"]


def test_the_noise_is_estimated_from_the_first_block():
    trials = draw(50)
    result = estimate(trials.frames, trials.waveform, sent=trials.sent, taps=2)
    assert result.details["noise_variance"].mean() == pytest.approx(0.04, rel=0.06)


def test_sent_may_be_symbols_or_samples_and_its_data_is_never_read():
    trials = draw(1, {"training": 2})
    symbols, samples = trials.sent.symbols, trials.sent.samples
    hidden = np.where(trials.waveform.data_mask[:, None], np.nan, symbols)
    for sent in (
        symbols[0],
        samples,
        samples[0],
        hidden,
        symbols[..., :2, :],
        samples[0, ..., :144],
    ):
        np.testing.assert_allclose(cfo_of(trials, sent=sent), cfo_of(trials), atol=1e-7)


@every_tracker
def test_a_silent_user_and_a_dead_antenna_give_nan(name):
    trials = draw(4, antennas=3, power_db=[0, -200])
    cfo = cfo_of(trials, name, trials.frames * np.array([1, 1, 0])[:, None])
    assert np.isnan(cfo[:, 1]).all()
    assert np.isnan(cfo[..., 2]).all()
    np.testing.assert_allclose(cfo[:, 0, :2], trials.cfo[:, 0, :2], atol=0.02)


def test_a_first_block_too_weak_to_lock_on_brings_a_warning():
    with pytest.warns(CfolabWarning, match="wrong CFO"):
        cfo_of(draw(20, snr_db=0))


def test_too_few_taps_bring_a_warning():
    with pytest.warns(CfolabWarning, match="Check `taps`"):
        cfo_of(draw(4, timing=3))


@pytest.mark.parametrize("motion", [{}, None])
def test_a_links_offset_and_phase_are_no_error(motion):
    trials = draw(4, SEMI_BLIND, motion=motion)
    shift, phase = np.linspace(-2e-3, 3e-3, 4), np.arange(8).reshape(4, 2, 1)
    turn = np.exp(1j * (2 * np.pi * shift[:, None, None] * np.arange(6 * 72) / 64 + phase))
    linked = replace(
        trials, frames=trials.frames * turn, cfo=(trials.cfo.T + shift).T, link_cfo=shift
    )
    (_, through), (_, direct) = track(linked), track(trials)
    for key in ("mse_per_block", "channel_mse_per_block", "channel_mse_bound"):
        np.testing.assert_allclose(through[key], direct[key], rtol=0.1)
    assert through["ber_ideal"] == pytest.approx(direct["ber_ideal"], abs=1e-3)


def test_over_the_air_only_the_cfo_and_the_bits_are_scored():
    trials = draw(3, SEMI_BLIND, motion=None, snr_db=40)
    _, scores = track(replace(trials, taps=None, known={"sent": trials.sent}))
    assert set(scores) == {"mse_per_block", "abs_error_per_block", "abs_error", "ber"}
    assert scores["abs_error"] < 1e-3


SYMBOLS = draw(2).sent.symbols


@pytest.mark.parametrize(
    ("waveform", "options", "message"),
    [
        ({}, {"taps": 10}, "outlast the prefix"),
        ({"training": 1}, {"taps": 9}, "cannot tell"),
        ({"users": 4}, {"taps": 8}, "cannot tell"),
        ({"streams": 3, "training": 1}, {}, "cannot detect"),
        ({}, {"sent": SYMBOLS[..., :60]}, "sent: has the shape"),
        ({}, {"sent": "training"}, "sent: has the shape"),
        ({}, {"sent": np.roll(SYMBOLS, 1, axis=-1)}, "FFT order"),
        ({}, {"sent": 0 * SYMBOLS}, "blank"),
        (SEMI_BLIND, {"sent": 3 * SYMBOLS}, "power 9"),
        ({}, {"noise_variance": -1}, "noise_variance: cannot use"),
        ({}, {"noise_variance": [1, 2, 3]}, "one for each trial"),
    ],
)
def test_what_cannot_be_served_is_refused(waveform, options, message):
    with pytest.raises(InputError, match=message):
        estimate(draw(2).frames, WAVEFORM | waveform, **{"sent": SYMBOLS} | options)


def test_a_particle_filter_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="fewer particles"):
        cfo_of(draw(1), "sk_apf", particles=1000, grid=1000)


@pytest.mark.parametrize("reject_dc", [False, True])
def test_the_first_block_converges_at_full_load_beside_a_strong_user(reject_dc):
    channel = {"motion": None, "snr_db": None, "cfo": {"uniform": [-0.5, 0.5]}}
    trials = draw(30, {"users": 4, "symbols": 1}, power_db=[0, 0, 25, 0], **channel)
    assert abs(cfo_of(trials, reject_dc=reject_dc) - trials.cfo[..., None]).max() < 1e-4
