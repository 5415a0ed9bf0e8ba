"""The flaws that one capture of a known signal at zero IF shows."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...drivers.resampling import resample, rotation
from ...waveforms.arrays import Array, power
from ..link.response import Response
from ..link.transceiver import Exchange

SPURS = ("tx_leak_dbfs", "tx_image_dbc", "rx_dc_dbfs", "rx_image_dbc")

# The share of white noise that passes the resampler when it is wide open.
_NOISE_WIDTH = 0.96


@dataclass(frozen=True)
class Flaws:
    """Powers are linear, and relative to the full scale of the converter that they belong to.

    path_gain: received over sent power, at the carrier.
    spurs, spur_errors: the powers in the order of `SPURS`, and what noise alone would make them.
    noise: additive, across the whole sample rate.
    phase: (period,), what the oscillators did, in radians at the waveform's rate.
    phase_floor: the variance that `noise` adds to `phase`.
    """

    path_gain: float
    spurs: Array
    spur_errors: Array
    noise: float
    phase: Array
    phase_floor: float

    @classmethod
    def measure(cls, exchange: Exchange) -> Self:
        """From a one-channel burst whose payload has a constant modulus."""
        from scipy import fft

        burst, band, reception = exchange.burst, exchange.band, exchange.reception
        lock, capture = reception.lock, exchange.capture
        # No low-pass here: it would turn some of the phase noise into amplitude noise. The
        # receiver's own spurs take the same way as the signal, and so come to lie where they do.
        inputs = np.vstack([capture, np.ones_like(capture), capture.conj()])
        received, rx_dc, rx_image = rotation(-reception.phase) * resample(
            inputs, lock.start, lock.step, burst.period, centre=lock.centre
        )
        sent, mirrored = fft.fft(burst.samples), fft.fft(burst.samples.conj())
        level = power(burst.modulate(band.oversample, band.centre, band.path.rolloff)).mean()
        path_gain = float(power(reception.response.values(256)[0, 0, 0]) / level)
        (expected,), (tx_image,) = (fft.ifft(reception.response.apply(x)) for x in (sent, mirrored))
        tx_leak = np.full_like(expected, np.sqrt(path_gain))

        terms = np.array([tx_leak, tx_image, rx_dc, rx_image], complex)
        inverse = np.linalg.pinv(terms.conj() @ terms.T, hermitian=True)
        spurs = inverse @ (terms.conj() @ (received - expected))
        received = received - spurs @ terms
        # A strong spur has bent the link's own fit, and the misfit would pass for noise.
        response = Response.fit(fft.fft(received[None]), sent, band.path.degree)
        (expected,) = fft.ifft(response.apply(sent))

        # Phase noise leaves the modulus alone, so the modulus shows half of the additive noise.
        noise = 2 * float(np.var(np.abs(received) - np.abs(expected)))
        signal = float(power(expected).mean())
        return cls(
            path_gain=path_gain,
            spurs=power(spurs),
            spur_errors=power(received - expected).mean() * inverse.diagonal().real,
            noise=noise / _NOISE_WIDTH,
            phase=reception.phase + (received * expected.conj()).imag / signal,
            phase_floor=noise / (2 * signal),
        )
