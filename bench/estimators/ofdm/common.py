"""What the blind OFDM estimators share."""

import numpy as np

from ....waveforms import InputError, Ofdm
from ....waveforms.arrays import Array
from ....waveforms.multicarrier import strip_prefixes
from ..base import Setup


def turns(phasor: Array) -> Array:
    """The angle in turns, within ±½. A phasor of zero has none: NaN."""
    return np.where(phasor == 0, np.nan, np.angle(phasor) / (2 * np.pi))


def symbol_bodies(frames: Array, waveform: Ofdm, reject_dc: bool = False) -> Array:
    """The symbols without their prefixes, (trials, antennas, symbols, fft_size).

    Each trial is scaled to a power of 1, so that fourth powers stay within single precision.
    """
    bodies = strip_prefixes(frames, waveform.fft_size, waveform.prefixes(frames.shape[-1]))
    bodies = np.ascontiguousarray(bodies)
    if reject_dc:
        bodies -= bodies.mean(axis=(2, 3), keepdims=True)
    flat = bodies.reshape(len(bodies), -1)
    bodies *= np.sqrt(flat.shape[1] / np.vecdot(flat, flat).real)[:, None, None, None]
    return bodies


def symbols_promised(setup: Setup) -> int | None:
    """The symbols in each frame, or None where only the frames' length will tell."""
    return setup.waveform.symbol_count if setup.known else setup.waveform.symbols


def require_two_symbols(symbols: int | None, who: str, instead: str) -> None:
    if symbols == 1:
        raise InputError(
            f"{who} compares symbols, but a frame has only one. "
            f"Set `symbols` to 2 or more, or use {instead}."
        )
