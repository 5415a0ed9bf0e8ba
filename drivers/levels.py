"""A radio's levels: what each receive channel hears of nothing, and of each transmit channel."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..waveforms.arrays import Array
from ..waveforms.errors import InputError
from .base import Radio, RadioError, Rf, SamplesLostError, Tuning

# Between them, these suit a Pluto, a USRP, a HackRF, an RTL-SDR and a Red Pitaya.
_USUAL_RATES = (4e6, 2e6, 1.25e6, 250e3)
_CAPTURE = 1 << 15
_ATTEMPTS = 4
# The test tone has about the power of a burst, and lies clear of DC. In cycles per sample:
_TONE, _TONE_REACH = 1 / 4, 1 / 8
_TONE_AMPLITUDE = 0.25
_HEARD_DB = 20


@dataclass(frozen=True)
class Level:
    """One receive channel's capture, with the tone on the channel `tx`, or with nothing sent.

    `tone_db` is how far the tone stands above all else in its part of the band while silent.
    """

    tx: int | None
    rx: int
    rms_dbfs: float
    peak_dbfs: float
    tone_db: float | None = None

    @property
    def heard(self) -> bool:
        return self.tone_db is not None and self.tone_db > _HEARD_DB

    @property
    def advice(self) -> str:
        """What is wrong with this level, if anything."""
        if self.peak_dbfs == -np.inf:
            return "all samples are zero"
        # A burst's peaks are 13 dB above its rms.
        if self.peak_dbfs > -0.2 or (self.heard and self.rms_dbfs > -10):
            return "too strong, a burst would clip: lower a gain or add attenuation"
        if self.heard and self.rms_dbfs < -40:
            return "weak: raise a gain, to about -15 dBFS rms"
        return "tone not heard" if self.tx is not None and not self.heard else ""


def measure_levels(radio: Radio, rf: Rf, *, transmit: bool) -> tuple[Tuning, list[Level]]:
    """The tuning as read back, and the levels. With `transmit`, each channel sends a tone."""
    tuning = radio.configure(_tuning(radio, radio.resolve(rf), transmit))
    quiet = _capture(radio)
    levels = [_level(None, rx, row) for rx, row in enumerate(quiet)]
    for tx in range(tuning.tx_channels):
        samples = np.zeros((tuning.tx_channels, _CAPTURE), np.complex64)
        samples[tx] = _TONE_AMPLITUDE * np.exp(2j * np.pi * _TONE * np.arange(_CAPTURE))
        radio.transmit(samples)
        capture = _capture(radio)
        radio.silence()
        tones = 20 * np.log10(_strongest_line(capture) / _strongest_line(quiet))
        levels += [_level(tx, rx, row, float(tones[rx])) for rx, row in enumerate(capture)]
    return tuning, levels


def _tuning(radio: Radio, rf: Rf, transmit: bool) -> Tuning:
    refusals = []
    for rate in [rf.sample_rate] if rf.sample_rate else _USUAL_RATES:
        tuning = Tuning(
            sample_rate=rate,
            rx_carrier=rf.carrier,
            tx_carrier=rf.carrier if transmit else None,
            rx_gain_db=rf.rx_gain_db,
            tx_gain_db=rf.tx_gain_db if transmit else None,
            bandwidth=rf.bandwidth,
            rx_channels=radio.rx_channels,
            tx_channels=max(radio.tx_channels, 1) if transmit else 0,
        )
        try:
            radio.check(tuning)
        except InputError as error:
            refusals.append(error)
        else:
            return tuning
    # A rate of our own choosing is blamed only if nothing else is wrong.
    raise min(refusals, key=lambda error: error.key == ("rf", "sample_rate"))


def _capture(radio: Radio) -> Array:
    """The second whole capture, as the first may still hold what was sent before."""
    captures = []
    for _ in range(_ATTEMPTS):
        with suppress(SamplesLostError):
            captures.append(radio.receive(_CAPTURE))
        if len(captures) == 2:
            break
    if not captures:
        raise RadioError("the radio loses samples in every capture. Lower the sample rate.")
    return captures[-1]


def _strongest_line(capture: Array) -> Array:
    """(channels,): the largest spectral amplitude where a crystal error could put the tone."""
    spectrum = np.abs(np.fft.fft(capture * np.hanning(_CAPTURE)))
    return spectrum[:, np.abs(np.fft.fftfreq(_CAPTURE) - _TONE) < _TONE_REACH].max(axis=1) + 1e-3


def _level(tx: int | None, rx: int, samples: Array, tone_db: float | None = None) -> Level:
    peak = max(np.abs(samples.real).max(), np.abs(samples.imag).max())
    with np.errstate(divide="ignore"):
        rms_dbfs, peak_dbfs = 10 * np.log10([np.mean(np.abs(samples) ** 2), peak**2])
    return Level(tx, rx, float(rms_dbfs), float(peak_dbfs), tone_db)
