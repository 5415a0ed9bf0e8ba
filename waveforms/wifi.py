"""The legacy preamble that starts every 802.11a/g/n/ac packet."""

from functools import cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from .arrays import Array
from .base import Sent, Waveform, register_waveform
from .constellations import draw_points
from .multicarrier import modulate
from .units import Count

# The standard's training sequences: every fourth carrier from -24 to 24, and all from -26 to 26.
_SHORT = "+-+--+0--++++"
_LONG = "++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++"


def _tones(signs: str, step: int, fft_size: int) -> Array:
    values = np.array(["-0+".index(sign) - 1 for sign in signs])
    tones = np.zeros(fft_size, complex)
    tones[step * (np.arange(len(values)) - len(values) // 2)] = values
    return tones * np.sqrt(fft_size / np.count_nonzero(values))


@cache
def _training(fft_size: int) -> tuple[Array, Array]:
    tones = np.stack([_tones(_SHORT, 4, fft_size) * (1 + 1j) / 2**0.5, _tones(_LONG, 1, fft_size)])
    # Each field is 2.5 symbols long: a half-symbol prefix and two symbols.
    fields = np.fft.ifft(tones, norm="ortho")[:, np.arange(-fft_size // 2, 2 * fft_size) % fft_size]
    samples = fields.ravel().astype(np.complex64)
    tones.flags.writeable = samples.flags.writeable = False
    return tones, samples


@register_waveform
class Wifi(Waveform):
    """The short training field (10 periods), then the long one (a prefix and 2 symbols)."""

    kind: Literal["wifi"] = "wifi"
    oversample: Annotated[Count, Field(le=64)] = 1
    """The sample rate over the channel's width: 2 for a 20 MHz channel at 40 MS/s."""

    @property
    def fft_size(self) -> int:
        return 64 * self.oversample

    @property
    def period(self) -> int:
        """Samples in one period of the short training field."""
        return 16 * self.oversample

    @property
    def repeats(self) -> int:
        """Periods in the short training field."""
        return 10

    @property
    def signs(self) -> None:
        """The short periods are all alike."""
        return None

    @property
    def frame_length(self) -> int:
        return 5 * self.fft_size

    @property
    def default_estimator(self) -> str:
        return "wifi_preamble"

    @property
    def occupancy(self) -> float:
        return 52 / self.fft_size

    @property
    def tones(self) -> Array:
        """(2, fft_size): the short and the long training symbol by FFT bin, at mean power 1."""
        return _training(self.fft_size)[0]

    @property
    def preamble(self) -> Array:
        """(frame_length,) complex64, at mean power 1."""
        return _training(self.fft_size)[1]

    def draw(self, rng: np.random.Generator, trials: int) -> Sent:
        return Sent(np.tile(self.preamble, (trials, 1, 1, 1)))

    def draw_tail(self, rng: np.random.Generator, trials: int) -> Array:
        """One OFDM symbol of random BPSK, in the place of the SIGNAL field."""
        bits = draw_points(rng, "bpsk", (trials, 1, 1, 1, self.fft_size))
        return modulate(bits * self.tones[1].astype(np.complex64), [self.period])
