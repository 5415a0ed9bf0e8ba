import numpy as np
import pytest

from cfolab.bench.estimators import estimate
from cfolab.waveforms import CfolabWarning, InputError
from support.uplink import HSIEH, call, draw, errors, excess_db, hsieh

TRAINED = {"sent": "known", "taps": "known"}
SMALL = {"fft_size": 32, "cp": 4, "subchannels": 4, "users": (3, 0), "symbols": 2}
FULL = {"fft_size": 64, "cp": 16, "subchannels": 4, "users": (0, 1, 2, 3)}


@pytest.mark.parametrize("reject_dc", [False, True])
def test_apfe_equals_its_dense_form_and_the_joint_maximum(reject_dc):
    trials = draw(SMALL | {"carriers": "-12..12"}, 4, antennas=2, snr_db=10)
    options = TRAINED | {"reject_dc": reject_dc}
    on_grid = options | {"grid": 200, "cycles": 2}
    np.testing.assert_array_equal(
        errors(trials, "apfe", **on_grid), errors(trials, "ap_dense", **on_grid)
    )
    np.testing.assert_allclose(
        errors(trials, "apfe", **options), errors(trials, "ofdma_ml", **options), atol=1e-6
    )


def test_with_as_many_taps_as_carriers_apfe_is_blind_ml():
    trials = hsieh(10, 10)
    np.testing.assert_allclose(
        errors(trials, "apfe", taps=8), errors(trials, "ofdma_ml"), atol=1e-6
    )


def test_aapfe_tends_to_apfe_as_its_order_grows():
    trials = hsieh(10, 20)
    exact = errors(trials, "apfe")
    gaps = [abs(errors(trials, "aapfe", order=order) - exact).max() for order in (1, 2, 3, 8)]
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[0] > 1e-2
    assert gaps[-1] < 1e-6


@pytest.mark.parametrize(
    "keys",
    [HSIEH | {"users": (0, 1, 2, 3)}, FULL, SMALL | {"symbols": 12}],
    ids=["adjacent", "full load", "many symbols"],
)
def test_trained_ml_reaches_its_bound(keys):
    paths = {"profile": "uniform", "taps": 3, "normalize": True}
    trials = draw(keys, 400, snr_db=15, multipath=paths)
    assert abs(excess_db(trials, "ofdma_ml", **TRAINED)) < 0.7


def test_trained_ml_finds_a_weak_user_at_full_load():
    trials = draw(FULL, 10, power_db=[0, -40, 0, 0])
    assert abs(errors(trials, "ofdma_ml", **TRAINED)).max() < 1e-4


@pytest.mark.parametrize("keys", [SMALL, SMALL | {"symbols": 1, "cp": 0}])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_training_may_come_in_any_form(keys, count):
    trials = draw(keys, count, multipath=None)
    for sent in (trials.sent.symbols, trials.sent.samples):
        for form in (sent, sent[:, :, 0], sent.squeeze(), sent.sum(axis=1).squeeze()):
            found = estimate(trials.frames, trials.waveform, sent=form, taps=1).cfo
            np.testing.assert_allclose(found, trials.cfo, atol=1e-5)
        repeated = trials.frames[[0] * count]
        for form in (sent[0], sent[0].sum(axis=0).squeeze()):
            found = estimate(repeated, trials.waveform, sent=form, taps=1).cfo
            np.testing.assert_allclose(found, trials.cfo[[0] * count], atol=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sent": np.ones(7)}, r"has the shape \(7,\)"),
        ({"sent": "pilots"}, "finite numbers"),
        ({"sent": [[1, 2], [3]]}, "finite numbers"),
        ({"sent": np.zeros((2, 32))}, "silent"),
    ],
)
def test_bad_training_is_refused(options, message):
    trials = draw(SMALL, 3)
    with pytest.raises(InputError, match=message):
        estimate(trials.frames, trials.waveform, **options)


def test_full_load_needs_a_short_channel():
    with pytest.raises(InputError, match=r"16 taps on 16 carriers.*rank_one"):
        call(draw(FULL, 1), "apfe", taps=17)


@pytest.mark.parametrize("name", ["ofdma_ml", "apfe"])
def test_training_that_does_not_fit_gives_a_warning(name):
    trials = draw(HSIEH, 5, snr_db=20)
    for options in ({"sent": draw(HSIEH, 5, seed=1).sent, "taps": 3}, TRAINED | {"taps": 1}):
        with pytest.warns(CfolabWarning, match="does not explain"):
            errors(trials, name, **options)


@pytest.mark.parametrize("name", ["ofdma_ml", "ap_dense"])
def test_taps_without_training_give_the_blind_estimate_and_a_warning(name):
    trials = draw(HSIEH, 1)
    with pytest.warns(CfolabWarning, match="Give `sent` too"):
        found = estimate(trials.frames, trials.waveform, name, taps=3).cfo
    np.testing.assert_allclose(found, trials.cfo, atol=1e-5)
