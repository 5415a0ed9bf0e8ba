"""How a scenario uses its radios."""

from typing import Literal

from ...waveforms.settings import Settings
from ...waveforms.units import Index


class LinkSettings(Settings):
    """A scenario's `link` section. The `ideal` radio ignores it."""

    mode: Literal["cable", "air"] = "cable"
    """`cable` carries the emulated channel's output. `air` sends the waveform itself, and the
    radios' own channel, noise and antennas take the emulated ones' place."""
    cfo_by: Literal["digital", "detuning", "radios"] = "digital"
    """Over the air: `channel.cfo` is put into the samples or into the transmitter's oscillator,
    or the radios' own offset is left in for the estimators to find."""
    retakes: Index = 5
    """How often a refused capture is taken again before the run stops."""
    save_captures: bool = False
    """Save a mock radio's captures too. Hardware captures are always saved."""
