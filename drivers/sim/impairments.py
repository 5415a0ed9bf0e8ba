"""What the parts of a radio do to samples."""

import math

import numpy as np

from ...waveforms.arrays import Array, complex_noise
from ..resampling import rotation
from .profile import SimProfile

# Wander is slow, so it is drawn once for this many samples.
_WANDER_STRIDE = 8
_ONE_CRYSTAL_PPM = 1e-3


def amplitude(decibels: float) -> float:
    return 10 ** (decibels / 20)


def draw_spur(rng: np.random.Generator, level_db: float | None, channels: int) -> Array:
    """(channels, 1): a leak's or an image's coefficient, with a random phase."""
    size = 0.0 if level_db is None else amplitude(level_db)
    return (size * np.exp(2j * np.pi * rng.random((channels, 1)))).astype(np.complex64)


def quantize(samples: Array, bits: int | None) -> None:
    """Round and clip I and Q in place, as a two's-complement converter does."""
    if bits is not None:
        full_scale = 1 << (bits - 1)
        parts = samples.view(np.float32)
        parts *= full_scale
        np.clip(np.rint(parts, out=parts), -full_scale, full_scale - 1, out=parts)
        parts /= full_scale


def filter_response(frequency: Array, corner: float) -> Array:
    """One end's filters at `frequency`, which like the analog `corner` is in cycles per sample.

    The digital filter has 128 taps at four times the sample rate and is flat to 0.45; its delay
    is left out. The analog one is a third-order Butterworth.
    """
    time = (np.arange(128) - 63.5) / 4
    taps = np.sinc(1.02 * time) * np.kaiser(len(time), 7)
    grid = np.linspace(-0.75, 0.75, 3073)
    digital = np.cos(2 * np.pi * np.outer(grid, time)) @ taps / taps.sum()
    s = 1j * grid / corner
    response = digital / ((s + 1) * (s * s + s + 1))
    return np.interp(frequency, grid, response, left=0, right=0).astype(np.complex64)


class Paths:
    """The static channel from every TX to every RX channel."""

    def __init__(self, profile: SimProfile) -> None:
        rng = np.random.default_rng(profile.paths_seed)
        shape = (profile.channels, profile.channels, profile.paths)
        self._gains = complex_noise(rng, shape)
        self._gains /= np.linalg.norm(self._gains, axis=-1, keepdims=True)
        self._delays = rng.uniform(0, profile.delay_spread, shape)

    def response(self, rx: int, tx: int, frequency: Array) -> Array:
        """Between two channels, at `frequency` in Hz. The paths' powers add up to 1."""
        total = np.zeros(len(frequency), np.complex64)
        for gain, delay in zip(self._gains[rx, tx], self._delays[rx, tx], strict=True):
            total += gain * rotation(-2 * np.pi * delay * frequency)
        return total


def cables(rx_channels: int, tx_channels: int) -> Array:
    """(rx, tx): channel i is joined to channel i, and spare ones are split or combined in turn."""
    rx, tx = np.ogrid[:rx_channels, :tx_channels]
    return ((rx - tx) % min(rx_channels, tx_channels) == 0).astype(np.complex64)


def oscillator_phase(
    rng: np.random.Generator, profile: SimProfile, carrier: float, rate: float, count: int
) -> Array:
    """(count,): the phase in radians that drift, wander and the synthesisers add to a capture."""
    time = np.arange(0, count, _WANDER_STRIDE) / rate
    slow = np.pi * profile.drift_ppm_per_s * 1e-6 * carrier * time**2
    if profile.wander_dbc_hz is not None:
        # A phase that diffuses by D rad²/s has the spectrum D / (2πf)².
        root = amplitude(profile.wander_dbc_hz) * 2e3 * np.pi * carrier / profile.carrier
        slow += np.cumsum(rng.normal(0, root * math.sqrt(_WANDER_STRIDE / rate), len(time)))
    phase = np.repeat(slow.astype(np.float32), _WANDER_STRIDE)[:count]
    if profile.phase_noise_deg:
        pole = math.exp(-2 * np.pi * profile.phase_noise_corner / rate)
        drive = rng.standard_normal(count, np.float32)
        # The first sample has the full variance, so that the noise is stationary from the start.
        drive[1:] *= math.sqrt(1 - pole**2)
        phase += math.radians(profile.phase_noise_deg) * _one_pole(drive, pole)
        # Oscillators on one crystal keep their phase, and so a leak keeps its own against DC.
        if abs(profile.offset_ppm) > _ONE_CRYSTAL_PPM:
            phase += rng.uniform(-np.pi, np.pi)
    return phase


def _one_pole(samples: Array, pole: float) -> Array:
    """y[n] = pole·y[n-1] + x[n], in place. Importing scipy.signal takes longer than a short run."""
    lag = 1
    while lag < len(samples) and pole**lag > 1e-7:
        samples[lag:] += pole**lag * samples[:-lag]
        lag *= 2
    return samples
