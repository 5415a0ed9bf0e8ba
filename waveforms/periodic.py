"""A preamble that repeats one short period (Hsieh 2011, chapter 2)."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from .arrays import Array
from .base import Sent, Waveform, register_waveform
from .constellations import draw_points
from .errors import InputError
from .units import Count, Integer


@register_waveform
class Periodic(Waveform):
    """`repeats` copies of a period with random BPSK on all its tones, new in every trial."""

    kind: Literal["periodic"] = "periodic"
    period: Count
    """Samples in one period."""
    repeats: Count
    """Periods in the preamble, at least 2."""
    fft_size: Count = Field(default_factory=lambda keys: keys.get("period"))
    """The FFT whose subcarrier spacing is the CFO's unit. Default: `period`."""
    signs: tuple[Integer, ...] | None = None
    """+1 or -1 for each period, as in Minn's preamble. Default: all +1."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.repeats < 2:
            raise InputError("one period shows no offset. Use 2 or more.", ("repeats",))
        signs = self.signs
        if signs is not None and (len(signs) != self.repeats or set(signs) - {1, -1}):
            raise InputError(f"give +1 or -1 for each of the {self.repeats} periods.", ("signs",))
        return self

    @property
    def frame_length(self) -> int:
        return self.period * self.repeats

    @property
    def default_estimator(self) -> str:
        return "periodic_ml"

    def draw(self, rng: np.random.Generator, trials: int) -> Sent:
        period = self._symbol(rng, trials, "bpsk")
        samples = np.tile(period, self.repeats)
        if self.signs is not None:
            samples *= np.repeat(self.signs, self.period).astype(np.float32)
        return Sent(samples)

    def draw_tail(self, rng: np.random.Generator, trials: int) -> Array:
        """One period's length of 16-QAM OFDM data."""
        return self._symbol(rng, trials, "16qam")

    def _symbol(self, rng: np.random.Generator, trials: int, constellation: str) -> Array:
        tones = draw_points(rng, constellation, (trials, 1, 1, self.period))
        return np.fft.ifft(tones, norm="ortho")
