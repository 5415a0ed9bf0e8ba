"""The array bounds against Fisher matrices built from the models' numerical derivatives."""

from dataclasses import replace

import numpy as np
import pytest

from cfolab.bench.bounds.ofdma_array import known_channel_bound, subspace_bound
from cfolab.bench.channel import Channel
from cfolab.waveforms import Ofdma


def draw(paths, antennas, snr_db=10, **numerology):
    waveform = Ofdma(
        **{"fft_size": 24, "cp": 6, "symbols": 2, "subchannels": 3, "users": [2, 0, 1]} | numerology
    )
    channel = Channel(
        antennas=antennas,
        multipath={"profile": "uniform", "taps": paths},
        cfo={"uniform": [-0.3, 0.3]},
        snr_db=snr_db,
    )
    return channel.draw(waveform, np.random.default_rng(1), 1)


def slopes(model, point):
    steps = 1e-6 * np.eye(len(point))
    return np.array([(model(point + step) - model(point - step)) / 2e-6 for step in steps])


def test_subspace_bound_is_the_deterministic_crb_for_uncorrelated_paths():
    paths = [1, 2, 3]
    trials = draw(paths, antennas=3)
    owner = np.repeat(range(3), paths)
    gains = np.hstack([trials.taps[0, user, :, 0, :count] for user, count in enumerate(paths)])

    def manifold(point):
        position = (np.array(trials.waveform.users) + point[:3])[owner]
        steering = np.exp(2j * np.pi / 3 * np.outer(range(3), position))
        return (steering[:, None] * (gains + point[3:].view(complex).reshape(3, 6))).reshape(9, 6)

    point = np.concatenate([trials.cfo[0], np.zeros(36)])
    away = np.eye(9) - manifold(point) @ np.linalg.pinv(manifold(point))
    rest = (away @ slopes(manifold, point)).reshape(len(point), -1)
    fisher = 2 * 16 / trials.noise_variance[0] * (rest.conj() @ rest.T).real
    expected = np.linalg.pinv(fisher, 1e-10).diagonal()[:3]
    np.testing.assert_allclose(subspace_bound(trials)[0], expected, rtol=1e-4)


def test_known_channel_bound_is_the_crb_with_only_the_data_unknown():
    trials = draw(4, antennas=2, carriers="-9..-1, 1..9")
    owner, bins = np.nonzero(trials.waveform.allocation)
    gains = np.fft.fft(trials.taps[0, :, :, 0], 24)[owner, :, bins] * np.sqrt(24 / 6)

    def basis(cfo):
        tones = np.exp(2j * np.pi / 24 * np.outer(range(24), bins + cfo[owner])) / np.sqrt(24)
        return (tones[:, None] * gains.T).reshape(48, -1)

    away = np.eye(48) - basis(trials.cfo[0]) @ np.linalg.pinv(basis(trials.cfo[0]))
    lengths = (np.abs(away @ slopes(basis, trials.cfo[0])) ** 2).sum(axis=(1, 2))
    expected = trials.noise_variance[0] / (2 * 2 * lengths)
    np.testing.assert_allclose(known_channel_bound(trials)[0], expected, rtol=1e-4)


def test_subspace_bound_needs_two_short_users_at_full_load():
    assert subspace_bound(draw([1, 3, 3], antennas=3)) is None
    assert np.isfinite(subspace_bound(draw(3, antennas=3, users=[0, 1]))).all()


@pytest.mark.parametrize("bound", [subspace_bound, known_channel_bound])
def test_no_bound_without_noise_or_a_known_channel(bound):
    assert bound(draw(1, antennas=2, snr_db=None)) is None
    assert bound(replace(draw(1, antennas=2), taps=None)) is None
