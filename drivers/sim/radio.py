"""A simulated transmitter and receiver behind the interface of a real radio."""

import math
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from ...waveforms.arrays import Array, complex_noise, phasor
from ...waveforms.errors import InputError
from ..base import Radio, RadioError, Rf, Tuning
from ..resampling import resample, rotation
from .impairments import (
    Paths,
    amplitude,
    cables,
    draw_spur,
    filter_response,
    oscillator_phase,
    quantize,
)
from .profile import Nominal, SimProfile, load_profile

_TX_CORNER, _RX_CORNER = 0.8, 0.7  # of the analog bandwidth
_RESAMPLER_REACH = 256


@dataclass(frozen=True)
class _Emission:
    """One period as it reaches the RX channels, on the transmitter's clock."""

    samples: Array
    carrier: float
    offset: float  # from the receiver's oscillator, in cycles per sample


class SimRadio(Radio):
    """Two radios with the flaws that a `SimProfile` lists. Time passes only while it receives."""

    def __init__(self, profile: SimProfile | None = None, seed: int = 0) -> None:
        self.profile = profile or SimProfile()
        self.tx_channels = self.rx_channels = self.profile.channels
        self._paths = Paths(self.profile)
        self._tuning: Tuning | None = None
        self.reseed(np.random.SeedSequence(seed))

    def reseed(self, seed: np.random.SeedSequence) -> None:
        profile = self.profile
        self._rng = rng = np.random.default_rng(seed)
        self._tx_leak = draw_spur(rng, profile.tx_leak_dbfs, profile.channels)
        self._tx_image = draw_spur(rng, profile.tx_image_dbc, profile.channels)
        self._rx_dc = draw_spur(rng, profile.rx_dc_dbfs, profile.channels)
        self._rx_image = draw_spur(rng, profile.rx_image_dbc, profile.channels)
        self._seconds = 0.0
        self._emission: _Emission | None = None
        self._queued: _Emission | None = None
        self._stale = 0

    def resolve(self, rf: Rf) -> Rf:
        keys = [*self.profile.fixed, *(k for k in get_args(Nominal) if getattr(rf, k) is None)]
        return rf.model_copy(update={key: getattr(self.profile, key) for key in keys})

    def check(self, tuning: Tuning) -> None:
        wanted = max(tuning.tx_channels, tuning.rx_channels)
        if wanted > self.profile.channels:
            raise InputError(
                f"{wanted} channels are needed, but this simulated radio has "
                f"{self.profile.channels}. Give it more, as in sim:channels={wanted}."
            )
        if tuning.tx_channels and None in (tuning.tx_carrier, tuning.tx_gain_db):
            raise InputError("transmitting needs a carrier and a TX gain. Give both.")
        for value in (tuning.sample_rate, tuning.tx_carrier, tuning.rx_carrier, tuning.bandwidth):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{value:g} Hz is out of range. Give a positive frequency.")

    def describe(self) -> dict[str, Any]:
        return {"model": "sim", "simulated": True, "profile": self.profile.model_dump(mode="json")}

    def configure(self, tuning: Tuning) -> Tuning:
        self.silence()
        self.check(tuning)
        defaults: dict[str, Any] = {
            "rx_carrier": self.profile.carrier,
            "rx_gain_db": self.profile.rx_gain_db,
            "bandwidth": tuning.sample_rate,
        }
        given = {key: value for key, value in vars(tuning).items() if value is not None}
        self._tuning = Tuning(**(defaults | given))
        return self._tuning

    def transmit(self, samples: Array) -> None:
        tuning = self._tuning
        if tuning is None or not tuning.tx_channels:
            raise RadioError("the radio is not set up to transmit. Call configure first.")
        samples = np.array(samples, np.complex64, order="C")
        if samples.ndim != 2 or len(samples) != tuning.tx_channels or not samples.size:
            raise InputError(
                f"samples have the shape {samples.shape}. "
                f"Give (channels, samples) with {tuning.tx_channels} channel(s)."
            )
        if not np.abs(samples.view(np.float32)).max() <= 1:
            raise InputError("samples pass full scale or are not finite. Keep I and Q within ±1.")
        quantize(samples, self.profile.bits)
        samples += self._tx_image[: len(samples)] * samples.conj() + self._tx_leak[: len(samples)]
        self._change(self._propagate(samples, tuning) if tuning.rx_channels else None)

    def receive(self, count: int) -> Array:
        tuning, profile, rng = self._tuning, self.profile, self._rng
        if tuning is None or not tuning.rx_channels:
            raise RadioError("the radio is not set up to receive. Call configure first.")
        emission = self._queued if self._stale else self._emission
        self._stale = max(self._stale - 1, 0)
        channels = tuning.rx_channels
        if emission is None or len(emission.samples) != channels or not count:
            samples = np.zeros((channels, count), np.complex64)
        elif rng.random() < profile.drop_rate:
            whole = self._sample(emission, count + profile.drop_samples, tuning.sample_rate)
            gap = rng.integers(count)
            samples = np.hstack([whole[:, :gap], whole[:, gap + profile.drop_samples :]])
        else:
            samples = self._sample(emission, count, tuning.sample_rate)
        self._seconds += count / tuning.sample_rate
        if profile.noise_dbfs is not None:
            level = amplitude(profile.noise_dbfs + self._excess_db(tuning, "rx_gain_db"))
            noise = complex_noise(rng, samples.shape)
            noise *= level * math.sqrt(tuning.sample_rate / 1e6)
            samples += noise
        if profile.rx_image_dbc is not None:
            samples += self._rx_image[:channels] * samples.conj()
        samples += self._rx_dc[:channels]
        quantize(samples, profile.bits)
        return samples

    def silence(self) -> None:
        if self._emission is not None:
            self._change(None)

    def _change(self, emission: _Emission | None) -> None:
        if not self._stale:
            self._queued = self._emission
        self._stale = self.profile.stale_buffers
        self._emission = emission

    def _excess_db(self, tuning: Tuning, gain: str) -> float:
        """How far a gain lies above its nominal value."""
        return getattr(tuning, gain) - getattr(self.profile, gain)

    def _propagate(self, samples: Array, tuning: Tuning) -> _Emission:
        """All that is linear and static between the two converters, on one period."""
        from scipy import fft

        assert tuning.tx_carrier
        assert tuning.rx_carrier
        assert tuning.bandwidth
        profile, rate = self.profile, tuning.sample_rate
        offset = (tuning.tx_carrier * (1 + 1e-6 * profile.offset_ppm) - tuning.rx_carrier) / rate
        excess = self._excess_db(tuning, "tx_gain_db") + self._excess_db(tuning, "rx_gain_db")
        samples *= amplitude(profile.path_gain_db + excess)
        if profile.filters or profile.paths or offset:
            frequency = fft.fftfreq(samples.shape[-1])
            spectra = fft.fft(samples, overwrite_x=True)
            if profile.filters:
                width = tuning.bandwidth / rate
                spectra *= filter_response(frequency, _TX_CORNER * width)
                spectra *= filter_response(frequency + offset, _RX_CORNER * width)
            else:
                spectra *= np.abs(frequency + offset) <= 0.5
            if profile.paths:
                sent, hertz = spectra, frequency * rate
                spectra = np.zeros((tuning.rx_channels, len(hertz)), np.complex64)
                for rx, tx in np.ndindex(len(spectra), len(sent)):
                    spectra[rx] += self._paths.response(rx, tx, hertz) * sent[tx]
            samples = fft.ifft(spectra, overwrite_x=True)
        if len(samples) != tuning.rx_channels:
            samples = cables(tuning.rx_channels, len(samples)) @ samples
        return _Emission(samples, tuning.tx_carrier, offset)

    def _sample(self, emission: _Emission, count: int, rate: float) -> Array:
        """The emission on the receiver's clock and oscillator, from a random point in it."""
        profile, rng, period = self.profile, self._rng, emission.samples.shape[-1]
        step = 1 + 1e-6 * (profile.offset_ppm if profile.clock_ppm is None else profile.clock_ppm)
        start = rng.uniform(0, period) + _RESAMPLER_REACH
        repeated = np.tile(
            emission.samples, math.ceil((start + count * step + _RESAMPLER_REACH) / period)
        )
        if step == 1:
            samples = repeated[:, int(start) : int(start) + count]
        else:
            samples = resample(repeated, start, step, count)
        drifted = 1e-6 * profile.drift_ppm_per_s * self._seconds * emission.carrier / rate
        turn = rotation(oscillator_phase(rng, profile, emission.carrier, rate, count))
        turn *= phasor(emission.offset + drifted, count)
        return samples * turn


def open_sim(argument: str = "") -> SimRadio:
    """A simulated pair: sim, or sim:[PROFILE][,key=value…]."""
    return SimRadio(load_profile(argument))
