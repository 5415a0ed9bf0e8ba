"""Bounds on a blind estimate of the one CFO of a MIMO-OFDM link."""

import numpy as np

from ...waveforms import Ofdm
from ...waveforms.arrays import Array, power
from ...waveforms.constellations import has_constant_modulus
from ..trials import Trials

# Entries of the per-carrier Fisher matrices that are held at once.
_WORK_ENTRIES = 1 << 17


def frequency_response(trials: Trials, waveform: Ofdm) -> Array | None:
    """From unit symbols to unitary FFT bins, delay included: (trials, antennas, streams, bins)."""
    if trials.taps is None:
        return None
    bins = np.arange(waveform.fft_size) / waveform.fft_size
    taps = trials.taps[:, 0]
    response = taps @ np.exp(-2j * np.pi * np.outer(np.arange(taps.shape[-1]), bins))
    delay = np.exp(-2j * np.pi * trials.timing[:, :1, None, None] * bins)
    return response * delay * waveform.carrier_gain


def constant_modulus_crlb(trials: Trials) -> Array | None:
    """Yang et al. 2018, (26) corrected, in subcarrier spacings squared: (trials, 1).

    Unknown are the CFO, the phase of every symbol and a free channel matrix on each carrier. The
    prefix and the channel's shortness are ignored, so an estimator that uses them can do better.
    None for QAM, and where the bound is infinite, as with one fully loaded symbol.
    """
    waveform = trials.waveform
    if not isinstance(waveform, Ofdm) or not has_constant_modulus(waveform.constellation):
        return None
    response = frequency_response(trials, waveform)
    if response is None or trials.sent.symbols is None or not trials.noise_variance.all():
        return None
    size = waveform.fft_size
    channel = np.moveaxis(response, -1, 1)
    data = np.moveaxis(trials.sent.symbols[:, 0], -1, 1).astype(complex)
    ramp = 2j * np.pi * (np.arange(size) - (size - 1) / 2) / size
    slope = np.fft.fft(ramp[:, None, None] * np.fft.ifft(channel @ data, axis=1), axis=1)

    carriers = [a.reshape(-1, *a.shape[2:]) for a in (slope, channel, data)]
    step = max(1, _WORK_ENTRIES // data[0, 0].size ** 2)
    parts = [
        _unexplained(*(a[first : first + step] for a in carriers))
        for first in range(0, len(trials) * size, step)
    ]
    information = np.concatenate(parts).reshape(-1, size).sum(axis=1)
    if (information < 1e-4 * power(slope).sum(axis=(1, 2, 3))).any():
        return None
    return (trials.noise_variance / (2 * information))[:, None]


def _unexplained(slope: Array, channel: Array, data: Array) -> Array:
    """The energy of ∂(H S)/∂CFO that no change of H or of the phases of S can imitate.

    slope: (carriers, antennas, symbols); channel: (carriers, antennas, streams); data: (carriers,
    streams, symbols). The Fisher matrix is singular, as a phase moves freely between H and S, so
    small ridges stand in for pseudo-inverses.
    """
    count, streams, symbols = data.shape
    data_h, channel_h = data.conj().mT, channel.conj().mT
    # A change of H imitates whatever lies in the row space of S.
    row_space = data_h @ np.linalg.inv(data @ data_h + 1e-10 * np.eye(streams)) @ data
    beside = np.eye(symbols) - row_space
    slope = slope @ beside

    coupling = (channel_h @ channel)[:, :, None, :, None] * beside.mT[:, None, :, None, :]
    coupling *= data.conj()[:, :, :, None, None]
    coupling *= data[:, None, None]
    fisher = coupling.real.reshape(count, streams * symbols, -1)
    ridge = 1e-7 * power(channel).sum(axis=(1, 2)) + 1e-30
    np.einsum("kii->ki", fisher)[:] += ridge[:, None]
    pull = (data.conj() * (channel_h @ slope)).imag.reshape(count, -1, 1)
    imitated = (pull * np.linalg.solve(fisher, pull)).sum(axis=(1, 2))
    return power(slope).sum(axis=(1, 2)) - imitated


def prefix_crlb(trials: Trials) -> Array | None:
    """The CRLB from prefix samples and their copies, in subcarrier spacings squared: (trials, 1).

    As in van de Beek et al. 1997, each pair is Gaussian and independent of the others. Its
    correlation ρ counts the taps whose echo is already of the same symbol, and it brings the
    information 2ρ²/(1 − ρ²) on the phase 2π·CFO.
    """
    waveform = trials.waveform
    if not isinstance(waveform, Ofdm) or trials.taps is None or not trials.noise_variance.all():
        return None
    profile = power(trials.taps[:, 0]).mean(axis=2, dtype=float)
    total = profile.sum(axis=-1, keepdims=True) + trials.noise_variance[:, None, None]
    prefixes = np.array(waveform.prefixes())
    position = np.arange(prefixes.max())
    delay = trials.timing[:, :1] + np.arange(profile.shape[-1])
    correlation = profile @ (delay[:, :, None] <= position) / total
    pairs = (position < prefixes[:, None]).sum(axis=0)
    information = (2 * correlation**2 / (1 - correlation**2)).sum(axis=1) @ pairs
    return 1 / (4 * np.pi**2 * information[:, None]) if information.all() else None
