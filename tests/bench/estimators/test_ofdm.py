import math
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from cfolab.bench.estimators import ESTIMATORS, Estimate, estimate, prepare
from cfolab.bench.estimators.ofdm.scores import bit_error_rates
from cfolab.waveforms import CfolabWarning, InputError, Ofdm
from cfolab.waveforms.arrays import wrap
from support.ofdm import YANG, draw, shift

BANDED = ["banded", "banded_fitting", "cov", "cov_fitting"]
PAPER = [*BANDED, "kurtosis", "pde_f", "pde_t"]
ALL = ["cp_weighted", "van_de_beek", *PAPER, "null_energy"]
GUARDED = YANG | {"carriers": "-52..-1, 1..52"}


def errors(trials, name, frames=None, **options):
    frames = trials.frames if frames is None else frames
    return wrap(estimate(frames, trials.waveform, name, **options).cfo - trials.cfo)


def mse_db(trials, name, **options):
    return 10 * np.log10(np.mean(errors(trials, name, **options) ** 2))


def bodies_of(frame, waveform):
    ends = np.cumsum(np.array(waveform.prefixes()) + waveform.fft_size)
    return np.stack([frame[:, end - waveform.fft_size : end] for end in ends], axis=1)


def cost_as_defined(name, bodies, cfo, taps):
    size = bodies.shape[-1]
    turned = shift(bodies, -cfo, size)
    carriers = np.abs(np.fft.fft(turned)) ** 2
    if name == "kurtosis":
        return np.sum(carriers**2)
    if name == "pde_f":
        return np.sum((carriers - np.roll(carriers, 1, axis=2)) ** 2)
    if name == "pde_t":
        return np.sum(np.diff(carriers, axis=1) ** 2)
    pairs = (
        combinations_with_replacement(turned, 2)
        if "banded" in name
        else zip(turned, turned, strict=True)
    )
    r = np.array([[np.vecdot(b, np.roll(a, -n, axis=1)) for n in range(size)] for a, b in pairs])
    outside = np.isin(np.arange(size), range(taps, size - taps + 1))
    level = np.abs(r[:, outside]) ** 2
    if "fitting" not in name:
        return level.sum()
    return (
        np.sum(np.abs(np.diff(r[:, ~outside])) ** 2) + level[..., 1:].sum() + level[..., :-1].sum()
    )


@pytest.mark.parametrize("name", PAPER)
@pytest.mark.parametrize(("size", "cp", "antennas"), [(32, 5, 2), (21, [6, 4], 3), (16, 0, 1)])
def test_the_fast_form_is_the_minimum_of_the_cost_as_defined(name, size, cp, antennas):
    keys = {"fft_size": size, "cp": cp, "symbols": 4, "streams": 2}
    trials = draw(keys, 3, taps=3, antennas=antennas, snr_db=8)
    frames = trials.frames.astype(complex)
    options = {"taps": 3} if name in BANDED else {}
    found = estimate(frames, trials.waveform, name, **options).cfo[:, 0]
    for frame, cfo in zip(frames, found, strict=True):
        bodies = bodies_of(frame, trials.waveform)
        costs = [cost_as_defined(name, bodies, e, 3) for e in (-0.25, 0, 0.25, cfo, cfo + 0.1)]
        low, middle, high, least, beside = costs
        fitted = math.atan2((low - high) / 2, (low + high) / 2 - middle) / (2 * np.pi)
        assert wrap(cfo - fitted) == pytest.approx(0, abs=1e-10)
        assert least < beside


def test_null_energy_is_the_minimum_of_its_cost():
    trials = draw(GUARDED, 5, snr_db=10, cfo={"uniform": [-0.4, 0.4]})
    found = estimate(trials.frames, trials.waveform, "null_energy").cfo[:, 0]
    nulls = [0, *range(53, 76)]
    for frame, cfo in zip(trials.frames, found, strict=True):
        bodies = bodies_of(frame, trials.waveform)
        best = minimize_scalar(
            lambda e, x=bodies: np.sum(np.abs(np.fft.fft(shift(x, -e, 128))[..., nulls]) ** 2),
            bounds=(-0.5, 0.5),
        )
        assert cfo == pytest.approx(best.x, abs=1e-4)


@pytest.mark.parametrize("taps", [1, 4, 7])
def test_van_de_beek_sums_the_prefixes_after_the_echoes(taps):
    trials = draw({"fft_size": 32, "cp": [9, 6], "symbols": 3}, 4, snr_db=5)
    first = np.r_[taps - 1 : 9, 41 + taps - 1 : 47, 79 + taps - 1 : 88]
    total = np.sum(trials.frames[..., first + 32] * trials.frames[..., first].conj(), axis=(1, 2))
    found = estimate(trials.frames, trials.waveform, "van_de_beek", taps=taps).cfo[:, 0]
    np.testing.assert_allclose(found, np.angle(total) / (2 * np.pi), atol=1e-6)


def test_cp_weighted_maximises_the_likelihood_with_a_free_correlation_at_each_position():
    trials = draw(YANG, 4, snr_db=10, cfo={"uniform": [-0.4, 0.4]})
    found = estimate(trials.frames, trials.waveform).cfo[:, 0]
    for frame, cfo in zip(trials.frames.reshape(4, 14, 144).astype(complex), found, strict=True):
        head, tail = frame[:, :16], frame[:, 128:]
        gamma = (tail * head.conj()).sum(0) / (np.abs(head) ** 2 + np.abs(tail) ** 2).sum(0) * 2
        grid = cfo + np.linspace(-0.5, 0.5, 20001)
        rho = np.maximum((gamma * np.exp(-2j * np.pi * grid[:, None])).real, 0)
        assert grid[np.log(1 - rho**2).sum(axis=1).argmin()] == pytest.approx(cfo, abs=1e-4)


def test_cp_weighted_beats_banded_by_12_db():
    trials = draw(YANG, 1000, snr_db=15)
    assert mse_db(trials, "cp_weighted") < mse_db(trials, "banded", taps=6) - 12


@pytest.mark.parametrize(
    ("keys", "snr_db"),
    [({"cp": [24, 8, 8, 8, 8, 8, 8], "symbols": 14}, 10), ({"cp": 16, "symbols": 1}, 5)],
)
def test_cp_weighted_loses_little_to_equal_weights_where_these_are_best(keys, snr_db):
    trials = draw({"fft_size": 64} | keys, 1500, multipath=None, antennas=1, snr_db=snr_db)
    assert mse_db(trials, "cp_weighted") < mse_db(trials, "van_de_beek") + 0.6


@pytest.mark.parametrize("name", ["cp_weighted", "banded", "cov", "pde_t", "banded_fitting"])
def test_one_stream_without_noise_gives_the_exact_offset(name):
    assert np.abs(errors(draw(YANG | {"streams": 1}, 20), name)).max() < 1e-5


@pytest.mark.parametrize("name", ALL)
@settings(derandomize=True, deadline=None, database=None, max_examples=12)
@given(
    step=st.floats(-0.25, 0.25),
    decades=st.floats(-9, 9),
    phase=st.floats(0, 6),
    dtype=st.sampled_from(["c8", "c16"]),
)
def test_a_shift_moves_the_estimate_and_gain_order_and_a_tail_do_not(
    name, step, decades, phase, dtype
):
    trials = draw(GUARDED, 4, snr_db=15, cfo={"uniform": [-0.2, 0.2]})
    changed = shift(trials.frames[::-1], step, 128) * 10**decades * np.exp(1j * phase)
    changed = np.concatenate([changed, changed], axis=-1).astype(dtype)
    before = estimate(trials.frames, trials.waveform, name).cfo
    after = estimate(changed, trials.waveform, name).cfo[::-1]
    np.testing.assert_allclose(wrap(after - before - step), 0, atol=1e-5)


@pytest.mark.parametrize("name", ALL)
def test_reject_dc_makes_dc_irrelevant(name):
    trials = draw(GUARDED | {"cp": [18, 16]}, 100, snr_db=20)
    dc = np.array([[3 + 1j], [-2j]], "c8")
    with_dc = errors(trials, name, trials.frames + dc, reject_dc=True)
    np.testing.assert_allclose(with_dc, errors(trials, name, reject_dc=True), atol=1e-5)
    assert np.mean(with_dc**2) < 2 * np.mean(errors(trials, name) ** 2)


@pytest.mark.parametrize("name", ["cp_weighted", "null_energy"])
def test_reject_dc_leaves_no_floor(name):
    trials = draw(GUARDED, 20)
    assert np.abs(errors(trials, name, trials.frames + 1, reject_dc=True)).max() < 1e-5


@pytest.mark.parametrize("name", ALL)
def test_a_frame_that_holds_nothing_to_go_by_fails_alone(name):
    trials = draw(GUARDED, 3, snr_db=20)
    frames = np.pad(trials.frames, ((0, 0), (0, 0), (0, 1)), constant_values=1)
    frames[1, :, :-1] = 0
    failed = np.isnan(estimate(frames, trials.waveform, name).cfo[:, 0])
    assert failed.tolist() == [False, True, False]


@pytest.mark.parametrize("name", ALL)
def test_without_symbols_all_whole_symbols_are_used(name):
    trials = draw(GUARDED, 3, snr_db=10)
    endless = Ofdm(**GUARDED | {"symbols": None})
    longer = np.pad(trials.frames, ((0, 0), (0, 0), (0, 100)), constant_values=1)
    expected = estimate(trials.frames, trials.waveform, name).cfo
    np.testing.assert_allclose(estimate(longer, endless, name).cfo, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "keys", "options", "instead"),
    [
        ("cp_weighted", {"cp": 0}, {}, "banded"),
        ("van_de_beek", {"cp": 0, "carriers": "1..100"}, {}, "null_energy"),
        ("van_de_beek", {}, {"taps": 17}, "cp_weighted"),
        ("cp_weighted", {"cp": 1, "symbols": 1}, {"reject_dc": True}, "banded"),
        ("null_energy", {}, {}, "cp_weighted"),
        ("null_energy", {"symbols": 1, "carriers": "1..99"}, {"reject_dc": True}, "cp_weighted"),
        ("banded_fitting", {"symbols": 1}, {}, "banded"),
        ("cov_fitting", {"symbols": 1}, {}, "cov"),
        ("pde_t", {"symbols": None}, {}, "pde_f"),
        ("banded", {}, {"taps": 65}, "banded_fitting"),
        ("kurtosis", {"carriers": list(range(0, 128, 2))}, {}, "cp_weighted"),
    ],
)
def test_a_refusal_names_an_estimator_that_works(name, keys, options, instead):
    trials = draw(YANG | keys, 2, snr_db=20)
    with pytest.raises(InputError, match=rf"([Uu]se|or) {instead}\."):
        estimate(trials.frames, trials.waveform, name, **options)
    with pytest.raises(InputError):
        prepare(name, trials.waveform, 2, options, trials.known)
    assert np.isfinite(estimate(trials.frames, trials.waveform, instead).cfo).all()


def test_what_is_refused_as_too_uneven_would_be_half_a_subcarrier_off():
    trials = draw(YANG | {"carriers": list(range(0, 128, 2))}, 10, snr_db=30)
    cfo = ESTIMATORS["kurtosis"].function(trials.frames, trials.waveform)
    assert np.abs(wrap(cfo - trials.cfo[:, 0])).min() > 0.4


def test_nearly_gaussian_carriers_bring_a_warning():
    waveform = Ofdm(**YANG | {"streams": 4, "constellation": "16qam"})
    with pytest.warns(CfolabWarning, match="16qam.*cp_weighted"):
        prepare("banded", waveform, 4, {})


def test_ber_at_the_true_offset_is_that_of_qpsk_in_noise():
    keys = {"fft_size": 256, "cp": [9, 5], "symbols": 4, "carriers": "-96..95"}
    trials = draw(keys, 200, multipath=None, timing=2, snr_db=3, snr_reference="carrier")
    scores = bit_error_rates(Estimate(trials.cfo + 1), trials)
    expected = math.erfc(math.sqrt(2 * 10**0.3 / 2)) / 2
    for name in ("ber", "ber_untracked", "ber_ideal"):
        assert scores[name].mean() == pytest.approx(expected, rel=0.05)


def test_a_small_error_costs_bits_only_without_phase_tracking():
    trials = draw(YANG | {"symbols": 20}, 5, antennas=4)
    cfo = trials.cfo + 0.02
    cfo[0] = np.nan
    scores = bit_error_rates(Estimate(cfo), trials)
    assert np.isnan(scores["ber"][0])
    assert not scores["ber"][1:].any()
    # The phase passes 45° after 5.6 symbols, which costs one bit of two, and 135° after 16.7.
    assert scores["ber_untracked"][1:].mean() == pytest.approx((11.1 / 2 + 3.3) / 20, abs=0.03)


def test_each_radios_frames_get_their_own_ideal_ber():
    trials = draw(YANG, 3, antennas=4)
    assert not bit_error_rates(Estimate(trials.cfo), trials)["ber_ideal"].any()
    garbled = replace(trials, frames=trials.frames[..., ::-1])
    assert bit_error_rates(Estimate(trials.cfo), garbled)["ber_ideal"].min() > 0.4


def test_there_is_no_ber_where_streams_cannot_be_separated():
    for trials in (draw(YANG, 2, antennas=1), replace(draw(YANG, 2), taps=None)):
        assert bit_error_rates(Estimate(trials.cfo), trials) == {}
