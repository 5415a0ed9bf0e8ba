"""What every waveform offers, and the table of waveform kinds."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from .arrays import Array
from .errors import InputError, unknown
from .settings import Settings, parse

#: The longest frame, and the largest FFT, that a run or a measurement takes.
MAX_FRAME_SAMPLES = 1 << 22


@dataclass(frozen=True)
class Sent:
    """A batch of frames as the transmitters send them.

    samples: (trials, users, streams, samples), complex64. Each user's mean power, summed over
        its streams, is 1.
    symbols: (trials, users, streams, symbols, fft_size), the unit-power constellation points on
        each FFT bin and 0 on idle ones. None for a waveform that carries no symbols.
    """

    samples: Array
    symbols: Array | None = None


class Waveform(Settings):
    """A numerology, and the recipe for random frames in it.

    A subclass narrows `kind` to one name, has an `fft_size` (its subcarrier spacing is the unit
    of every CFO), and is registered with `register_waveform`. Creating one must be cheap: size
    limits are checked afterwards.
    """

    kind: str

    if TYPE_CHECKING:

        @property
        def fft_size(self) -> int: ...

    @property
    @abstractmethod
    def frame_length(self) -> int:
        """Samples in one frame, cyclic prefixes included."""

    @property
    @abstractmethod
    def default_estimator(self) -> str:
        """The estimator to use when none is named."""

    @property
    def user_count(self) -> int:
        """Transmitters, each with an offset of its own."""
        return 1

    @property
    def stream_count(self) -> int:
        """Transmit antennas of each user."""
        return 1

    @property
    def occupancy(self) -> float:
        """The share of the FFT's bins that one user loads."""
        return 1.0

    @abstractmethod
    def draw(self, rng: np.random.Generator, trials: int) -> Sent:
        """Random frames of `frame_length` samples."""

    def draw_tail(self, rng: np.random.Generator, trials: int) -> Array:
        """What follows a frame whose start has to be found: (trials, users, streams, samples)."""
        return np.zeros((trials, self.user_count, self.stream_count, 0), np.complex64)


WAVEFORMS: dict[str, type[Waveform]] = {}

_Kind = TypeVar("_Kind", bound=type[Waveform])


def register_waveform(waveform: _Kind) -> _Kind:
    """Class decorator: offer a waveform under the default of its `kind` field."""
    model: type[Waveform] = waveform
    WAVEFORMS[model.model_fields["kind"].default] = model
    return waveform


def as_waveform(spec: Waveform | Mapping[str, Any] | str) -> Waveform:
    """The waveform that a kind's name or a mapping with a `kind` describes."""
    if isinstance(spec, Waveform):
        return spec
    keys = {"kind": spec} if isinstance(spec, str) else spec
    if not isinstance(keys, Mapping) or "kind" not in keys:
        raise InputError(f"a waveform needs a `kind`. Choose from: {', '.join(sorted(WAVEFORMS))}.")
    kind = keys["kind"]
    if not isinstance(kind, str) or kind not in WAVEFORMS:
        raise InputError(unknown("waveform", kind, WAVEFORMS), ("kind",))
    return parse(WAVEFORMS[kind], dict(keys))
