"""A per-user quantity that is fixed, listed, or drawn anew in every trial."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from ...waveforms.arrays import Array
from ...waveforms.errors import InputError
from ...waveforms.settings import Settings
from ...waveforms.units import Number, OneOrMore


class Spread(Settings):
    """Written as a number, as a list with one number per user, or as `{uniform: [low, high]}`."""

    fixed: OneOrMore[Number] | None = None
    uniform: tuple[Number, Number] | None = None

    @model_validator(mode="before")
    @classmethod
    def _shorthand(cls, data: Any) -> Any:
        return data if isinstance(data, Mapping | Spread) else {"fixed": data}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.fixed is None) == (self.uniform is None):
            raise InputError("give a number, one number per user, or {uniform: [low, high]}.")
        if self.uniform and self.uniform[0] > self.uniform[1]:
            raise InputError("the limits are reversed. Put the lower first.", ("uniform",))
        return self

    @property
    def values(self) -> tuple[float, ...]:
        """The numbers as written: the fixed values, or the two limits."""
        return self.fixed or self.uniform or ()

    @property
    def extent(self) -> float:
        """The largest magnitude that can occur."""
        return max(map(abs, self.values))

    def draw(self, rng: np.random.Generator, trials: int, users: int) -> Array:
        """(trials, users) real numbers."""
        if self.uniform:
            return rng.uniform(*self.uniform, (trials, users))
        return np.zeros((trials, users)) + self.values

    def draw_whole(self, rng: np.random.Generator, trials: int, users: int) -> Array:
        """(trials, users) whole numbers; both limits of a range can occur."""
        if self.uniform:
            low, high = map(int, self.uniform)
            return rng.integers(low, high, (trials, users), endpoint=True)
        return self.draw(rng, trials, users).astype(int)
