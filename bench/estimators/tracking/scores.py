"""A tracker's errors block by block, beside the posterior bound and the ideal receiver."""

from dataclasses import replace
from typing import cast

import numpy as np

from ....waveforms import MimoOfdma
from ....waveforms.arrays import Array, power
from ....waveforms.constellations import bit_error_share
from ....waveforms.multicarrier import strip_prefixes
from ...bounds.tracking import channel_course, posterior_bound
from ...statespace import CFO, PHASE, delayed_blocks, user_signals, window_taps
from ...trials import Trials
from ..base import Estimate
from .acquisition import NOISE_FLOOR
from .detection import Detector


def tracking_scores(estimate: Estimate, trials: Trials) -> dict[str, Array]:
    """Means over the users and antennas that have an estimate. Columns are of the last block.

    mse, abs_error: of the CFO. The paper plots the second.
    channel_mse: of the taps at the FFT window's start, summed over taps, per stream.
    ber, ber_ideal: over the data carriers; the second is the paper's detector on the true states.
    """
    waveform, symbols = cast(MimoOfdma, trials.waveform), trials.sent.symbols
    assert symbols is not None
    windows = strip_prefixes(trials.frames, waveform.fft_size, [waveform.cp] * waveform.symbols)
    truth = _true_states(waveform, trials, windows, symbols)
    cfo = trials.cfo.reshape(len(trials), waveform.users, -1, 1)
    errors = {}
    if truth is not None:
        by_user = truth.transpose(1, 3, 2, 0, 4)
        cfo = by_user[..., CFO]
        taps = estimate.details["taps_per_block"]
        errors["channel_mse"] = _tap_error(taps, window_taps(waveform, by_user))
    errors["abs_error"] = abs(estimate.details["cfo_per_block"] - cfo)
    errors["mse"] = errors["abs_error"] ** 2
    if bound := posterior_bound(trials):
        errors["mse_bound"] = bound.cfo.swapaxes(1, 2)
        errors["abs_error_bound"] = np.sqrt(2 / np.pi * errors["mse_bound"])
        errors["channel_mse_bound"] = bound.channel.swapaxes(1, 2)

    scores = {}
    heard = np.isfinite(estimate.cfo)[..., None]
    for name, error in errors.items():
        with np.errstate(invalid="ignore"):
            curve = error.sum(axis=(1, 2), where=heard) / heard.sum(axis=(1, 2))
        scores[f"{name}_per_block"] = curve
        if not name.startswith("mse"):  # The summary has `mse` and `bound` of its own.
            scores[name] = curve[:, -1]
    if waveform.training_blocks < waveform.symbols:
        scores["ber"] = _ber(waveform, estimate.details["symbols"], symbols)
        if truth is not None:
            ideal = _ideal_decisions(waveform, windows, symbols, trials.noise_variance, truth)
            scores["ber_ideal"] = _ber(waveform, ideal, symbols)
    return scores


def _true_states(
    waveform: MimoOfdma, trials: Trials, windows: Array, symbols: Array
) -> Array | None:
    """(blocks, trials, antennas, users, state), as the frames arrived."""
    course = channel_course(trials)
    if course is None:
        return None
    if trials.link_cfo is None:
        return course.states(waveform)
    states = replace(course, cfo=course.cfo + trials.link_cfo[:, None, None, None]).states(waveform)
    # A link leaves each antenna's frame with a constant phase, which is no error of the tracker.
    match = np.zeros(windows.shape[:2], complex)
    for block, state in enumerate(states):
        sent = delayed_blocks(waveform, symbols[..., block, :], course.taps.shape[-1])
        match += np.vecdot(user_signals(waveform, state, sent).sum(axis=2), windows[:, :, block])
    states[..., PHASE] += np.angle(match)[..., None]
    return states


def _tap_error(estimated: Array, true: Array) -> Array:
    """Between responses (..., streams, taps) whose lengths may differ."""
    short, long = sorted((estimated, true), key=lambda taps: taps.shape[-1])
    error = long.copy()
    error[..., : short.shape[-1]] -= short
    return power(error).sum(axis=-1).mean(axis=-1)


def _ideal_decisions(
    waveform: MimoOfdma, windows: Array, symbols: Array, noise: Array, states: Array
) -> Array:
    decided, data = symbols.copy(), waveform.data_mask
    noise = np.maximum(noise, NOISE_FLOOR)[:, None]
    for block in range(waveform.training_blocks, waveform.symbols):
        pilots = symbols[..., block, :]
        detector = Detector(waveform, windows[:, :, block], noise, pilots, data[:, block])
        decided[..., block, :] = detector.detect(states[block])
    return decided


def _ber(waveform: MimoOfdma, decided: Array, sent: Array) -> Array:
    data = np.broadcast_to(waveform.data_mask[:, None], sent.shape[1:])
    return bit_error_share(decided[:, data], sent[:, data], waveform.constellation).mean(axis=-1)
