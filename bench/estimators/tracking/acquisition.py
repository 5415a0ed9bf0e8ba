"""The first block: a search for each user's CFO, and the levels of signals and noise.

A Kalman filter that starts with taps of zero learns nothing of the CFO from this block. The taps
absorb the phase ramp instead, and the error is still there 20 blocks later.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....waveforms import MimoOfdma
from ....waveforms.arrays import Array, power
from ...statespace import (
    Belief,
    Dynamics,
    Model,
    delayed_blocks,
    oscillator,
    pack,
    user_signals,
)

# Searches reach a little beyond `max_cfo`, so that a peak at the limit is seen whole.
SEARCH_MARGIN = 1.25
_SEARCH_STEP = 0.025
# Enough for a full load with one user 25 dB above the others.
_SWEEPS = 3
_NEWTON_STEPS = 8
# Of the frame's power. Less noise than this would leave the updates ill-conditioned.
NOISE_FLOOR = 1e-9
# What the search assumes of a noise that is not known yet.
_FIRST_NOISE = 1e-2


class Acquired(NamedTuple):
    """The model with its levels, the posterior after the block, and the DC (trials, antennas)."""

    model: Model
    belief: Belief
    dc: Array


def spare_samples(waveform: MimoOfdma, taps: int) -> int:
    """The samples of a block that are left once every user's taps and CFO are fitted."""
    unknowns = np.minimum(waveform.streams * taps, waveform.allocation.sum(axis=-1)) + 1
    return waveform.fft_size - int(unknowns.sum())


def acquire(
    waveform: MimoOfdma,
    dynamics: Dynamics,
    received: Array,
    symbols: Array,
    *,
    taps: int,
    noise: Array,
    max_cfo: float,
    reject_dc: bool,
) -> Acquired:
    """The joint maximum a posteriori fit of the first block.

    received: (trials, antennas, fft_size), from frames of unit power.
    symbols: (trials, users, streams, fft_size).
    noise: (trials, 1). Where it is 0, what the fit leaves over is taken as the noise.
    """
    sent = delayed_blocks(waveform, symbols, taps)
    centred = received - received.mean(axis=-1, keepdims=True) * reject_dc
    first_noise = np.where(noise > 0, np.maximum(noise, NOISE_FLOOR), _FIRST_NOISE)
    model = Model(waveform, dynamics, _tap_power(waveform, centred, sent), first_noise, reject_dc)
    states = _search(model, centred, sent, max_cfo)
    prior = model.prior(max_cfo)
    spare = spare_samples(waveform, taps) + waveform.users / 2 - reject_dc

    def fit(states: Array) -> tuple[Model, Array]:
        """The model with the noise that `states` leave, and the DC."""
        error = received - user_signals(waveform, states, sent).sum(axis=2)
        dc = error.mean(axis=-1) * reject_dc
        left_over = power(error - dc[..., None]).sum(axis=-1) / spare
        return replace(model, noise=np.where(noise > 0, noise, left_over).clip(NOISE_FLOOR)), dc

    for _ in range(_NEWTON_STEPS - 1):
        states = fit(states)[0].correct(prior, states, received, sent)
    model, dc = fit(states)
    belief = model.update(prior, states, received, sent)
    return Acquired(replace(model, unknown_dc=False), belief, dc)


def _tap_power(waveform: MimoOfdma, received: Array, sent: Array) -> Array:
    """The energy on each user's carriers, shared equally among its taps."""
    spectrum = power(np.fft.fft(received, norm="ortho")).mean(axis=1, keepdims=True)
    energy = spectrum @ waveform.allocation.T + NOISE_FLOOR
    each = energy / power(sent).sum(axis=(-1, -2))
    return np.broadcast_to(each[..., None], (*received.shape[:2], *sent.shape[2:4]))


def _search(model: Model, received: Array, sent: Array, max_cfo: float) -> Array:
    """States from a grid search for one user at a time, with the others' fits subtracted."""
    reach = SEARCH_MARGIN * max_cfo
    grid = np.linspace(-reach, reach, 2 * math.ceil(reach / _SEARCH_STEP) + 1)
    undo = oscillator(model.waveform, grid).conj().T
    ridge = model.noise[..., None, None] / model.tap_power
    inverse = np.linalg.inv(sent.conj() @ sent.mT + ridge[..., None] * np.eye(sent.shape[-2]))
    trial, antenna = np.arange(len(received))[:, None], np.arange(received.shape[1])

    def scan(user: Array | int, wanted: Array) -> Array:
        """The energy that a user's taps explain at each grid point."""
        matched = (sent[trial, 0, user].conj() * wanted[:, :, None]) @ undo
        return np.vecdot(matched.mT, (inverse[trial, antenna, user] @ matched).mT).real

    # Strongest first: a weak user would lock on to the leakage of one that is not yet subtracted.
    strengths = [scan(user, received).max(axis=-1) for user in range(model.waveform.users)]
    order = np.argsort(strengths, axis=0)[::-1]
    states = pack(0.0, 0.0, np.zeros(model.tap_power.shape))
    fits = np.zeros((*states.shape[:3], received.shape[-1]), complex)
    for user in list(order) * _SWEEPS:
        at, own = (trial, antenna, user), sent[trial, 0, user]
        error = received - fits.sum(axis=2)
        wanted = fits[at] + error - error.mean(axis=-1, keepdims=True) * model.unknown_dc
        cfo = _peak(grid, scan(user, wanted))
        matched = np.vecdot(own * oscillator(model.waveform, cfo)[:, :, None], wanted[:, :, None])
        states[at] = pack(cfo, 0.0, (inverse[at] @ matched[..., None])[..., 0])
        fits[at] = user_signals(model.waveform, states[at], own)
    return states


def _peak(grid: Array, heights: Array) -> Array:
    """Where a parabola through the highest of (..., grid) and its neighbours peaks."""
    middle = heights.argmax(axis=-1).clip(1, len(grid) - 2)
    around = np.take_along_axis(heights, middle[..., None] + np.arange(-1, 2), axis=-1)
    below, top, above = np.moveaxis(around, -1, 0)
    bend = np.maximum(2 * top - below - above, 1e-30)
    return grid[middle] + (grid[1] - grid[0]) * ((above - below) / (2 * bend)).clip(-1, 1)
