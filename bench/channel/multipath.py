"""Tap profiles and their random draws."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from ...waveforms.arrays import Array, complex_noise, power
from ...waveforms.errors import InputError
from ...waveforms.settings import Settings
from ...waveforms.units import Count, Decibels, Index, NonNegative, OneOrMore, Positive

_SUI3_POWERS_DB = (0.0, -5.0, -10.0)
_SUI3_RICE = 1.0
_KEYS_OF_PROFILE = {
    "exponential": {"taps", "decay"},
    "uniform": {"taps"},
    "sui3": {"delays"},
    "custom": {"powers_db", "delays"},
}


class Multipath(Settings):
    """Sample-spaced taps, independent for every user, antenna, stream and trial."""

    profile: Literal["exponential", "uniform", "sui3", "custom"]
    """The taps' mean powers. They are scaled to sum to 1."""
    taps: OneOrMore[Count] | None = None
    """For `exponential` and `uniform`: how many taps, for all users or for each."""
    decay: Positive | None = None
    """For `exponential`: tap l has power exp(-l / decay). Default: 1."""
    powers_db: OneOrMore[Decibels] | None = None
    """For `custom`: each tap's mean power."""
    delays: OneOrMore[Index] | None = None
    """For `custom` and `sui3`: each tap's delay in samples. Default: 0, 1, 2, …"""
    rice: NonNegative | None = None
    """The first tap's Rice factor, linear. Default: 0 (Rayleigh), or 1 for `sui3`."""
    normalize: bool = False
    """Scale every drawn response to unit energy, not only their mean."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        own = _KEYS_OF_PROFILE[self.profile]
        for key in ("taps", "decay", "powers_db", "delays"):
            given = getattr(self, key) is not None
            if given and key not in own:
                raise InputError(f"the {self.profile} profile has no {key}. Remove it.", (key,))
            if not given and key in own & {"taps", "powers_db"}:
                raise InputError(f"the {self.profile} profile needs {key}. Add it.", (key,))
        count = len(self.powers_db or _SUI3_POWERS_DB)
        delays = self.delays
        if delays and (len(delays) != count or list(delays) != sorted(set(delays))):
            raise InputError(f"give {count} rising delays, one for each tap.", ("delays",))
        return self

    @property
    def length(self) -> int:
        """Samples that the longest response spans."""
        if self.taps:
            return max(self.taps)
        return self.delays[-1] + 1 if self.delays else len(self.powers_db or _SUI3_POWERS_DB)

    def mean_powers(self, users: int) -> Array:
        """(users, length), each row summing to 1."""
        delay = np.arange(self.length)
        powers = np.zeros((users, self.length))
        if self.taps:
            shape = np.exp(-delay / (self.decay or 1)) if self.profile == "exponential" else 1.0
            powers += shape * (delay < np.array(self.taps)[:, None])
        else:
            levels = 10 ** (np.array(self.powers_db or _SUI3_POWERS_DB) / 10)
            powers[:, np.array(self.delays or delay)] = levels
        return powers / powers.sum(axis=1, keepdims=True)

    def draw(self, rng: np.random.Generator, shape: tuple[int, int, int, int]) -> Array:
        """Responses for `shape` = (trials, users, antennas, streams): (*shape, length)."""
        taps = complex_noise(rng, (*shape, self.length))
        rice = self.rice if self.rice is not None else _SUI3_RICE * (self.profile == "sui3")
        if rice:
            first = self.delays[0] if self.delays else 0
            direct = np.sqrt(rice) * np.exp(2j * np.pi * rng.random(shape))
            taps[..., first] = (taps[..., first] + direct) / np.sqrt(1 + rice)
        taps *= np.sqrt(self.mean_powers(shape[1]), dtype=np.float32)[:, None, None]
        if self.normalize:
            taps /= np.sqrt(power(taps).sum(axis=-1, keepdims=True))
        return taps


def convolve(samples: Array, taps: Array) -> Array:
    """Each user's streams through its taps, from silence, cut to the input's length.

    samples: (trials, users, streams, samples); taps: (trials, users, antennas, streams, taps).
    Returns (trials, users, antennas, samples).
    """
    length = samples.shape[-1]
    received = np.zeros((*taps.shape[:3], length), np.result_type(samples, taps))
    for stream in range(samples.shape[2]):
        for delay in np.flatnonzero(taps[..., stream, :length].any(axis=(0, 1, 2))):
            gain = taps[..., stream, delay, None]
            received[..., delay:] += gain * samples[:, :, None, stream, : length - delay]
    return received


def convolve_periodic(samples: Array, taps: Array, period: int) -> Array:
    """`convolve` for samples that repeat: once the taps are filled, so does the output."""
    length = samples.shape[-1]
    filling = -(-(taps.shape[-1] - 1) // period) * period
    head = convolve(samples[..., : filling + period], taps)
    if head.shape[-1] == length:
        return head
    steady = np.tile(head[..., filling:], length // period)
    steady[..., :filling] = head[..., :filling]
    return steady
