"""The emulated channel: each user's paths, delay, power and CFO, and the receiver's noise."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from ...waveforms import Periodic, Waveform
from ...waveforms.arrays import Array, complex_noise, phasor, power
from ...waveforms.errors import InputError
from ...waveforms.settings import Settings
from ...waveforms.units import Count, Decibels, OneOrMore
from ..trials import Trials
from .motion import Motion
from .multipath import Multipath, convolve, convolve_periodic
from .relay import Relays
from .spread import Spread


class Channel(Settings):
    """A scenario's `channel` section."""

    antennas: Count = 1
    """Receive antennas, all on one oscillator."""
    multipath: Multipath | None = None
    """Default: one unit tap."""
    cfo: Spread = Spread(fixed=(0.0,))
    """In subcarrier spacings: a number, one per user, or {uniform: [low, high]}."""
    timing: Spread | None = None
    """Whole samples by which a frame starts late, written like `cfo`."""
    power_db: OneOrMore[Decibels] = (0.0,)
    """Each user's power, relative to the level that `snr_db` speaks of."""
    snr_db: Decibels | None = None
    """Signal over noise power, per sample and receive antenna. Default: no noise."""
    snr_reference: Literal["user", "total", "frame", "carrier"] = "user"
    """The signal in `snr_db`: one user's mean power, the mean power of all users together, each
    frame's power as received, or one user's mean power on a carrier that it loads."""
    relays: Relays | None = None
    """Amplify-and-forward relays between the source and the receiver."""
    motion: Motion | None = None
    """Taps and offsets that change from block to block."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.timing and not all(v >= 0 and v.is_integer() for v in self.timing.values):
            raise InputError("give whole numbers of samples, 0 or more.", ("timing",))
        if self.relays and self.motion:
            raise InputError("relays do not move. Remove `relays` or `motion`.", ("motion",))
        return self

    def check(self, waveform: Waveform) -> None:
        """Refuse settings that do not fit `waveform`."""
        users = waveform.user_count
        per_user = {
            ("cfo",): self.cfo.fixed,
            ("timing",): self.timing and self.timing.fixed,
            ("power_db",): self.power_db,
            ("multipath", "taps"): self.multipath and self.multipath.taps,
        }
        for key, values in per_user.items():
            if values and len(values) not in (1, users):
                raise InputError(
                    f"has {len(values)} values, but the waveform has {users} user(s). "
                    "Give one for all, or one for each.",
                    key,
                )
        if self.span > waveform.frame_length:
            raise InputError(
                f"delay and paths span {self.span} samples, but a frame has only "
                f"{waveform.frame_length}. Shorten them.",
                ("timing",) if self.timing else ("multipath",),
            )
        if variant := self.relays or self.motion:
            variant.check(self, waveform)

    @property
    def span(self) -> int:
        """The latest start plus the longest response, in samples."""
        latest = int(self.timing.extent) if self.timing else 0
        return latest + (self.multipath.length if self.multipath else 1)

    def draw(self, waveform: Waveform, rng: np.random.Generator, count: int) -> Trials:
        """Send `count` random frames through `count` random channels."""
        if variant := self.relays or self.motion:
            return variant.draw(self, waveform, rng, count)
        users = waveform.user_count
        sent = waveform.draw(rng, count)
        samples = sent.samples
        timing = np.zeros((count, users), int)
        if self.timing:
            timing = self.timing.draw_whole(rng, count, users)
            samples = _delay(np.concatenate([samples, waveform.draw_tail(rng, count)], -1), timing)
        taps = self.draw_taps(waveform, rng, count)
        cfo = self.cfo.draw(rng, count, users)
        if type(waveform) is Periodic and not (waveform.signs or self.timing):
            signals = convolve_periodic(samples, taps, waveform.period)
        else:
            signals = convolve(samples, taps)
        signals *= phasor(cfo / waveform.fft_size, signals.shape[-1])[:, :, None]
        frames = signals[:, 0] if users == 1 else signals.sum(axis=1)
        noise_variance = self.add_noise(frames, waveform, rng)
        with np.errstate(divide="ignore"):
            snr = power(taps).sum(axis=-1).mean(axis=-1) / noise_variance[:, None, None]
        paths = np.count_nonzero(taps[0, :, 0, 0], axis=-1)
        return Trials(
            waveform=waveform,
            sent=sent,
            frames=frames,
            cfo=cfo,
            timing=timing,
            taps=taps,
            noise_variance=noise_variance,
            snr=snr,
            known={
                "sent": sent,
                "taps": self.span,
                "paths": tuple(paths.tolist()),
                "noise_variance": noise_variance,
                "multipath": self.multipath is not None,
                "doppler": 0.0,
                "drift_variance": 0.0,
            },
        )

    def draw_taps(self, waveform: Waveform, rng: np.random.Generator, count: int) -> Array:
        """(count, users, antennas, streams, taps), complex64, with each user's power."""
        shape = (count, waveform.user_count, self.antennas, waveform.stream_count)
        taps = self.multipath.draw(rng, shape) if self.multipath else np.ones((*shape, 1), "c8")
        amplitude = 10 ** (np.array(self.power_db, np.float32) / 20)
        return taps * amplitude[:, None, None, None]

    def add_noise(self, frames: Array, waveform: Waveform, rng: np.random.Generator) -> Array:
        """Add white noise to the frames in place. Returns its variance, (trials,)."""
        if self.snr_db is None:
            return np.zeros(len(frames))
        signal = np.ones(len(frames))
        if self.snr_reference == "frame":
            signal = power(frames).mean(axis=(1, 2), dtype=float)
        elif self.snr_reference == "total":
            signal *= np.mean(10 ** (np.array(self.power_db) / 10)) * waveform.user_count
        elif self.snr_reference == "carrier":
            signal /= waveform.occupancy
        variance = signal * 10 ** (-self.snr_db / 10)
        noise = complex_noise(rng, frames.shape)
        noise *= np.sqrt(variance, dtype=np.float32)[:, None, None]
        frames += noise
        return variance


def _delay(samples: Array, timing: Array) -> Array:
    """(trials, users, streams, samples) made late by (trials, users), with silence before."""
    source = np.arange(samples.shape[-1]) - timing[:, :, None, None]
    return np.take_along_axis(samples, np.maximum(source, 0), axis=-1) * (source >= 0)
