"""A batch of trials: what was sent, what arrived, and the truth."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..waveforms import Sent, Waveform
from ..waveforms.arrays import Array

_Value = TypeVar("_Value")


@dataclass(frozen=True, kw_only=True)
class Trials:
    """The channel makes one; a link returns a copy with the frames and truth as they arrived.

    frames: (trials, antennas, samples), complex64, in the scale where a user has power 1.
    cfo: (trials, users) in subcarrier spacings, or (trials, users, antennas) where each antenna
        sees its own. The phase is 0 at a frame's first sample. A drifting CFO gives its last value.
    timing: (trials, users), how many samples late each user's frame starts.
    taps: (trials, users, antennas, streams, taps), each user's power included and its timing not.
        None where no one static response is known, as over the air.
    noise_variance: (trials,), per complex sample and antenna.
    snr: (trials, users, antennas), linear: this trial's channel energy over the noise variance.
    known: side information that a receiver might have, by the name of the estimator option that
        takes it, such as `sent`, `taps`, `paths` and `noise_variance`.
    truth: whatever more one family's bounds and scores need.
    link_cfo: (trials,), what a link added to the injected CFO. It is included in `cfo`.
    memo: results of `once`. Copies share it as long as they share the channel.
    """

    waveform: Waveform
    sent: Sent
    frames: Array
    cfo: Array
    timing: Array
    taps: Array | None
    noise_variance: Array
    snr: Array
    known: Mapping[str, Any]
    truth: Mapping[str, Any] = field(default_factory=dict)
    link_cfo: Array | None = None
    memo: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.frames)

    def once(self, key: Hashable, compute: Callable[[], _Value]) -> _Value:
        """Compute what depends on the channel alone once, for all estimators and radios."""
        if key not in self.memo:
            self.memo[key] = compute()
        return self.memo[key]
