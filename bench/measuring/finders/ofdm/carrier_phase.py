"""A finer offset for the frames of one transmitter, from the carriers' phase over whole frames.

A prefix spans one symbol and is a small part of it, so phase noise and a radio's distortion move
its phase by a hundredth of a turn. The fourth power of a BPSK, QPSK or QAM carrier has a mean
that turns at four times the offset for as long as the frame lasts, on any channel and for any mix
of streams. That is ambiguous, so the prefixes say where to look.
"""

from dataclasses import dataclass

import numpy as np

from .....waveforms.arrays import Array, phasor, power
from .....waveforms.multicarrier import strip_prefixes
from .timing import Frame, by_shape

# A peak counts if it is this many standard deviations high,
_LEAST_HEIGHT = 6
# and within so many of the prefixes' estimate.
_REACH = 5
# Frames of one transmitter scatter at most so much more than their symbols lead one to expect.
_MOST_SCATTER = 2.5
_CLOCK_ERROR = 200e-6
_MOST_SYMBOLS = 64
_ZOOMS = 5


def common_error(frames: list[Frame], fft_size: int, cfo: float) -> float | None:
    """What to add to `cfo`, the frames' mean by their prefixes; None if the carriers do not say."""
    groups = [[frames[row] for row in rows] for rows in by_shape(frames).values()]
    products = _Products.of(groups, fft_size, cfo)
    if products is None or not (sigma := _prefix_sigma(groups, fft_size, cfo)):
        return None
    # The peak repeats, and only the nearest can be taken.
    period = fft_size / (4 * np.gcd.reduce(products.lags))
    if period < _REACH * sigma:
        return None
    reach = min(_REACH * sigma, period / 2)
    error, clock, height = products.peak(reach)
    if height < _LEAST_HEIGHT or abs(error) >= reach or abs(clock) >= _CLOCK_ERROR:
        return None
    rms_rate, rms_carrier = products.spreads()
    # Products that share a symbol are not independent, which about doubles the error.
    own_sigma = 2 / (height * rms_rate)
    error *= sigma**2 / (sigma**2 + own_sigma**2)
    # Both estimates hold at the middle of the power. A clock error sets it apart from carrier 0.
    is_clock_off = abs(clock) * rms_carrier > 2 * own_sigma
    return error - is_clock_off * clock * products.centre


def _prefix_sigma(groups: list[list[Frame]], fft_size: int, cfo: float) -> float | None:
    """The standard error of the prefixes' phase in turns; None if frames differ in their offset.

    It comes from the scatter between symbols, since thermal noise is seldom what sets it.
    """
    total = between = within = 0.0
    for group in groups:
        prefixes = np.array(group[0].prefixes)
        width = prefixes[prefixes > 0].min()
        middles = (np.cumsum(prefixes + fft_size) - fft_size - (width + 1) // 2)[prefixes > 0]
        at = middles[:, None] + np.arange(-(width // 4), (width + 3) // 4)
        samples = np.array([frame.samples / np.float32(frame.noise**0.5) for frame in group])
        turns = np.vecdot(samples[..., at], samples[..., at + fft_size]).sum(axis=1, dtype=complex)
        turns *= np.exp(-2j * np.pi * cfo)
        whole = turns.sum(axis=1, keepdims=True)
        total += whole.real.sum()
        between += ((np.abs(whole) * np.angle(whole)) ** 2).sum()
        within += ((turns * np.exp(-1j * np.angle(whole))).imag ** 2).sum()
    if total <= 0 or (sum(map(len, groups)) > 1 and between > _MOST_SCATTER**2 * within):
        return None
    return within**0.5 / (2 * np.pi * total)


@dataclass(frozen=True)
class _Products:
    """Products of the fourth powers of two symbols of a frame, summed by band and distance.

    sums: (bands, lags), in standard deviations of their total where the powers have no mean.
    lags: (lags,), in samples. rates: (lags,), the radians that an offset of 1 turns each by.
    carriers: (bands,), the middle of each band's power, counted from `centre`, that of all.
    """

    sums: Array
    lags: Array
    rates: Array
    carriers: Array
    centre: float

    @classmethod
    def of(cls, groups: list[list[Frame]], size: int, cfo: float) -> "_Products | None":
        # A clock error turns each band at a rate of its own.
        bands = min(max(4, size // 32), 16)
        width = -(-size // bands)
        lags, terms, variance = [], [], 0.0
        spectrum = np.full(bands * width, 1e-100)
        for group in groups:
            prefixes = group[0].prefixes[:_MOST_SYMBOLS]
            times = np.cumsum(np.add(prefixes, size))
            apart = times[:, None] - times
            # Only over these distances do the whole subcarriers not matter.
            later, earlier = np.nonzero((apart > 0) & (4 * apart % size == 0))
            if not len(later):
                continue
            fourth, level = _fourth_powers(group, size, prefixes, cfo)
            fourth = np.pad(fourth, [(0, 0)] * 3 + [(0, width * bands - size)])
            fourth = fourth.reshape(*fourth.shape[:3], bands, width).transpose(0, 3, 2, 1, 4)
            fourth = fourth.reshape(*fourth.shape[:3], -1)
            products = (fourth @ fourth.conj().mT)[..., later, earlier]
            lags.append(apart[later, earlier])
            terms.append(products.sum(axis=0).T)
            variance += power(products).sum(dtype=float) / 2
            spectrum[:size] += level
        if not variance:
            return None
        distinct, place = np.unique(np.concatenate(lags), return_inverse=True)
        sums = np.zeros((len(distinct), bands), complex)
        np.add.at(sums, place, np.concatenate(terms) / variance**0.5)
        number = np.arange(len(spectrum)) - size // 2
        centre = float(np.average(number, weights=spectrum))
        middles = np.average(number.reshape(bands, -1), 1, spectrum.reshape(bands, -1))
        rates = 8 * np.pi * distinct / size
        return cls(sums.T, distinct, rates, middles - centre, centre)

    def spreads(self) -> tuple[float, float]:
        """The RMS of `rates` and of `carriers`, over where the sums are."""
        weight = power(self.sums) / power(self.sums).sum()
        return (weight @ self.rates**2).sum() ** 0.5, (self.carriers**2 @ weight).sum() ** 0.5

    def peak(self, reach: float) -> tuple[float, float, float]:
        """The offset at `centre` and the clock error that fit best, and the fit's height."""
        steps = np.array([1, 1 / np.abs(self.carriers).max()]) * 2 / self.rates.max()
        spans, best = np.array([reach, _CLOCK_ERROR]), np.zeros(2)
        counts = np.clip(np.ceil(spans / steps), 4, 64).astype(int)
        for _ in range(_ZOOMS):
            offsets, clocks = (
                middle + span * np.linspace(-1, 1, 2 * count + 1)
                for middle, span, count in zip(best, spans, counts, strict=True)
            )
            tilts = np.exp(-1j * clocks[:, None, None] * np.outer(self.carriers, self.rates))
            heights = (tilts * self.sums).sum(axis=1) @ np.exp(-1j * np.outer(self.rates, offsets))
            row, column = np.unravel_index(heights.real.argmax(), heights.shape)
            best = np.array([offsets[column], clocks[row]])
            spans, counts = spans / counts, np.full(2, 4)
        return float(best[0]), float(best[1]), float(heights.real.max())


def _fourth_powers(
    frames: list[Frame], size: int, prefixes: tuple[int, ...], cfo: float
) -> tuple[Array, Array]:
    """(frames, antennas, symbols, carriers) from the lowest carrier up, and each carrier's energy.

    A value has four times its carrier's phase, and grows with its power: so QAM's corners count
    most. It is scaled so that neither a spur nor an empty carrier counts for much.
    """
    from scipy import fft

    samples = np.array([frame.early / np.float32(frame.noise**0.5) for frame in frames])
    samples *= phasor(-cfo / size, samples.shape[-1])
    carriers = fft.fftshift(fft.fft(strip_prefixes(samples, size, prefixes)), axes=-1)
    level = power(carriers)
    usual = level.mean(axis=2, keepdims=True)
    carriers *= (level * (usual + usual.mean(axis=3, keepdims=True)) + 1e-12) ** -0.25
    return np.square(np.square(carriers)), level.sum(axis=(0, 1, 2), dtype=float)
