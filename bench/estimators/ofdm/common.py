"""What the blind OFDM estimators share."""

from collections.abc import Iterator

import numpy as np

from ....waveforms import InputError, Ofdm
from ....waveforms.arrays import Array
from ....waveforms.multicarrier import strip_prefixes
from ..base import Setup

# Samples transformed at once: the work arrays then stay in the processor's cache.
_CHUNK = 1 << 15


def turns(phasor: Array) -> Array:
    """The angle in turns, within ±½. A phasor of zero has none: NaN."""
    return np.where(phasor == 0, np.nan, np.angle(phasor) / (2 * np.pi))


def padded_spectra(frames: Array, waveform: Ofdm, centre: tuple[int, ...] = ()) -> Iterator[Array]:
    """The symbols' DFTs at twice their length, a few trials at a time.

    Each is (trials, antennas, symbols, 2·fft_size), and holds the symbols' linear correlations.
    Trials are scaled to unit energy, so that fourth powers stay within single precision.

    centre: the axes, of (trials, antennas, symbols, samples), along which the mean is taken out.
    """
    from scipy import fft

    size, prefixes = waveform.fft_size, waveform.prefixes(frames.shape[-1])
    step = max(1, _CHUNK // frames[0].size)
    padded = np.zeros((*frames[:step].shape[:2], len(prefixes), 2 * size), frames.dtype)
    for first in range(0, len(frames), step):
        chunk = frames[first : first + step]
        if len(set(prefixes)) == 1:
            whole = chunk[..., : len(prefixes) * (prefixes[0] + size)]
            bodies = whole.reshape(*chunk.shape[:2], len(prefixes), -1)[..., -size:]
        else:
            bodies = strip_prefixes(chunk, size, prefixes)
        if centre:
            bodies = bodies - bodies.mean(axis=centre, keepdims=True)
        gain = np.vecdot(bodies, bodies).real.sum(axis=(1, 2)) ** -0.5
        np.multiply(bodies, gain[:, None, None, None], out=padded[: len(chunk), ..., :size])
        yield fft.fft(padded[: len(chunk)])


def symbols_promised(setup: Setup) -> int | None:
    """The symbols in each frame, or None where only the frames' length will tell."""
    return setup.waveform.symbol_count if setup.known else setup.waveform.symbols


def require_two_symbols(symbols: int | None, who: str, instead: str) -> None:
    if symbols == 1:
        raise InputError(
            f"{who} compares symbols, but a frame has only one. "
            f"Set `symbols` to 2 or more, or use {instead}."
        )
