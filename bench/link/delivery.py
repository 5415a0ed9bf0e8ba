"""What a link hands to the runner."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...waveforms.arrays import Array
from ..trials import Trials


@dataclass(frozen=True)
class Capture:
    """One accepted capture, (channels, samples) complex64, and all that is needed to rescore it."""

    samples: Array
    sample_rate: float
    carrier: float
    notes: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Delivery:
    """A batch after the radio.

    trials: the frames as they arrived, with the truth corrected by the reference.
    reference_sigma: (trials,), the standard deviation of that truth, in subcarrier spacings.
    bursts: for each accepted capture, numbers by name: `offset_hz`, `offset_ppm`, `clock_ppm`,
        `snr_db` and `level_dbfs`.
    retakes: refused captures, counted by reason.
    settings: the radio's settings as read back, fit for JSON.
    spectrum: (2, bins): frequency from the carrier in Hz, and one capture's power in dBFS per bin.
    warnings: sentences for the user. Their wording is the same from batch to batch.
    """

    trials: Trials
    reference_sigma: Array
    bursts: Sequence[Mapping[str, float]]
    retakes: Mapping[str, int]
    settings: Mapping[str, Any]
    spectrum: Array
    warnings: Sequence[str]
    captures: Sequence[Capture]
