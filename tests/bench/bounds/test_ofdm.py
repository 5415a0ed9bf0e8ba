from dataclasses import replace

import numpy as np
import pytest

from cfolab.bench.bounds.ofdm import constant_modulus_crlb, prefix_crlb
from support.ofdm import YANG, draw


def bound_from_finite_differences(trials):
    """The Fisher matrix of the whole model (19), with its pseudo-inverse."""
    waveform = trials.waveform
    size = waveform.fft_size
    data = trials.sent.symbols[0, 0].astype(complex)
    channel = np.fft.fft(trials.taps[0, 0].astype(complex), size)
    channel /= np.sqrt(waveform.streams * waveform.occupancy)

    def received(change):
        cfo, phases, real, imag = np.split(change, np.cumsum([1, data.size, channel.size]))
        response = channel + (real + 1j * imag).reshape(channel.shape)
        carriers = np.einsum(
            "atk,tik->aik", response, data * np.exp(1j * phases.reshape(data.shape))
        )
        ramp = np.exp(2j * np.pi * cfo * np.arange(size) / size)
        return (np.fft.ifft(carriers, norm="ortho") * ramp).ravel()

    steps = 1e-5 * np.eye(1 + data.size + 2 * channel.size)
    jacobian = np.array([received(step) - received(-step) for step in steps]) / 2e-5
    fisher = 2 / trials.noise_variance[0] * (jacobian.conj() @ jacobian.T).real
    return np.linalg.pinv(fisher, 1e-10, hermitian=True)[0, 0]


@pytest.mark.parametrize(
    ("keys", "antennas"),
    [
        ({"symbols": 4, "streams": 2}, 2),
        ({"symbols": 3, "streams": 1, "constellation": "8psk"}, 1),
        ({"symbols": 3, "streams": 2, "constellation": "bpsk"}, 3),
        ({"symbols": 1, "streams": 2, "carriers": "-2..3"}, 2),
    ],
)
def test_crlb_is_the_inverse_of_the_fisher_matrix(keys, antennas):
    trials = draw({"fft_size": 8, "cp": 3} | keys, 1, taps=3, antennas=antennas, snr_db=15)
    expected = bound_from_finite_differences(trials)
    assert constant_modulus_crlb(trials)[0, 0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("keys", [{"symbols": 1}, {"constellation": "16qam"}])
def test_there_is_no_crlb_where_it_is_infinite_or_does_not_apply(keys):
    assert constant_modulus_crlb(draw(YANG | keys, 2, snr_db=15)) is None


def test_prefix_bound_on_a_flat_channel_is_van_de_beeks():
    keys = {"fft_size": 64, "cp": [10, 6], "symbols": 3}
    trials = draw(keys, 1, multipath=None, snr_db=10, snr_reference="user")
    expected = (1 / 10 + 1 / 200) / (4 * np.pi**2 * 2 * 26)
    assert prefix_crlb(trials)[0, 0] == pytest.approx(expected, rel=1e-5)


def test_at_high_snr_only_samples_free_of_echoes_count():
    multipath = {"profile": "uniform", "taps": 5, "normalize": True}
    keys = {"fft_size": 64, "cp": 16, "symbols": 3}
    trials = draw(keys, 1, multipath=multipath, timing=2, snr_db=60, snr_reference="user")
    assert prefix_crlb(trials)[0, 0] == pytest.approx(1e-6 / (4 * np.pi**2 * 6 * 10), rel=1e-3)


@pytest.mark.parametrize("bound", [constant_modulus_crlb, prefix_crlb])
def test_there_is_no_bound_without_noise_or_a_known_channel(bound):
    assert bound(draw(YANG, 2)) is None
    assert bound(replace(draw(YANG, 2, snr_db=10), taps=None)) is None
