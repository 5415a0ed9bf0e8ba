"""What a tracker is told: its options' types, the known symbols, and the set-ups it refuses."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ....waveforms import InputError, MimoOfdma, Sent
from ....waveforms.arrays import Array, power
from ....waveforms.multicarrier import strip_prefixes
from ....waveforms.units import Count, NonNegative, Positive
from ...statespace import state_size
from ..base import Setup
from .acquisition import spare_samples

Doppler = Annotated[NonNegative, Field(le=0.5)]
Share = Annotated[NonNegative, Field(le=1)]
Reach = Annotated[Positive, Field(le=16)]
Few = Annotated[Count, Field(le=1024)]
GridPoints = Annotated[Count, Field(ge=3, le=1024)]

# An update's cost grows with the cube of the state: this is about a second per block and antenna.
_LARGEST_STATE = 2048


def channel_length(waveform: MimoOfdma, taps: int | None) -> int:
    """`taps`, or as many as the prefix covers and the first block can fit with room to spare."""
    own = 3 * int(waveform.allocation.sum(axis=-1).min()) // 4
    shared = 2 * waveform.fft_size // (3 * waveform.users) - 1
    return taps or max(1, min(waveform.cp + 1, min(own, shared) // waveform.streams))


def check_setup(setup: Setup) -> None:
    """Refuse what no tracker can identify."""
    waveform: MimoOfdma = setup.waveform
    taps = channel_length(waveform, setup.options["taps"])
    carriers = int(waveform.allocation.sum(axis=-1).min())
    unknowns = waveform.streams * taps
    if taps > waveform.cp + 1:
        raise InputError(
            f"{taps} taps outlast the prefix of {waveform.cp} samples, so blocks would overlap. "
            "Lengthen `cp`, or use fewer taps.",
            ("taps",),
        )
    if unknowns > carriers * waveform.training_blocks or spare_samples(waveform, taps) < 2:
        raise InputError(
            f"training on {carriers} carrier(s) cannot tell a user's CFO and its {unknowns} taps "
            f"({waveform.streams} stream(s) of {taps}) apart. Use fewer taps or streams, or give "
            "each user more carriers."
        )
    if state_size(waveform, taps) > _LARGEST_STATE:
        raise InputError(
            f"the state would have {state_size(waveform, taps)} entries, and the limit is "
            f"{_LARGEST_STATE}. Use fewer taps, streams or users."
        )
    if waveform.training_blocks < waveform.symbols and setup.antennas < waveform.streams:
        raise InputError(
            f"{setup.antennas} antenna(s) cannot detect the data of {waveform.streams} streams. "
            "Add antennas, or remove `training` and `pilots` so that every block is training."
        )


def known_symbols(sent: Any, waveform: MimoOfdma, trials: int) -> Array:
    """Training and pilots, with 0 for the data: (trials, users, streams, symbols, fft_size)."""
    if isinstance(sent, Sent):
        sent = sent.samples if sent.symbols is None else sent.symbols
    symbols = _as_symbols(np.asarray(sent), waveform, trials)
    loaded = waveform.allocation[:, None, None]
    known = loaded & ~waveform.data_mask[:, None]
    # Whatever stands in the data's place is never read.
    symbols = np.where(waveform.data_mask[:, None], 0, symbols)
    energy = power(symbols)
    if not np.isfinite(energy).all() or not energy[:, :, :, 0].any(axis=-1).all():
        raise InputError("is not finite, or a stream's first block is blank. Check it.", ("sent",))
    if energy.sum(where=~loaded) > 1e-3 * energy.sum():
        raise InputError(
            "loads carriers that the waveform does not give to that user. Check `assignment`, "
            "and put the carriers in FFT order, DC first.",
            ("sent",),
        )
    count = len(symbols) * waveform.streams * known.sum()
    level = energy.sum() / count
    if waveform.training_blocks < waveform.symbols and abs(level - 1) > 0.05 + 4 / count**0.5:
        raise InputError(
            f"has symbols of power {level:.3g}, but the data is decided at power 1. Scale it so.",
            ("sent",),
        )
    return np.broadcast_to(symbols * loaded, (trials, *symbols.shape[1:]))


def _as_symbols(sent: Array, waveform: MimoOfdma, trials: int) -> Array:
    """Carriers or samples, of the frame or of its training alone, for each trial or for all."""
    size, sources = waveform.fft_size, (waveform.users, waveform.streams)
    # Without pilots, the training blocks are all that there is to know.
    for blocks in (waveform.symbols, *[waveform.training_blocks] * (not waveform.pilots)):
        for tail in ((blocks, size), (blocks * (size + waveform.cp),)):
            if sent.dtype.kind in "iufc" and _fits(sent.shape, (*sources, *tail), trials):
                symbols = sent.reshape(-1, *sources, *tail)
                if len(tail) == 1:
                    windows = strip_prefixes(symbols, size, [waveform.cp] * blocks)
                    gain = waveform.amplitudes[:, None, None, None]
                    symbols = np.fft.fft(windows, norm="ortho") / gain
                missing = [(0, 0)] * 3 + [(0, waveform.symbols - blocks), (0, 0)]
                return np.pad(symbols.astype(np.result_type(symbols, np.complex64)), missing)
    raise InputError(
        f"has the shape {sent.shape}. Give numbers for the carriers, (users, streams, symbols, "
        f"fft_size) = {(*sources, waveform.symbols, size)}, or the samples, "
        f"{(*sources, waveform.frame_length)}, with or without a first axis of {trials} trial(s).",
        ("sent",),
    )


def _fits(shape: tuple[int, ...], one: tuple[int, ...], trials: int) -> bool:
    """Whether `shape` is `one`, for each trial or for all. Axes of length 1 may be left out."""
    given, wanted = ([n for n in axes if n != 1] for axes in (shape, one))
    return given in (wanted, [trials, *wanted])


def noise_variances(given: Any, trials: int) -> Array:
    """(trials,), with 0 where the noise is to be estimated."""
    try:
        noise = np.broadcast_to(np.asarray(0 if given is None else given, float), (trials,))
    except (TypeError, ValueError):
        noise = np.array(np.nan)
    if not (np.isfinite(noise) & (noise >= 0)).all():
        raise InputError(
            f"cannot use {given!r:.60}. Give a variance of 0 or more, or one for each trial.",
            ("noise_variance",),
        )
    return noise
