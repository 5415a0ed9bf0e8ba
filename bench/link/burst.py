"""What is transmitted: a header, the payload and filler, as one period of a cyclic signal.

Saved captures are rescored against this layout, so it must never change within one version of
their format.
"""

import hashlib
import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ...drivers.resampling import low_pass
from ...waveforms.arrays import Array, power

SYNC = 2048
TAG = 1024
HEADER = SYNC + TAG
#: The receiver tracks phase and delay in blocks of this length. At least one is filler.
BLOCK = 512
#: A capture of two periods and this many samples always holds two whole headers.
OVERLAP = 4096

_SHORTEST, _USUAL = 1 << 14, 1 << 17
_PEAK = 0.9
_RMS = 10 ** (-13 / 20)


def qpsk_sequence(name: str, count: int) -> Array:
    """Pseudo-random QPSK. A standard hash, unlike numpy's generators, is the same for ever."""
    digest = hashlib.shake_128(f"cfolab {name}".encode()).digest(-(-count // 4))
    bits = np.unpackbits(np.frombuffer(digest, np.uint8))[: 2 * count]
    return ((1 - 2 * bits.astype(np.float32)) * math.sqrt(0.5)).view(np.complex64)


@cache
def sync_sequence() -> Array:
    return qpsk_sequence("sync", SYNC)


def capacity(oversample: int) -> int:
    """The payload of the usual period, whose capture a Pluto can hold on both its channels."""
    period = max(_SHORTEST, 4 * _USUAL // max(oversample, 4))
    return period // BLOCK * BLOCK - HEADER - BLOCK


def period_for(payload: int) -> int:
    """The shortest period with a quick FFT that holds `payload` samples."""
    from scipy.fft import next_fast_len

    return BLOCK * next_fast_len(-(-max(HEADER + payload + BLOCK, _SHORTEST) // BLOCK), real=True)


def interpolate(samples: Array, factor: int, shift: int = 0, rolloff: float = 0.0) -> Array:
    """One period at `factor` times the rate and `shift` bins higher.

    With no roll-off the band ends sharply, and Nyquist counts as negative.
    """
    from scipy import fft

    length = samples.shape[-1]
    spectra = np.zeros((*samples.shape[:-1], factor * length), np.complex64)
    edge = round((1 + rolloff) * length / 2)
    bins = np.arange(-edge, edge)
    band = fft.fft(samples, norm="forward")[..., bins]
    if rolloff:
        band *= low_pass(bins / length, (1 - rolloff) / 2, (1 + rolloff) / 2)
    spectra[..., bins + shift] = band
    return fft.ifft(spectra, norm="forward", overwrite_x=True)


@dataclass(frozen=True)
class Burst:
    """payload: (channels, samples) at the waveform's rate. tag: names this one transmission."""

    payload: Array
    period: int
    tag: str

    @cached_property
    def scale(self) -> float:
        """The one factor that gives the payload the header's power."""
        mean = float(power(self.payload).mean(dtype=float)) if self.payload.size else 0.0
        return 1 / math.sqrt(mean) if mean else 1.0

    @cached_property
    def samples(self) -> Array:
        """(channels, period). Only the first channel sends the sync, so that nothing cancels it."""
        channels, length = self.payload.shape
        samples = np.zeros((channels, self.period), np.complex64)
        samples[0, :SYNC] = sync_sequence()
        samples[:, HEADER : HEADER + length] = self.payload * self.scale
        for channel, row in enumerate(samples):
            row[SYNC:HEADER] = qpsk_sequence(f"tag {self.tag} {channel}", TAG)
            filler = row[HEADER + length :]
            filler[:] = qpsk_sequence(f"filler {self.tag} {channel}", len(filler))
        return samples

    def modulate(self, oversample: int, centre: float, rolloff: float) -> Array:
        """The radio's samples, around `centre` cycles per sample: -13 dBFS, or less for a peak."""
        shift = round(centre * oversample * self.period)
        samples = interpolate(self.samples, oversample, shift, rolloff)
        samples *= min(_RMS, _PEAK / float(np.abs(samples.view(np.float32)).max()))
        return samples
