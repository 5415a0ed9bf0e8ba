"""Cyclic-prefix OFDM from one transmitter with any number of streams."""

from itertools import cycle, islice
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
class Ofdm(Waveform):
    """Random data on every loaded carrier of every stream. The streams share one oscillator."""

    kind: Literal["ofdm"] = "ofdm"
    fft_size: Count
    """Carriers in all."""
    cp: OneOrMore[Index]
    """Cyclic prefix in samples, or a list that repeats, such as LTE's [10, 9, 9, 9, 9, 9, 9]."""
    symbols: Count | None = None
    """OFDM symbols in a frame. Left out, samples are used for as long as the signal lasts, and a
    frame that is sent has one symbol for each entry of `cp`."""
    streams: Count = 1
    """Transmit antennas, each with data of its own."""
    constellation: Constellation = "qpsk"
    """What each carrier carries."""
    carriers: Carriers | None = None
    """The carriers in use, such as "-26..-1, 1..26"; the rest are null. Default: all."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fft_size < 2:
            raise InputError("OFDM has at least 2 carriers. Use more.", ("fft_size",))
        if max(self.cp) > self.fft_size:
            raise InputError(f"is longer than a symbol. Use at most {self.fft_size}.", ("cp",))
        check_carriers(self.carriers, self.fft_size)
        return self

    @property
    def symbol_count(self) -> int:
        """Symbols in a frame that is sent."""
        return self.symbols or len(self.cp)

    @property
    def frame_length(self) -> int:
        rounds, rest = divmod(self.symbol_count, len(self.cp))
        return self.symbol_count * self.fft_size + rounds * sum(self.cp) + sum(self.cp[:rest])

    @property
    def default_estimator(self) -> str:
        if any(self.cp[: self.symbol_count]):
            return "cp_weighted"
        return "banded" if self.occupancy == 1 else "null_energy"

    @property
    def stream_count(self) -> int:
        return self.streams

    @property
    def occupancy(self) -> float:
        return len(self.carriers) / self.fft_size if self.carriers else 1.0

    @property
    def loaded(self) -> Array:
        """Which FFT bins carry data, (fft_size,) bool."""
        return carrier_mask(self.carriers, self.fft_size)

    @property
    def carrier_gain(self) -> float:
        """The amplitude on each carrier and stream that gives the signal a power of 1."""
        return (self.streams * self.occupancy) ** -0.5

    def prefixes(self, samples: int | None = None) -> tuple[int, ...]:
        """Each symbol's prefix length. Without `symbols`, for as many as fit into `samples`."""
        if self.symbols or samples is None:
            return tuple(islice(cycle(self.cp), self.symbol_count))
        lengths = np.resize(self.cp, samples // self.fft_size)
        return tuple(lengths[np.cumsum(lengths + self.fft_size) <= samples].tolist())

    def draw(self, rng: np.random.Generator, trials: int) -> Sent:
        shape = (trials, 1, self.streams, self.symbol_count, self.fft_size)
        symbols = draw_points(rng, self.constellation, shape) * self.loaded
        return Sent(self.carrier_gain * modulate(symbols, self.prefixes()), symbols)
