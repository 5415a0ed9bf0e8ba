"""The posterior Cramér-Rao bound for tracking MIMO-OFDMA users."""

from typing import NamedTuple, cast

import numpy as np

from ...waveforms import MimoOfdma
from ...waveforms.arrays import Array, chunks, power
from .. import statespace
from ..statespace import CFO, PHASE, TAPS, Belief, Course, Dynamics, Model
from ..trials import Trials

# All that the bound knows of a CFO beforehand is that it lies within half a subcarrier.
_PRIOR_CFO = 0.5


class PosteriorBound(NamedTuple):
    """Mean squared errors after each block, both (trials, antennas, users, blocks).

    cfo: in squared subcarrier spacings.
    channel: of `statespace.window_taps`, summed over taps and averaged over streams.
    """

    cfo: Array
    channel: Array


def channel_course(trials: Trials) -> Course | None:
    """What the emulated channel did, moving or static, without a link's CFO. None over the air."""
    if "course" in trials.truth:
        return trials.truth["course"]
    if trials.taps is None:
        return None
    span = trials.taps.shape[-1] + int(trials.timing.max())
    taps = statespace.delay_taps(trials.taps, trials.timing[..., None, None], span).swapaxes(1, 2)
    cfo = trials.cfo if trials.link_cfo is None else trials.cfo - trials.link_cfo[:, None]
    shape = (*taps.shape[:3], cast(MimoOfdma, trials.waveform).symbols)
    # A static channel does not tell its profile: spread each user's power over the taps in use.
    in_use = (taps != 0).any(axis=3)
    energy = power(taps).sum(axis=-1).mean(axis=(1, 3), keepdims=True)
    return Course(
        cfo=np.broadcast_to(cfo[:, None, :, None], shape),
        taps=np.broadcast_to(taps[:, :, :, None], (*shape, *taps.shape[3:])),
        tap_power=in_use * energy / in_use.sum(axis=-1, keepdims=True),
        dynamics=Dynamics(),
    )


def posterior_bound(trials: Trials) -> PosteriorBound | None:
    """The Kalman covariance recursion, with its Jacobians taken at the true states.

    Unknown: each user's CFO, phase and taps, separately at each antenna. Known: all symbols, the
    noise variance, the taps' delays and mean powers, and the dynamics (4) of Kim, Pun and Iltis
    2010. The bound is conditioned on each trial's course, so it is a yardstick that a good tracker
    meets, not a strict inequality. Averaging the information over trials first would cancel the
    coupling of CFO and taps, and give a bound that nothing reaches.

    None without noise, over the air, for Jakes fading, and for paths that outlast the prefix.
    """
    return trials.once(posterior_bound, lambda: _posterior_bound(trials))


def tracking_bound(trials: Trials) -> Array | None:
    """The bound on the CFO's squared error at the last block, shaped like `trials.cfo`."""
    bound = posterior_bound(trials)
    if bound is None:
        return None
    last = bound.cfo[..., -1].swapaxes(1, 2)
    return last if trials.cfo.ndim == 3 else last.mean(axis=-1)


def _posterior_bound(trials: Trials) -> PosteriorBound | None:
    waveform, symbols = cast(MimoOfdma, trials.waveform), trials.sent.symbols
    course = channel_course(trials)
    if course is None or course.dynamics is None or symbols is None:
        return None
    count, antennas, *_, taps = course.taps.shape
    if taps > waveform.cp + 1 or not (trials.noise_variance > 0).all():
        return None
    tap_power = np.broadcast_to(course.tap_power, (*course.cfo.shape[:3], taps))
    tap_power = np.tile(tap_power, waveform.streams)
    states = course.states(waveform)
    bound = PosteriorBound(np.empty(course.cfo.shape), np.empty(course.cfo.shape))
    work = statespace.kalman_bytes(waveform, antennas, taps)
    for part in chunks(count, work, statespace.CHUNK_BYTES):
        model = Model(waveform, course.dynamics, tap_power[part], trials.noise_variance[part, None])
        belief = model.prior(_PRIOR_CFO)
        for block, truth in enumerate(states[:, part]):
            sent = statespace.delayed_blocks(waveform, symbols[part, :, :, block], taps)
            # The covariance does not depend on what was received.
            covariance = model.update(belief, truth, np.zeros(()), sent).covariance
            belief = Belief(truth, covariance)
            bound.cfo[part, ..., block] = belief.own_covariances[..., CFO, CFO]
            bound.channel[part, ..., block] = _channel_variance(waveform, belief)
            belief = model.predict(belief)
    return bound


def _channel_variance(waveform: MimoOfdma, belief: Belief) -> Array:
    """Errors of CFO and phase turn the taps; add that to the taps' own error."""
    turned = (1j * statespace.taps_of(belief.mean)).view(float)
    slopes = np.zeros((*turned.shape, belief.mean.shape[-1]))
    slopes[..., CFO] = statespace.window_turns(waveform)[0] * turned
    slopes[..., PHASE] = turned
    slopes[..., TAPS] = np.eye(turned.shape[-1])
    return (slopes @ belief.own_covariances * slopes).sum(axis=(-1, -2)) / waveform.streams
