"""The rank-one fit, which needs no path counts and as few as two antennas.

Once the users are separated and their offsets undone, each carrier's antennas x symbols matrix is
a channel times a row of data, whatever the paths inside the prefix. Wrong offsets leak other
carriers into it. The fit minimises all energy that such rank-one matrices leave unexplained: on
loaded carriers, in guard bands and on idle subchannels. Gauss-Newton steps move the offsets; the
channels, the data and a DC offset are projected out of each step.
"""

from dataclasses import dataclass

import numpy as np

from ....waveforms import Ofdma
from ....waveforms.arrays import Array, phasor, power
from ..ofdma.model import CFO_RANGE, adjoint, comb_loads, gram, steering, steering_rate

_MAX_STEPS = 40
_LONGEST_STEP = 0.15


def fit_rank_one(folded: Array, waveform: Ofdma, reject_dc: bool) -> tuple[Array, Array]:
    """The offsets (n, users) of a `fold`, and the noise's share of its power (n,)."""
    count, antennas, symbols = folded.shape[:3]
    # Rows first, so that separating the users is one matrix product for each frame.
    rows = folded.transpose(0, 3, 4, 1, 2).copy()
    rows /= np.sqrt(power(rows).mean(axis=(1, 2, 3, 4), keepdims=True) + 1e-300)
    cfo = np.zeros((count, waveform.user_count))
    noise = np.empty(count)
    freedom = noise_freedom(waveform, antennas, symbols)
    active = np.arange(count)
    for _ in range(_MAX_STEPS):
        energy, step, dc = _gauss_newton(rows[active], waveform, cfo[active], reject_dc)
        noise[active] = energy / freedom
        longest = np.abs(step).max(axis=1, keepdims=True)
        step *= _LONGEST_STEP / np.maximum(longest, _LONGEST_STEP)
        moved = np.clip(cfo[active] + step, -CFO_RANGE, CFO_RANGE) - cfo[active]
        cfo[active] += moved
        if reject_dc:
            rows[active] -= dc[:, None, None, :, None]
        tolerance = np.maximum(0.01 * np.sqrt(noise[active] / (symbols * rows.shape[2])), 1e-7)
        active = active[np.abs(moved).max(axis=1) > tolerance]
        if not len(active):
            break
    return cfo, noise


def noise_freedom(waveform: Ofdma, antennas: int, symbols: int) -> int:
    """The complex dimensions of a frame that the rank-one matrices leave to the noise."""
    fitted = int(waveform.allocation.sum()) * (antennas + symbols - 1)
    return antennas * symbols * waveform.fft_size - fitted


@dataclass(frozen=True)
class _Separation:
    """Zero forcing at given offsets, and its derivatives by each offset.

    unmixing: (n, users, Q), rows of unit norm so that every user gets the same noise.
    unmixing_slopes: (n, users by whose offset, users, Q).
    idle: (n, Q, Q), the projector off all users.
    idle_slopes: (n, users, Q, Q), the part of its derivative that acts on the users' signals.
    """

    unmixing: Array
    unmixing_slopes: Array
    idle: Array
    idle_slopes: Array

    @classmethod
    def at(cls, position: Array, subchannels: int) -> "_Separation":
        columns = steering(position, subchannels).mT
        slopes = columns * steering_rate(subchannels)[:, None]
        inverse = np.linalg.inv(gram(columns))
        unmixing = inverse @ adjoint(columns)
        idle = np.eye(subchannels) - columns @ unmixing
        escaping = (idle @ slopes).mT
        change = inverse.mT[..., None] * escaping.conj()[:, :, None]
        change -= (unmixing @ slopes).mT[..., None] * unmixing[:, :, None]
        scale = power(unmixing).sum(axis=-1, keepdims=True) ** -0.5
        unit = unmixing * scale
        change *= scale[:, None]
        change -= unit[:, None] * np.vecdot(unit[:, None], change).real[..., None]
        return cls(unit, change, idle, -escaping[..., None] * unmixing[:, :, None])


def _gauss_newton(
    rows: Array, waveform: Ofdma, cfo: Array, reject_dc: bool
) -> tuple[Array, Array, Array]:
    """From (n, Q, P, M, symbols): the unexplained energy, and steps of the offsets and the DC."""
    count, subchannels, length, antennas, symbols = rows.shape
    users = waveform.user_count
    position = cfo + waveform.users
    split = _Separation.at(position, subchannels)
    flat = rows.reshape(count, subchannels, -1)
    shape = (users, length, antennas, symbols)
    ramp = phasor(-position / waveform.fft_size, length, complex)

    # Index 0 holds the signals, and 1 + j their derivatives by user j's offset.
    weights = np.concatenate([split.unmixing[:, None], split.unmixing_slopes], axis=1)
    signals = (weights.reshape(count, -1, subchannels) @ flat).reshape(count, -1, *shape)
    own = np.arange(users)
    ramp_rate = -2j * np.pi / waveform.fft_size * np.arange(length)
    signals[:, 1 + own, own] += signals[:, 0] * ramp_rate[:, None, None]
    signals *= ramp[:, None, :, :, None, None]
    carriers = np.fft.fft(signals, axis=3, norm="ortho")

    channel, data = _dominant_vectors(carriers[:, 0])
    loads = comb_loads(waveform)[..., None]
    channel, data = channel * loads, data * loads
    off_channel = np.eye(antennas) - channel[..., :, None] * channel[..., None, :].conj()
    along_data = np.einsum("njukmg,nukg->njukm", carriers, data.conj())
    carriers -= along_data[..., None] * data[:, None, :, :, None]
    carriers = off_channel[:, None] @ carriers
    vectors = carriers.reshape(count, 1 + users, -1).view(float)
    products = vectors @ vectors.mT

    idle = np.concatenate([split.idle[:, None], split.idle_slopes], axis=1)
    if users < subchannels:
        weighted = (idle @ (flat @ adjoint(flat))[:, None]).reshape(count, 1 + users, -1)
        products += (weighted @ adjoint(idle.reshape(count, 1 + users, -1))).real
    energy = products[:, 0, 0].copy()

    dc_fit = np.zeros((count, antennas, 1 + users), complex)
    if reject_dc:
        # A unit DC offset as it appears on each carrier, off the data, and on the idle subchannels.
        tone = np.fft.fft(split.unmixing.sum(axis=-1)[..., None] * ramp, norm="ortho")
        pattern = tone[..., None] * (1 - data * data.conj().sum(axis=-1, keepdims=True))
        leak = split.idle.sum(axis=-1)
        normal = np.einsum("nuk,nukab->nab", power(pattern).sum(axis=-1), off_channel)
        # Damped while the fit is poor, or the DC would grow to explain other errors.
        diagonal = length * symbols * power(leak).sum(axis=-1) + energy / antennas + 1e-9
        normal += diagonal[:, None, None] * np.eye(antennas)
        overlap = np.einsum("njukmg,nukg->nmj", carriers, pattern.conj())
        overlap += np.einsum("nq,njqr,nrm->nmj", leak.conj(), idle, rows.sum(axis=(2, 4)))
        dc_fit = np.linalg.solve(normal, overlap)
        products -= (adjoint(overlap) @ dc_fit).real

    step = -np.linalg.solve(products[:, 1:, 1:] + 1e-9 * np.eye(users), products[:, 1:, :1])
    return energy, step[..., 0], dc_fit[..., 0] + (dc_fit[..., 1:] @ step)[..., 0]


def _dominant_vectors(matrices: Array) -> tuple[Array, Array]:
    """Unit u and v for which each matrix's best rank-one fit is a multiple of uvᵀ."""
    if matrices.shape[-2] > matrices.shape[-1]:
        return _dominant_vectors(matrices.mT)[::-1]
    left = np.linalg.eigh(matrices @ adjoint(matrices))[1][..., -1]
    right = np.einsum("...m,...mg->...g", left.conj(), matrices)
    return left, right / np.sqrt(power(right).sum(axis=-1, keepdims=True) + 1e-300)
