"""The state-space model of moving MIMO-OFDMA users, shared by channel, trackers and bound.

Equation numbers are those of Kim, Pun and Iltis 2010. Every receive antenna is a problem of its
own, so arrays start with (trials, antennas). A user's state is the real vector

    [cfo, phase, Re h₀, Im h₀, Re h₁, …]

with the taps h stream by stream, and the oscillator's phase at the block's first sample, prefix
included. The paper leaves the phase out. With it, the turn from block to block measures the CFO.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..waveforms import MimoOfdma
from ..waveforms.arrays import Array, phasor

CFO, PHASE, TAPS = 0, 1, slice(2, None)
# Trials are worked on in chunks whose largest arrays take about this many bytes.
CHUNK_BYTES = 4 << 20


@dataclass(frozen=True)
class Dynamics:
    """How taps and CFO change from one block to the next, (4)."""

    doppler: float = 0.0
    drift_variance: float = 0.0
    drift_memory: float = 1.0

    @property
    def tap_memory(self) -> float:
        """The correlation of a tap with itself one block later."""
        from scipy.special import j0

        return float(j0(2 * np.pi * self.doppler))


@dataclass(frozen=True)
class Course:
    """What the users really did in a frame.

    cfo: (trials, antennas, users, blocks).
    taps: (trials, antennas, users, blocks, streams, taps), without the oscillator's phase.
    tap_power: the taps' mean powers, broadcasting to (trials, antennas, users, taps).
    dynamics: None where the taps do not follow (4).
    """

    cfo: Array
    taps: Array
    tap_power: Array
    dynamics: Dynamics | None

    def phases(self, waveform: MimoOfdma) -> Array:
        """The oscillator's phase at each block's first sample, shaped like `cfo`."""
        return block_turn(waveform) * (self.cfo.cumsum(axis=-1) - self.cfo)

    def states(self, waveform: MimoOfdma) -> Array:
        """(blocks, trials, antennas, users, state)."""
        taps = self.taps.reshape(*self.cfo.shape, -1)
        return np.moveaxis(pack(self.cfo, self.phases(waveform), taps), 3, 0)


class Belief(NamedTuple):
    """A Gaussian over the states of all users.

    mean: (trials, antennas, users, state).
    covariance: (trials, antennas, users·state, users·state). It may be singular.
    """

    mean: Array
    covariance: Array

    @classmethod
    def independent(cls, mean: Array, own: Array) -> "Belief":
        """From each user's own covariance, (trials, antennas, users, state, state)."""
        *batch, users, size = mean.shape
        covariance = np.zeros((*batch, users, size, users, size))
        np.einsum("...kikj->...kij", covariance)[...] = own
        return cls(mean, covariance.reshape(*batch, users * size, users * size))

    @property
    def own_covariances(self) -> Array:
        """Each user's own covariance, (trials, antennas, users, state, state)."""
        shape = (*self.mean.shape, *self.mean.shape[-2:])
        return np.einsum("...kikj->...kij", self.covariance.reshape(shape))


@dataclass(frozen=True)
class Model:
    """What a filter takes for granted.

    tap_power: (trials, antennas, users, streams·taps), the mean power of each tap.
    noise: (trials, antennas), the variance of a complex sample.
    unknown_dc: whether a block may have any constant added to it.
    """

    waveform: MimoOfdma
    dynamics: Dynamics
    tap_power: Array
    noise: Array
    unknown_dc: bool = False

    @property
    def taps(self) -> int:
        return self.tap_power.shape[-1] // self.waveform.streams

    def variances(self, cfo: float, tap_share: float) -> Array:
        """A diagonal covariance: (trials, antennas, users, state), nothing for the phase."""
        return pack(cfo, 0.0, tap_share * self.tap_power * (1 + 1j) / 2)

    def prior(self, max_cfo: float) -> Belief:
        """Before the first block: a CFO anywhere in ±max_cfo, and Rayleigh taps."""
        variances = self.variances(max_cfo**2 / 3, 1.0)
        own = variances[..., None] * np.eye(variances.shape[-1])
        return Belief.independent(np.zeros_like(variances), own)

    def predict(self, belief: Belief) -> Belief:
        """One block on, (16)."""
        memory = self.dynamics.tap_memory
        decay = np.full(belief.mean.shape[-1], memory)
        decay[[CFO, PHASE]] = self.dynamics.drift_memory, 1.0

        def advance(values: Array) -> Array:
            states = values.reshape(*values.shape[:-1], -1, len(decay))
            moved = states * decay
            moved[..., PHASE] += block_turn(self.waveform) * states[..., CFO]
            return moved.reshape(values.shape)

        covariance = advance(advance(belief.covariance).mT)
        steps = self.variances(self.dynamics.drift_variance, 1 - memory**2)
        diagonal(covariance)[...] += steps.reshape(covariance.shape[:-1])
        return Belief(advance(belief.mean), covariance)

    def correct(self, prior: Belief, at: Array, received: Array, sent: Array) -> Array:
        """The mean after one block, with the measurement linearised at the states `at`."""
        system, pull = self._normal_equations(prior, at, received, sent)
        return prior.mean + np.linalg.solve(system, pull).reshape(at.shape)

    def update(self, prior: Belief, at: Array, received: Array, sent: Array) -> Belief:
        """`correct`, with the covariance: (12) and (13), without their 2N × 2N inverse."""
        system, pull = self._normal_equations(prior, at, received, sent)
        solved = np.linalg.solve(system, np.concatenate([pull, prior.covariance], axis=-1))
        covariance = solved[..., 1:]
        return Belief(
            prior.mean + solved[..., 0].reshape(at.shape), (covariance + covariance.mT) / 2
        )

    def _normal_equations(
        self, prior: Belief, at: Array, received: Array, sent: Array
    ) -> tuple[Array, Array]:
        """I + P·JᵀJ/v and P·Jᵀe/v, where v is the noise variance of a real part."""
        signals, slopes = linearize(self.waveform, at, sent)
        if self.unknown_dc:
            slopes -= slopes.mean(axis=-1, keepdims=True)
        jacobian = slopes.reshape(*at.shape[:2], -1, slopes.shape[-1]).view(float)
        gram = jacobian @ jacobian.mT
        error = (received - signals.sum(axis=2)).view(float)
        offset = (at - prior.mean).reshape(*at.shape[:2], -1, 1)
        weighted = prior.covariance * (2 / self.noise)[..., None, None]
        system = weighted @ gram
        diagonal(system)[...] += 1
        return system, weighted @ (jacobian @ error[..., None] + gram @ offset)


def pack(cfo: Array | float, phase: Array | float, taps: Array) -> Array:
    """States from CFOs, phases and complex taps (..., streams·taps)."""
    states = np.empty((*taps.shape[:-1], 2 + 2 * taps.shape[-1]))
    states[..., CFO], states[..., PHASE] = cfo, phase
    taps_of(states)[...] = taps
    return states


def taps_of(states: Array) -> Array:
    """A complex view of the taps, (..., streams·taps)."""
    return states[..., TAPS].view(complex)


def window_taps(waveform: MimoOfdma, states: Array) -> Array:
    """The taps as seen at the FFT window's first sample, (..., streams, taps).

    Only this product of taps and oscillator reaches the receiver.
    """
    phase = states[..., PHASE] + window_turns(waveform)[0] * states[..., CFO]
    taps = taps_of(states) * np.exp(1j * phase)[..., None]
    return taps.reshape(*phase.shape, waveform.streams, -1)


def block_turn(waveform: MimoOfdma) -> float:
    """Radians per unit of CFO from block to block. An oscillator runs through the prefix too."""
    return 2 * np.pi * (1 + waveform.cp / waveform.fft_size)


def window_turns(waveform: MimoOfdma) -> Array:
    """Radians per unit of CFO from a block's start to each sample of its FFT window."""
    return 2 * np.pi * (waveform.cp + np.arange(waveform.fft_size)) / waveform.fft_size


def oscillator(waveform: MimoOfdma, cfo: Array, phase: Array | float = 0.0) -> Array:
    """Δ of (3) over the FFT window, (..., fft_size)."""
    start = np.exp(1j * (phase + window_turns(waveform)[0] * cfo))
    return start[..., None] * phasor(cfo / waveform.fft_size, waveform.fft_size, complex)


def delayed_blocks(waveform: MimoOfdma, symbols: Array, taps: int) -> Array:
    """Dᵀ of (3): each stream's block at each delay. The other functions call it `sent`.

    (trials, users, streams, fft_size) symbols give (trials, 1, users, streams·taps, fft_size).
    """
    blocks = np.fft.ifft(symbols * waveform.amplitudes[:, None, None], norm="ortho")
    size = waveform.fft_size
    delayed = blocks.take(np.arange(size) - np.arange(taps)[:, None], axis=-1)
    return delayed.reshape(len(symbols), 1, waveform.users, -1, size)


def user_signals(waveform: MimoOfdma, states: Array, sent: Array) -> Array:
    """What each user adds to the FFT window, (2): (trials, antennas, users, fft_size)."""
    turning = oscillator(waveform, states[..., CFO], states[..., PHASE])
    return turning * (taps_of(states)[..., None, :] @ sent)[..., 0, :]


def linearize(waveform: MimoOfdma, states: Array, sent: Array) -> tuple[Array, Array]:
    """`user_signals`, and their derivatives (10): (trials, antennas, users, state, fft_size)."""
    slopes = np.empty((*states.shape, waveform.fft_size), complex)
    turning = oscillator(waveform, states[..., CFO], states[..., PHASE])
    by_tap = np.multiply(turning[..., None, :], sent, out=slopes[..., 2::2, :])
    np.multiply(by_tap, 1j, out=slopes[..., 3::2, :])
    signals = (taps_of(states)[..., None, :] @ by_tap)[..., 0, :]
    slopes[..., PHASE, :] = 1j * signals
    slopes[..., CFO, :] = 1j * signals * window_turns(waveform)
    return signals, slopes


def diagonal(matrices: Array) -> Array:
    """A writable view of the diagonals."""
    return np.einsum("...ii->...i", matrices)


def state_size(waveform: MimoOfdma, taps: int) -> int:
    """Real unknowns at one antenna."""
    return waveform.users * (2 + 2 * waveform.streams * taps)


def kalman_bytes(waveform: MimoOfdma, antennas: int, taps: int) -> int:
    """The size of one trial's Jacobian and covariance."""
    size = state_size(waveform, taps)
    return 8 * antennas * size * (size + 2 * waveform.fft_size)


def delay_taps(taps: Array, timing: Array, span: int) -> Array:
    """Responses (..., taps) made late by `timing`, which broadcasts to (...): (..., span)."""
    late = np.zeros((*taps.shape[:-1], span), taps.dtype)
    np.put_along_axis(late, timing[..., None] + np.arange(taps.shape[-1]), taps, axis=-1)
    return late
