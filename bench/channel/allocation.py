"""Power allocation for a relay network, from Python."""

from collections.abc import Mapping
from typing import Any

from ...waveforms import InputError, Periodic, Waveform, as_waveform
from ...waveforms.settings import parse
from .model import Channel
from .relay import PowerAllocation, Relays, allocate

__all__ = ["PowerAllocation", "allocate_power"]


def allocate_power(
    channel: Channel | Mapping[str, Any],
    waveform: Waveform | Mapping[str, Any],
    method: str | None = None,
) -> PowerAllocation:
    """Share the transmit power between a source and its relays (Hsieh 2011, section 4.4).

    channel, waveform: as in a scenario. The channel needs `relays`.
    method: `uniform`, `ppaa_1`, `ppaa_2` or `best_relay`. Default: the relays' `allocation`.
    """
    model, preamble = parse(Channel, channel), as_waveform(waveform)
    relays = model.relays
    if relays is None:
        raise InputError("the channel has no `relays` to share power between. Add them.")
    model.check(preamble)
    assert isinstance(preamble, Periodic)
    if method is not None:
        relays = parse(Relays, dict(relays) | {"allocation": method})
    return allocate(relays, model.multipath, preamble)
