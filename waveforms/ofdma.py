"""The interleaved OFDMA uplink: each user sends on one comb of carriers."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from .arrays import Array
from .base import Sent, Waveform, register_waveform
from .constellations import Constellation, draw_points
from .errors import InputError
from .multicarrier import Carriers, carrier_mask, check_carriers, modulate
from .units import Count, Index, OneOrMore


@register_waveform
class Ofdma(Waveform):
    """The user on subchannel q loads FFT bins q, q + subchannels, q + 2·subchannels, …"""

    kind: Literal["ofdma"] = "ofdma"
    fft_size: Count
    """Carriers in all, a multiple of `subchannels`."""
    cp: Index
    """Cyclic prefix, in samples."""
    symbols: Count = 1
    """OFDM symbols in a frame."""
    subchannels: Count
    """Interleaved combs."""
    users: OneOrMore[Index]
    """Each user's subchannel number, from 0."""
    constellation: Constellation = "qpsk"
    """What each carrier carries."""
    carriers: Carriers | None = None
    """The carriers in use; the rest are guard bands. Default: all."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fft_size % self.subchannels:
            raise InputError(
                f"{self.subchannels} does not divide fft_size {self.fft_size}. Choose a divisor.",
                ("subchannels",),
            )
        if self.cp > self.fft_size:
            raise InputError(f"is longer than a symbol. Use at most {self.fft_size}.", ("cp",))
        if len(self.users) > self.subchannels:
            raise InputError(
                f"{len(self.users)} users are too many for {self.subchannels} subchannels: each "
                "needs its own, with any estimator. List fewer, or raise `subchannels`.",
                ("users",),
            )
        if max(self.users) >= self.subchannels or len(set(self.users)) < len(self.users):
            raise InputError(
                f"list a subchannel from 0 to {self.subchannels - 1} for each user, none twice.",
                ("users",),
            )
        check_carriers(self.carriers, self.fft_size)
        if self.carriers and set(self.users) - {k % self.subchannels for k in self.carriers}:
            raise InputError("a user is left with no carrier. Load more.", ("carriers",))
        return self

    @property
    def frame_length(self) -> int:
        return self.symbols * (self.fft_size + self.cp)

    @property
    def default_estimator(self) -> str:
        return "rank_one" if self.user_count == self.subchannels else "ofdma_ml"

    @property
    def user_count(self) -> int:
        return len(self.users)

    @property
    def occupancy(self) -> float:
        return float(self.allocation.mean())

    @property
    def allocation(self) -> Array:
        """Which FFT bins each user loads, (users, fft_size) bool."""
        combs = np.arange(self.fft_size) % self.subchannels == np.array(self.users)[:, None]
        return combs & carrier_mask(self.carriers, self.fft_size)

    def draw(self, rng: np.random.Generator, trials: int) -> Sent:
        allocation = self.allocation[:, None, None]
        data = draw_points(rng, self.constellation, (trials, 1, 1, self.symbols, self.fft_size))
        symbols = data * allocation
        gain = (allocation.mean(axis=-1) ** -0.5).astype(np.float32)
        return Sent(gain * modulate(symbols, [self.cp] * self.symbols), symbols)
