from dataclasses import replace

import numpy as np
import pytest
from scipy.special import j0

from cfolab.bench.bounds.tracking import posterior_bound, tracking_bound
from support.tracking import draw


def test_one_static_path_gives_the_bound_of_a_tone_in_known_samples():
    keys = {"users": 1, "streams": 1, "carriers_per_user": 64}
    trials = draw(3, keys, motion=None, multipath=None, snr_db=40)
    time = np.arange(6 * 72)
    weight = abs(trials.sent.samples[:, 0, 0]) ** 2 * (time % 72 >= 8)
    middle = (weight * time).sum(axis=-1, keepdims=True) / weight.sum(axis=-1, keepdims=True)
    information = 2e4 * (2 * np.pi / 64) ** 2 * (weight * (time - middle) ** 2).sum(axis=-1)
    np.testing.assert_allclose(tracking_bound(trials)[:, 0], 1 / information, rtol=1e-4)


def test_the_recursion_equals_the_inverse_information_of_the_whole_frame():
    keys = {"fft_size": 16, "cp": 4, "symbols": 3, "streams": 1, "carriers_per_user": 6}
    motion = {"doppler": 0.02, "drift_variance": 1e-4, "drift_memory": 0.9}
    trials = draw(1, keys, antennas=1, motion=motion)
    course, time = trials.truth["course"], np.arange(20)
    windows = trials.sent.samples[0, :, 0].reshape(2, 3, 20).astype(complex)

    def observe(unknowns):
        """(users, 5, blocks) of CFO and tap parts, to samples and the last block's taps."""
        cfo, taps = unknowns[:, 0], unknowns[:, 1:3] + 1j * unknowns[:, 3:]
        turn = np.exp(
            2j * np.pi / 16 * (20 * (cfo.cumsum(1) - cfo)[..., None] + cfo[..., None] * time)
        )
        paths = taps[:, 0, :, None] * windows[..., 4:] + taps[:, 1, :, None] * windows[..., 3:-1]
        return np.r_[(turn[..., 4:] * paths).sum(0).ravel(), taps[0, :, -1] * turn[0, -1, 4]]

    taps = course.taps[0, 0, :, :, 0].swapaxes(1, 2)
    truth = np.concatenate([course.cfo[0, 0, :, None], taps.real, taps.imag], axis=1)
    steps = 1e-6 * np.eye(30).reshape(30, 2, 5, 3)
    slopes = np.array([observe(truth + step) - observe(truth - step) for step in steps]) / 2e-6
    memory, powers = j0(2 * np.pi * 0.02), np.exp([0, -1, 0, -1]) / np.exp([0, -1]).sum() / 2
    processes = [(0.9, 1 / 12, 1e-4)] + [(memory, p, p * (1 - memory**2)) for p in powers]
    information = 2 * (slopes[:, :-2].conj() @ slopes[:, :-2].T).real / trials.noise_variance[0]
    for i, (decay, first, step) in enumerate(processes * 2):
        whiten = (np.eye(3) - decay * np.eye(3, k=-1)) / np.sqrt([[first], [step], [step]])
        information[3 * i : 3 * i + 3, 3 * i : 3 * i + 3] += whiten.T @ whiten
    covariance = np.linalg.inv(information)
    bound = posterior_bound(trials)
    assert bound.cfo[0, 0, :, -1] == pytest.approx(covariance.diagonal()[[2, 17]], rel=1e-4)
    channel = np.trace(slopes[:, -2:].conj().T @ covariance @ slopes[:, -2:]).real
    assert bound.channel[0, 0, 0, -1] == pytest.approx(channel, rel=1e-4)


def test_the_bound_is_shaped_like_the_truth():
    assert tracking_bound(draw(3)).shape == (3, 2, 2)
    assert tracking_bound(draw(3, motion=None)).shape == (3, 2)


def test_there_is_no_bound_outside_the_model():
    assert tracking_bound(draw(1, snr_db=None)) is None
    assert tracking_bound(draw(1, motion={"fading": "jakes"})) is None
    assert tracking_bound(draw(1, timing=8)) is None
    assert tracking_bound(replace(draw(1), truth={})) is None
