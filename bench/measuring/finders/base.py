"""What a finder is: it locates one waveform's frames in a recording and estimates their CFO."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ....drivers.recordings.base import Recording
from ....waveforms import Waveform
from ....waveforms.arrays import Array
from ...estimators import Call, prepare


@dataclass(frozen=True, kw_only=True)
class Found:
    """Some frames of a recording, in order.

    start: (frames,), each one's first sample.
    cfo: (frames, users), in subcarrier spacings; NaN where the estimator failed.
    snr_db: (frames, users).
    weight: (frames, users), proportional to each estimate's inverse variance.
    modulus: the CFO is known only modulo this many subcarrier spacings; None if it is resolved.
    notes: sentences for the user about the result.
    """

    start: Array
    cfo: Array
    snr_db: Array
    weight: Array
    modulus: float | None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Choice:
    """The estimator that the user asked for, with its options.

    named: False where the user left the estimator to `measure`.
    """

    name: str
    options: Mapping[str, Any]
    named: bool = True

    def prepare(self, waveform: Waveform, antennas: int) -> Call:
        return prepare(self.name, waveform, antennas, self.options)


# Reads the recording in pieces of bounded size, and yields nothing for noise. It is called with
# the waveform as the user gave it: `waveform.model_fields_set` tells whether `symbols` was given.
Finder = Callable[[Recording, Any, Choice], Iterator[Found]]

FINDERS: dict[str, Finder] = {}


def register_finder(*kinds: str) -> Callable[[Finder], Finder]:
    """Decorator: let `measure` take these waveform kinds."""

    def register(finder: Finder) -> Finder:
        FINDERS.update(dict.fromkeys(kinds, finder))
        return finder

    return register
