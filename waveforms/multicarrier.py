"""What the OFDM waveforms share: the choice of carriers, and modulation with cyclic prefixes."""

import re
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from .arrays import Array
from .errors import InputError
from .units import Integer, OneOrMore

_SPAN = re.compile(r"\s*([+-]?\d{1,6})\s*\.\.\s*([+-]?\d{1,6})\s*")


def _expand_spans(value: object) -> object:
    """Write out spans such as "-26..-1, 1..26", alone or as items of a list."""
    items = value.split(",") if isinstance(value, str) else value
    if not isinstance(items, list | tuple):
        return value
    carriers: list[object] = []
    for item in items:
        span = _SPAN.fullmatch(item) if isinstance(item, str) else None
        if span and int(span[1]) > int(span[2]):
            raise InputError(f"the span {item} is empty. Put the lower carrier first.")
        carriers.extend(range(int(span[1]), int(span[2]) + 1) if span else [item])
        if len(carriers) > 1 << 20:
            raise InputError("there are over a million carriers. List each one once.")
    return carriers


# Carrier numbers from the centre (-26) or FFT bins (38), singly or as spans ("-26..-1").
Carriers = Annotated[OneOrMore[Integer], BeforeValidator(_expand_spans)]


def check_carriers(carriers: Sequence[int] | None, fft_size: int) -> None:
    """Refuse carriers that lie outside the FFT or on one bin."""
    if carriers is None:
        return
    for carrier in carriers:
        if not -(fft_size // 2) <= carrier < fft_size:
            raise InputError(
                f"carrier {carrier} is outside an FFT of {fft_size}. Use numbers from "
                f"{-(fft_size // 2)} to {(fft_size - 1) // 2}, or a larger fft_size.",
                ("carriers",),
            )
    if len({carrier % fft_size for carrier in carriers}) < len(carriers):
        raise InputError("two carriers fall on one FFT bin. List each once.", ("carriers",))


def carrier_mask(carriers: Sequence[int] | None, fft_size: int) -> Array:
    """Which FFT bins are loaded, (fft_size,) bool. None loads them all."""
    mask = np.full(fft_size, carriers is None)
    mask[list(carriers or ())] = True
    return mask


def modulate(symbols: Array, prefixes: Sequence[int]) -> Array:
    """(..., symbols, fft_size) carriers to (..., samples) by a unitary inverse FFT.

    `prefixes` holds each symbol's cyclic prefix length.
    """
    size = symbols.shape[-1]
    blocks = np.fft.ifft(symbols, norm="ortho").reshape(*symbols.shape[:-2], -1)
    order = [i * size + np.arange(-prefix, size) % size for i, prefix in enumerate(prefixes)]
    return blocks[..., np.concatenate(order)]


def strip_prefixes(frames: Array, fft_size: int, prefixes: Sequence[int]) -> Array:
    """(..., samples) to the symbols' bodies, (..., symbols, fft_size)."""
    starts = np.cumsum(prefixes) + fft_size * np.arange(len(prefixes))
    return np.take(frames, starts[:, None] + np.arange(fft_size), axis=-1)
