"""802.11 packets: a short training field with the long one after it."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .....drivers.recordings.base import Recording
from .....waveforms import Wifi
from .....waveforms.arrays import Array, phasor, power, wrap
from ..base import Choice, Found, register_finder
from .evidence import aligned_periods, chance
from .pieces import Collector, Piece, as_found, estimate_early, pieces
from .scan import Scan, scan

# The short field tells the CFO modulo 4 carriers. The long one is tried at these further steps.
_FAR_SHIFTS = (-8, -4, 4, 8)
_REACH = 10
_FILTERS_PER_CARRIER = 8
# Contrasts of a long training field: without noise, and the least that count. 0 dB SNR gives 28.
_CLEAN = 52.0
_FAINTEST = 14.0
_FAINTEST_FAR = 28.0
# The chance that noise passes for the short field of a packet that is not plain to see.
_FALSE_ALARM = 1e-8


@register_finder("wifi")
def find_wifi(recording: Recording, waveform: Wifi, choice: Choice) -> Iterator[Found]:
    call = choice.prepare(waveform, recording.antennas)
    collector = Collector(recording, waveform)
    size = waveform.period
    for piece in pieces(recording, waveform):
        # Nine periods on the scan's grid always lie inside the ten.
        scanned = scan(piece, size, size, np.ones(9))
        if not scanned.start.size:
            continue
        starts, rough, contrast = _packets(piece, waveform, scanned)
        whole, share = _inspect(scanned, starts, size, rough)
        weak = np.flatnonzero(whole & ((contrast < 0.7 * _CLEAN) | (share < 0.75)))
        if weak.size:
            periods = aligned_periods(piece.cut(starts[weak], 10 * size), waveform)
            whole[weak] = chance(periods) < _FALSE_ALARM
        kept = np.flatnonzero(whole)
        kept = kept[collector.admit(piece.first + starts[kept])]
        if not kept.size:
            continue
        starts, rough = starts[kept], rough[kept]
        cfo = estimate_early(call, piece, starts, size // 4)
        if call.modulus:
            cfo = rough + wrap(cfo - rough, call.modulus)
        elif call.cfo_range:
            cfo[np.abs(rough) > call.cfo_range] = np.nan
        yield as_found(piece, starts, cfo, share[kept], None)


def _packets(piece: Piece, waveform: Wifi, candidates: Scan) -> tuple[Array, Array, Array]:
    """The start, rough CFO and contrast of each candidate that a long training field follows."""
    unit = waveform.oversample
    # The first long symbol is due 76 samples into this window, and is sought 52 either way.
    windows = candidates.start + 108 * unit
    spectra = piece.cut(windows, 256 * unit)
    # Unscaled, numpy would transform in double precision.
    np.fft.fft(spectra, norm="forward", out=spectra)
    spectra[..., 0] = 0
    cfo = np.angle(candidates.likeness).astype(float) * (2 / np.pi)
    contrast, symbol, turn = _match(spectra, waveform, cfo)

    # A long field at the wrong shift still has a third of the contrast that the SNR promises.
    promised = _CLEAN * np.abs(candidates.likeness)
    passed = contrast >= np.maximum(_FAINTEST, 0.42 * promised)
    doubtful = np.flatnonzero((contrast < 0.6 * promised) & (promised > _FAINTEST_FAR))
    if doubtful.size:
        for shifted in cfo[doubtful] + np.array(_FAR_SHIFTS)[:, None]:
            other = _match(spectra[doubtful], waveform, shifted)
            better = other[0] > np.maximum(contrast[doubtful], _FAINTEST_FAR)
            won = doubtful[better]
            contrast[won], symbol[won], turn[won] = (values[better] for values in other)
            cfo[won], passed[won] = shifted[better], True
    starts = windows + symbol - 192 * unit
    return starts[passed], (cfo + wrap(turn - cfo))[passed], contrast[passed]


@cache
def _filters(waveform: Wifi) -> Array:
    """Spectra of the filter matched to one long symbol, for a grid of CFOs."""
    size = waveform.fft_size
    steps = _REACH * _FILTERS_PER_CARRIER
    cfo = np.arange(-steps, steps + 1) / _FILTERS_PER_CARRIER
    symbols = waveform.preamble[-size:] * phasor(cfo / size, size)
    return (4 * np.fft.fft(symbols, 4 * size).conj()).astype(np.complex64)


def _match(spectra: Array, waveform: Wifi, cfo: Array) -> tuple[Array, Array, Array]:
    """Seek the two long symbols in windows whose spectra are (windows, antennas, 4 fft_size).

    Each symbol gives the channel's impulse response. Returns the contrast, where in the window
    the first symbol starts by the strongest path, and the turn between the two in cycles.
    """
    unit, size = waveform.oversample, waveform.fft_size
    nearest = np.rint((cfo + _REACH) * _FILTERS_PER_CARRIER).astype(int)
    output = spectra * _filters(waveform)[nearest, None]
    np.fft.ifft(output, out=output)
    level = power(output[..., 24 * unit : 3 * size]).sum(axis=1)
    offset = (level[:, :-size] + level[:, size:]).argmax(axis=1)

    # Both responses in quarters, of which the second runs from 6 before the peak to 10 after.
    rows = np.arange(len(output))
    responses = sliding_window_view(output, 2 * size, axis=-1)[rows, :, offset + 2 * unit]
    quarters = responses.reshape(*output.shape[:2], 2, 4, -1)
    cross = np.vecdot(quarters[:, :, 0], quarters[:, :, 1]).sum(axis=1)
    energy = np.vecdot(quarters, quarters).real.sum(axis=1)
    paths, everywhere = cross[:, 1], cross.sum(axis=1)
    # Any signal that repeats gives two equal responses, but only the long field's are short.
    excess = np.abs(paths - (everywhere - paths) / 3)
    contrast = excess * 128 / np.maximum(energy.sum(axis=(1, 2)), np.float32(1e-30))
    short = excess > 0.5 * np.abs(everywhere)
    # The second training fields inside an 802.11n packet have one long symbol, not two.
    twice = np.abs(paths) > 0.5 * energy[:, :, 1].max(axis=1)
    return contrast * (short & twice), offset + 24 * unit, np.angle(paths) / (2 * np.pi)


def _inspect(scanned: Scan, starts: Array, size: int, cfo: Array) -> tuple[Array, Array]:
    """Whether each packet's short field is whole, and the field's share of the power."""
    # The scan's seven pairs of periods that keep half a period from the field's ends.
    pairs = ((starts + size // 2) // size + 1)[:, None] + np.arange(7)
    products, energy = scanned.products[pairs], scanned.energy[pairs]
    aligned = (products * np.exp(-0.5j * np.pi * cfo)[:, None]).real / energy
    early, late = aligned[:, :3].mean(axis=1), aligned[:, 3:].mean(axis=1)
    whole = (early + late > 0.25) & (early > 0.5 * late - 0.15)
    return whole, np.abs(products.sum(axis=1)) / energy.sum(axis=1)
