"""The finder for OFDM: timing from the prefixes, whole subcarriers from the guard bands."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from .....drivers.recordings.base import Recording
from .....waveforms import Ofdm
from .....waveforms.arrays import Array, phasor, wrap
from ....estimators.ofdm import DROP_PREFIXES
from ..base import Choice, Found, register_finder
from .carrier_phase import common_error
from .guard_bands import GuardBands, Spectrum
from .timing import Frame, by_shape, find_frames

# Offsets whose fractions lie this close, give or take four standard errors, may
# be of one transmitter.
_SAME_FRACTION = 0.15
_NO_CARRIERS = "If the signal has guard bands, give `carriers` to resolve the whole subcarriers."
_UNCLEAR = (
    "The guard bands give no clear evidence of the whole subcarriers. Check `carriers`, or "
    "record for longer or at a better SNR."
)
_REFINED = (
    "The carriers' phase from symbol to symbol has corrected the frames' mean. Name the estimator "
    "to have its values alone."
)


@register_finder("ofdm")
def find_ofdm(recording: Recording, waveform: Ofdm, choice: Choice) -> Iterator[Found]:
    """Frames of `symbols` symbols, or without that key bursts and pieces of long ones."""
    choice.prepare(waveform, recording.antennas)
    has_nulls = waveform.occupancy < 1
    earlier = None
    for frames in find_frames(recording, waveform.fft_size, waveform.cp, waveform.symbols):
        rough = np.array([frame.fraction for frame in frames])
        snr, weight = _quality(frames)
        resolved = np.zeros(len(frames), bool)
        if has_nulls:
            rough, resolved = _whole_offsets(frames, weight, waveform, earlier)
            earlier = rough[resolved][-1] if resolved.any() else earlier
        cfo = _estimates(frames, rough, waveform, choice)
        starts = np.array([frame.start for frame in frames])
        notes = _disagreement(cfo - rough, weight, choice)
        cfo = np.where(resolved, cfo, wrap(cfo))
        error = None if choice.named else _shared_error(frames, cfo, weight, waveform.fft_size)
        if error is not None:
            cfo, notes = cfo + error, (*notes, _REFINED)
        for known, group in groupby(range(len(frames)), resolved.__getitem__):
            rows = list(group)
            yield Found(
                start=starts[rows],
                cfo=(cfo if known else wrap(cfo))[rows, None],
                snr_db=10 * np.log10(snr[rows, None]),
                weight=weight[rows, None],
                modulus=None if known else 1.0,
                notes=notes if known else (*notes, _UNCLEAR if has_nulls else _NO_CARRIERS),
            )


def _quality(frames: list[Frame]) -> tuple[Array, Array]:
    """Each frame's SNR, and the information that its prefixes hold on the phase 2π·CFO."""
    signal, noise, pairs = np.array([(f.signal, f.noise, sum(f.prefixes)) for f in frames]).T
    # A short frame can seem free of noise by chance, and must not outweigh the rest for that.
    cautious = signal / np.maximum(noise, np.median(noise))
    return signal / noise, 2 * pairs * cautious**2 / (2 * cautious + 1)


def _disagreement(difference: Array, weight: Array, choice: Choice) -> tuple[str, ...]:
    """A note if the estimates are at odds with the prefixes' phase, which holds for any data."""
    if np.mean(np.abs(difference) > _SAME_FRACTION / 3 + _four_sigmas(weight)) < 1 / 4:
        return ()
    return (
        f"{choice.name} disagrees with the phase of the cyclic prefixes. This signal's modulation "
        "or idle carriers may not suit it: use cp_weighted.",
    )


def _shared_error(frames: list[Frame], cfo: Array, weight: Array, fft_size: int) -> float | None:
    if np.isnan(cfo).any():
        return None
    mean = cfo[0] + np.average(wrap(cfo - cfo[0]), weights=weight)
    return common_error(frames, fft_size, float(mean))


def _four_sigmas(information: Array | float) -> Array:
    return 4 / (2 * np.pi * np.sqrt(information))


def _whole_offsets(
    frames: list[Frame], weight: Array, waveform: Ofdm, earlier: float | None
) -> tuple[Array, Array]:
    """Each frame's likeliest CFO with its whole subcarriers, and whether these are certain.

    A frame that cannot tell by itself takes them from its block, or from the last frame resolved
    (`earlier`), as long as its own spectrum does not object.
    """
    loaded = waveform.loaded
    fractions = np.array([frame.fraction for frame in frames])
    centre = np.angle(weight @ np.exp(2j * np.pi * fractions)) / (2 * np.pi)
    fractions = centre + wrap(fractions - centre)
    spectra = [Spectrum.of(f, len(loaded), e) for f, e in zip(frames, fractions, strict=True)]

    def settle(spectrum: Spectrum, hint: float | None, information: float) -> tuple[float, bool]:
        bands = GuardBands(spectrum, loaded)
        if bands.is_clear():
            return bands.likeliest, True
        if hint is not None and bands.allows(hint):
            apart = float(wrap(np.array(spectrum.offset - hint)))
            if abs(apart) < _SAME_FRACTION + _four_sigmas(information):
                return hint + apart, True
        return bands.likeliest, False

    common, is_certain = settle(Spectrum.pooled(spectra, centre), earlier, weight.sum())
    hint = common if is_certain else None
    settled = [settle(s, hint, w) for s, w in zip(spectra, weight, strict=True)]
    offsets, resolved = np.array(settled).T
    return np.where(resolved, offsets, common + fractions - centre), resolved.astype(bool)


def _estimates(frames: list[Frame], rough: Array, waveform: Ofdm, choice: Choice) -> Array:
    """The chosen estimator's CFO for each frame, on the whole subcarrier of `rough`."""
    cfo = np.empty(len(frames))
    for prefixes, rows in by_shape(frames).items():
        early = choice.name in DROP_PREFIXES
        batch = np.array([frames[row].early if early else frames[row].samples for row in rows])
        shape = waveform.model_copy(update={"cp": prefixes, "symbols": len(prefixes)})
        call = choice.prepare(shape, batch.shape[1])
        if call.modulus == 1:
            rest = wrap(call(batch).cfo[:, 0] - rough[rows])
        else:
            batch *= phasor(-rough[rows] / waveform.fft_size, batch.shape[-1])[:, None]
            rest = call(batch).cfo[:, 0]
        cfo[rows] = rough[rows] + rest
    return cfo
