"""The three trackers of a MIMO-OFDMA uplink, and their options."""

from functools import partial
from typing import Any, Literal

import numpy as np

from ....waveforms import InputError, MimoOfdma
from ....waveforms.arrays import Array
from ....waveforms.units import Count, Index
from ...bounds.tracking import tracking_bound
from ...statespace import Dynamics, state_size
from ..base import Estimate, register_estimator
from .acquisition import SEARCH_MARGIN, Acquired
from .detection import SURVIVORS
from .inputs import Doppler, Few, GridPoints, Reach, Share, check_setup
from .kalman import KalmanFilter
from .particles import ParticleFilter
from .receiver import Filter, Receiver
from .scores import tracking_scores

_MOST_BYTES = 1e9

_register = partial(
    register_estimator,
    waveforms="mimo_ofdma",
    cfo_range=lambda setup: setup.options["max_cfo"],
    check=check_setup,
    bound=tracking_bound,
    scores=tracking_scores,
    known=("sent", "taps", "noise_variance", "doppler", "drift_variance", "drift_memory"),
)


@_register("joint_ekf", source="After Kim, Pun and Iltis 2010, (8)-(13)")
def joint_ekf(
    frames: Array,
    waveform: MimoOfdma,
    *,
    sent: Any,
    iterations: Few = 2,
    ici_rounds: Index = 2,
    taps: Count | None = None,
    noise_variance: Any = None,
    doppler: Doppler = 0.001,
    drift_variance: Share = 1e-5,
    drift_memory: Share = 1.0,
    max_cfo: Reach = 0.5,
    survivors: Few = SURVIVORS,
    reject_dc: bool = False,
) -> Estimate:
    """One iterated Kalman filter for all users' CFOs and taps, started by a search.

    `cfo` is the last block's, (trials, users, antennas), and NaN where an antenna does not hear a
    user's training. `details` holds `cfo_per_block` (trials, users, antennas, blocks),
    `taps_per_block` (trials, users, antennas, blocks, streams, taps) at each FFT window's start,
    `symbols` as in `Sent` with the decided data, and `noise_variance` (trials, antennas).

    sent: a `Sent`, or its symbols or samples. Only training and pilots are read.
    iterations: linearisations in each update.
    ici_rounds: how often a data block is decided again with the interference of the last
        decisions subtracted. 0 gives the paper's detector.
    taps: the channel's length, timing offsets included. Default: as many as can be fitted.
    noise_variance: per complex sample. Default: estimated from the first block.
    doppler, drift_variance, drift_memory: the motion to expect, as in `channel.motion`.
    max_cfo: the largest |CFO| in the first block, in subcarrier spacings.
    survivors: the M of the QRD-M detector.
    reject_dc: fit a constant offset at each antenna, and remove it.
    """

    def begin(first: Acquired, received: Array, training: Array) -> Filter:
        return KalmanFilter(first.model, first.belief, iterations)

    dynamics = Dynamics(doppler, drift_variance, drift_memory)
    receiver = Receiver(waveform, taps, dynamics, max_cfo, survivors, reject_dc, ici_rounds)
    return receiver.track(frames, sent, noise_variance, begin)


@_register("sekf", source="Kim, Pun and Iltis 2010, (14)-(18) and (38)-(47)")
def sekf(
    frames: Array,
    waveform: MimoOfdma,
    *,
    sent: Any,
    start: Literal["search", "zero"] = "search",
    taps: Count | None = None,
    noise_variance: Any = None,
    doppler: Doppler = 0.001,
    drift_variance: Share = 1e-5,
    drift_memory: Share = 1.0,
    max_cfo: Reach = 0.5,
    survivors: Few = SURVIVORS,
    reject_dc: bool = False,
) -> Estimate:
    """Parallel Schmidt extended Kalman filters, one for each user.

    start: from the search of `joint_ekf`, or from a state of zero as in the paper.
    The result and the other options are those of `joint_ekf`.
    """

    def begin(first: Acquired, received: Array, training: Array) -> Filter:
        if start == "search":
            return KalmanFilter(first.model, first.belief, schmidt=True)
        bank = KalmanFilter(first.model, first.model.prior(max_cfo), schmidt=True)
        bank.update(received, training)
        return bank

    dynamics = Dynamics(doppler, drift_variance, drift_memory)
    receiver = Receiver(waveform, taps, dynamics, max_cfo, survivors, reject_dc)
    return receiver.track(frames, sent, noise_variance, begin)


@_register("sk_apf", source="Kim, Pun and Iltis 2010, (19)-(47)")
def sk_apf(
    frames: Array,
    waveform: MimoOfdma,
    *,
    sent: Any,
    start: Literal["search", "zero"] = "search",
    particles: Few = 40,
    grid: GridPoints = 11,
    first_grid: GridPoints = 101,
    shared_covariance: bool = False,
    seed: Index = 0,
    taps: Count | None = None,
    noise_variance: Any = None,
    doppler: Doppler = 0.001,
    drift_variance: Share = 1e-5,
    drift_memory: Share = 1.0,
    max_cfo: Reach = 0.5,
    survivors: Few = SURVIVORS,
    reject_dc: bool = False,
) -> Estimate:
    """Parallel Schmidt-Kalman particle filters: particles for the CFO, Kalman filters for the taps.

    start: from the search of `joint_ekf`, or as in the paper from taps of zero, on `first_grid`
        points over ±1.25·max_cfo.
    particles: for each user and antenna.
    grid: the points about the predicted CFO that a particle chooses from in each later block.
    shared_covariance: keep one covariance of the taps for all of a user's particles. This is an
        approximation, and several times faster.
    seed: of the particles' random draws.
    The result and the other options are those of `joint_ekf`.
    """
    make = partial(
        ParticleFilter, particles=particles, grid=grid, shared=shared_covariance, seed=seed
    )

    def begin(first: Acquired, received: Array, training: Array) -> Filter:
        if start == "search":
            return make(first.model, first.belief)
        bank = make(first.model, first.model.prior(max_cfo))
        bank.search(received, training, SEARCH_MARGIN * max_cfo * np.linspace(-1, 1, first_grid))
        return bank

    dynamics = Dynamics(doppler, drift_variance, drift_memory)
    receiver = Receiver(waveform, taps, dynamics, max_cfo, survivors, reject_dc)
    size = state_size(waveform, receiver.length) // waveform.users
    factors = (size + particles) ** 2 if shared_covariance else particles * size**2
    points = max(grid, first_grid * (start == "zero"))
    work = 8 * points * (factors + size * waveform.fft_size)
    if work * frames.shape[1] > _MOST_BYTES:
        raise InputError(
            f"one frame would take {work * frames.shape[1] / 1e9:.0f} GB. Use fewer particles or "
            "grid points, or `shared_covariance`."
        )
    return receiver.track(frames, sent, noise_variance, begin, work)
