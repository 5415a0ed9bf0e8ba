"""What holds for every estimator of the family."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cfolab.bench.estimators import estimate, prepare
from cfolab.waveforms import CfolabWarning, InputError, Ofdma
from support.uplink import HSIEH, call, draw, errors

BLIND = ["ofdma_ml", "hsieh_blind", "music", "esprit", "ap_efficient", "ap_dense", "sage"]
ALL = [*((name, {}) for name in [*BLIND, "apfe", "aapfe"]), ("ofdma_ml", {"sent": "known"})]
EXACT = [case for case in ALL if case[0] not in ("hsieh_blind", "aapfe")]
SMALL = {"fft_size": 48, "cp": 5, "subchannels": 8, "users": (6, 0, 3), "symbols": 2}

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=6)


@st.composite
def numerologies(choose):
    subchannels = choose(st.integers(2, 9))
    slots = choose(st.permutations(range(0, subchannels - 1, 2)))
    turn = choose(st.integers(0, subchannels - 1))
    size = subchannels * choose(st.integers(7, 10))
    return {
        "fft_size": size,
        "cp": choose(st.integers(4, 9)),
        "symbols": choose(st.integers(1, 3)),
        "subchannels": subchannels,
        "users": [(q + turn) % subchannels for q in slots[: choose(st.integers(1, 3))]],
        "constellation": choose(st.sampled_from(["qpsk", "16qam"])),
        "carriers": choose(st.sampled_from([None, f"-{size // 3}..-1, 1..{size // 3}"])),
    }


@pytest.mark.parametrize(("name", "options"), EXACT)
@seeded
@given(keys=numerologies(), antennas=st.integers(1, 3), reject_dc=st.booleans())
def test_offsets_are_recovered_without_noise(name, options, keys, antennas, reject_dc):
    powers = [0, -30, -10][: len(keys["users"])]
    trials = draw(keys, 2, antennas=antennas, power_db=powers, timing={"uniform": [0, 2]})
    frames = np.pad(trials.frames + reject_dc * (2 - 1j), ((0, 0), (0, 0), (0, 7)))
    found = call(trials, name, reject_dc=reject_dc, **options)(frames).cfo
    np.testing.assert_allclose(found, trials.cfo, atol=1e-4)


@pytest.mark.parametrize(("name", "options"), ALL)
@seeded
@given(gain_db=st.floats(-90, 90), phase=st.floats(0, 6.3), shift=st.floats(-0.2, 0.2))
def test_a_shift_moves_the_estimate_and_gain_does_not(name, options, gain_db, phase, shift):
    trials = draw(SMALL, 2, snr_db=20, cfo={"uniform": [-0.2, 0.2]})
    estimator = call(trials, name, **options)
    turn = np.exp(1j * phase + 2j * np.pi * shift / 48 * np.arange(trials.frames.shape[-1]))
    moved = estimator(trials.frames * turn * 10 ** (gain_db / 20)).cfo
    np.testing.assert_allclose(moved, estimator(trials.frames).cfo + shift, atol=1e-5)


@pytest.mark.parametrize("name", BLIND)
def test_the_order_of_frames_and_users_changes_nothing(name):
    trials = draw(SMALL, 4, snr_db=10)
    forward = estimate(trials.frames, trials.waveform, name).cfo
    backward = estimate(trials.frames[:0:-1], Ofdma(**SMALL | {"users": (3, 0, 6)}), name).cfo
    np.testing.assert_allclose(backward, forward[:0:-1, ::-1], atol=1e-6)


@pytest.mark.parametrize(("name", "options"), ALL)
def test_dc_rejection_removes_any_constant(name, options):
    trials = draw(SMALL, 2, snr_db=15, antennas=2)
    estimator = call(trials, name, reject_dc=True, **options)
    spoiled = trials.frames + np.array([[3j], [-2.0]])
    np.testing.assert_allclose(estimator(spoiled).cfo, estimator(trials.frames).cfo, atol=1e-6)


@pytest.mark.parametrize(("name", "options"), ALL)
def test_a_frame_with_nothing_but_dc_fails(name, options):
    trials = draw(SMALL, 3, snr_db=30)
    frames = trials.frames.copy()
    frames[1] = 0.5
    found = call(trials, name, reject_dc=True, **options)(frames).cfo
    assert np.isnan(found[1]).all()
    assert np.isfinite(found[::2]).all()


@pytest.mark.parametrize("name", BLIND)
@pytest.mark.parametrize("antennas", [1, 4])
def test_full_load_is_refused_with_a_remedy(name, antennas):
    full = Ofdma(fft_size=64, cp=16, subchannels=4, users=range(4))
    with pytest.raises(InputError, match=r"all 4 subchannels.*rank_one"):
        prepare(name, full, antennas, {})


@pytest.mark.parametrize("name", ["hsieh_blind", "music", "esprit"])
def test_too_few_snapshots_are_refused_with_an_estimator_that_works(name):
    trials = draw(HSIEH | {"subchannels": 64}, 3, multipath=None)
    with pytest.raises(InputError, match=r"snapshot.*use ofdma_ml"):
        call(trials, name)
    assert abs(errors(trials, "ofdma_ml")).max() < 1e-5


@pytest.mark.filterwarnings("ignore:the training")
@pytest.mark.parametrize("name", ["ofdma_ml", "ap_efficient", "apfe"])
def test_an_offset_out_of_range_gives_a_warning(name):
    with pytest.warns(CfolabWarning, match="end of the range"):
        errors(draw(SMALL, 3, cfo=[0.1, 0.65, 0], snr_db=20), name)
