"""Moving users: taps that fade and offsets that drift from block to block."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field

from ...waveforms import MimoOfdma, Waveform
from ...waveforms.arrays import Array, complex_noise, phasor, power
from ...waveforms.errors import InputError
from ...waveforms.settings import Settings
from ...waveforms.units import NonNegative
from ..statespace import Course, Dynamics, delay_taps
from ..trials import Trials

if TYPE_CHECKING:
    from .model import Channel


class Motion(Settings):
    """The channel of Kim, Pun and Iltis 2010, (2) to (4), with the paper's values as defaults.

    `multipath` and `cfo` give the first block, and each receive antenna draws a CFO of its own.
    Taps and CFO hold still within a block, and the phase runs on through the cyclic prefix.
    """

    doppler: Annotated[NonNegative, Field(le=0.5)] = 0.001
    """The largest Doppler shift times the duration of a block, prefix included."""
    fading: Literal["autoregressive", "jakes"] = "autoregressive"
    """A tap's correlation over n blocks: J0(2π·doppler)ⁿ, or J0(2π·doppler·n)."""
    drift_variance: Annotated[NonNegative, Field(le=1)] = 1e-5
    """The variance of the CFO's random step in each block, in squared subcarrier spacings."""
    drift_memory: Annotated[NonNegative, Field(le=1)] = 0.9999
    """What the CFO is multiplied by in each block, before that step."""

    @property
    def dynamics(self) -> Dynamics:
        return Dynamics(self.doppler, self.drift_variance, self.drift_memory)

    def check(self, channel: Channel, waveform: Waveform) -> None:
        """Refuse a waveform that has no trackers."""
        _with_blocks(waveform)

    def draw(
        self, channel: Channel, waveform: Waveform, rng: np.random.Generator, count: int
    ) -> Trials:
        """Like `Channel.draw`. `cfo` is the last block's, and `truth["course"]` holds them all."""
        waveform = _with_blocks(waveform)
        sent = waveform.draw(rng, count)
        timing = np.zeros((count, waveform.users), int)
        if channel.timing:
            timing = channel.timing.draw_whole(rng, count, waveform.users)
        course = self._draw_course(channel, waveform, rng, timing)
        frames = _receive(waveform, sent.samples, course)
        noise_variance = channel.add_noise(frames, waveform, rng)
        energy = power(course.taps).sum(axis=-1).mean(axis=(-1, -2)).swapaxes(1, 2)
        with np.errstate(divide="ignore"):
            snr = energy / noise_variance[:, None, None]
        return Trials(
            waveform=waveform,
            sent=sent,
            frames=frames,
            cfo=course.cfo[..., -1].swapaxes(1, 2),
            timing=timing,
            taps=None,
            noise_variance=noise_variance,
            snr=snr,
            known={
                "sent": sent,
                "taps": channel.span,
                "noise_variance": noise_variance,
                **vars(self.dynamics),
            },
            truth={"course": course},
        )

    def _draw_course(
        self, channel: Channel, waveform: MimoOfdma, rng: np.random.Generator, timing: Array
    ) -> Course:
        count, users = timing.shape
        first = channel.draw_taps(waveform, rng, count).swapaxes(1, 2)
        profile = channel.multipath.mean_powers(users) if channel.multipath else np.ones((users, 1))
        tap_power = profile * 10 ** (np.array(channel.power_db)[:, None] / 10)
        spread = np.sqrt(tap_power)[:, None]
        if self.fading == "jakes":
            taps = _jakes(first, spread, self.doppler, waveform.symbols, rng)
        else:
            memory = self.dynamics.tap_memory
            steps = complex_noise(rng, (waveform.symbols - 1, *first.shape))
            taps = _autoregress(first, memory, steps * spread * math.sqrt(1 - memory**2))
        start = channel.cfo.draw(rng, count * channel.antennas, users).reshape(count, -1, users)
        drift = rng.normal(0, math.sqrt(self.drift_variance), (waveform.symbols - 1, *start.shape))
        late = timing[:, None]
        return Course(
            cfo=np.moveaxis(_autoregress(start, self.drift_memory, drift), 0, 3),
            taps=delay_taps(np.moveaxis(taps, 0, 3), late[..., None, None], channel.span),
            tap_power=delay_taps(np.tile(tap_power, (count, 1, 1, 1)), late, channel.span),
            dynamics=None if self.fading == "jakes" else self.dynamics,
        )


def _with_blocks(waveform: Waveform) -> MimoOfdma:
    if not isinstance(waveform, MimoOfdma):
        raise InputError(
            f"only mimo_ofdma has trackers for a moving channel, not {waveform.kind}. "
            "Remove `motion`, or use that waveform.",
            ("motion",),
        )
    return waveform


def _autoregress(first: Array, memory: float, steps: Array) -> Array:
    """`first`, then one value for each of `steps`, along a new first axis."""
    values = [first]
    for step in steps:
        values.append(memory * values[-1] + step)
    return np.stack(values)


def _jakes(
    first: Array, spread: Array, doppler: float, blocks: int, rng: np.random.Generator
) -> Array:
    """A Gaussian process with correlation J0 that starts at `first`, along a new first axis."""
    # Rays at evenly spaced angles sum to J0 within rounding, once they outnumber half its argument.
    rays = math.ceil(4 * doppler * blocks) + 8
    turns = phasor(doppler * np.cos(np.pi * (np.arange(rays) + 0.5) / rays), blocks, complex)
    gains = complex_noise(rng, (rays, *first.shape)) * spread / math.sqrt(rays)
    free = np.tensordot(turns.T, gains, axes=1)
    return free + np.multiply.outer(turns.real.mean(axis=0), first - free[0])


def _receive(waveform: MimoOfdma, samples: Array, course: Course) -> Array:
    """(trials, users, streams, samples) through the course: (trials, antennas, samples)."""
    count, antennas, users, blocks, streams, span = course.taps.shape
    length = waveform.fft_size + waveform.cp
    padded = np.pad(samples, [(0, 0), (0, 0), (0, 0), (span - 1, 0)])
    taps = course.taps * np.exp(1j * course.phases(waveform))[..., None, None]
    frames = np.zeros((count, antennas, blocks, length), np.complex64)
    for user in range(users):
        signal = np.zeros((count, blocks, antennas, length), np.complex64)
        for delay in range(span):
            late = padded[:, user, :, span - 1 - delay :][..., : blocks * length]
            gains = taps[:, :, user, :, :, delay].astype(np.complex64)
            signal += gains.swapaxes(1, 2) @ late.reshape(-1, streams, blocks, length).swapaxes(
                1, 2
            )
        frames += signal.swapaxes(1, 2) * phasor(course.cfo[:, :, user] / waveform.fft_size, length)
    return frames.reshape(count, antennas, -1)
