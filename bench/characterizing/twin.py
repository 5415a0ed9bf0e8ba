"""`characterize`: a radio in, the profile of its simulated twin out."""

import math
import secrets
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import numpy as np
import yaml

from ...drivers import Radio, RadioError, Rf, open_radio
from ...drivers.sim import SimProfile, SimRadio
from ...drivers.sim.profile import Nominal
from ...waveforms.arrays import power
from ...waveforms.errors import CfolabWarning, InputError
from ...waveforms.settings import parse
from ..link import LinkSettings
from ..link.burst import capacity, qpsk_sequence
from ..link.levels import CLIPPING, clips, decibels
from ..link.transceiver import Exchange, Transceiver, tag_sequence
from ..link.tuning import PATHS, Band
from ..rf_flags import rf_from_flags
from .flaws import SPURS, Flaws
from .oscillators import Oscillators

_CAPTURES = 8
_LEAST_SNR_DB = 10
# The receiver's spurs must lie apart from the transmitter's by this share of the waveform's rate.
_APART = 0.01


def characterize(
    radio: str | Radio,
    *,
    carrier: float | str | None = None,
    rate: float | str | None = None,
    tx_gain: float | str | None = None,
    rx_gain: float | str | None = None,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> SimProfile:
    """Measure a radio whose first TX channel is joined to its first RX channel by a cable.

    This transmits, so hardware needs `carrier` and `tx_gain`, here or in its bench file. Use the
    settings of the runs that the twin is to predict. `out` is a YAML file for `sim:PROFILE`.
    """
    path = None if out is None else Path(out).expanduser()
    if path and (path.is_dir() or (path.exists() and not overwrite)):
        raise InputError(f"{path} exists already. Choose another name, or give --overwrite.")
    with rf_from_flags(carrier, rate, tx_gain, rx_gain) as rf:
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
        with open_radio(radio) if isinstance(radio, str) else nullcontext(radio) as opened:
            keys = _figures(_exchanges(opened, rf), opened.resolve(rf)) | {
                "description": f"Measured on {radio if isinstance(radio, str) else 'a radio'}",
                "channels": min(opened.tx_channels, opened.rx_channels, 64),
                "fixed": _fixed(opened),
            }
    profile = parse(SimProfile, keys)
    if path:
        written = profile.model_dump(mode="json", include={"version", *keys})
        path.write_text(yaml.safe_dump(written, sort_keys=False), encoding="utf-8")
    return profile


def _exchanges(radio: Radio, rf: Rf) -> list[Exchange]:
    tuning = Band.plan(radio, rf, 1, 1, PATHS["cable"]).tuning
    # At zero IF whatever a bench file says, since only there do all four spurs lie in the band.
    band = Band(tuning, 2, "zero_if", PATHS["cable"])
    transceiver = Transceiver(radio)
    tags = tag_sequence(0 if isinstance(radio, SimRadio) else secrets.randbits(64))

    def exchange(length: int, detuning: float) -> Exchange:
        payload = qpsk_sequence(next(tags), length)[None]
        retakes = LinkSettings().retakes
        return transceiver.exchange(payload, band, tags, retakes=retakes, detuning=detuning)

    try:
        first = exchange(0, 0.0)
        _check_path(first)
        together = abs(first.band.stray(first.reception.lock)) < _APART / 2 * band.rate
        detuning = -_APART * band.rate * together
        return [exchange(capacity(band.oversample), detuning) for _ in range(_CAPTURES)]
    finally:
        radio.silence()


def _check_path(exchange: Exchange) -> None:
    """Refuse levels at which the radios' other flaws cannot be told apart."""
    if clips(exchange.capture):
        raise RadioError(CLIPPING.replace("rf.rx_gain_db or rf.tx_gain_db", "a gain"))
    # Against the noise alone: at zero IF, DC may well be as strong as the signal.
    if (snr_db := -decibels(2 * Flaws.measure(exchange).phase_floor)) < _LEAST_SNR_DB:
        raise RadioError(
            f"the signal is too weak: its SNR is {snr_db:.0f} dB, and {_LEAST_SNR_DB} dB are "
            "needed. Raise --tx-gain or --rx-gain, and check the cable."
        )
    gains = power(exchange.reception.response.values(256))
    if gains.max() > 2 * gains.min():
        warnings.warn(
            "the response varies by more than 3 dB across the band, which the twin will not. "
            "Join the radios by a cable.",
            CfolabWarning,
            stacklevel=4,
        )


def _fixed(radio: Radio) -> list[str]:
    """The settings that the radio keeps whatever a scenario asks, as a bench file does."""
    keys = get_args(Nominal)
    one, other = (radio.resolve(parse(Rf, dict.fromkeys(keys, value))) for value in (1, 2))
    return [key for key in keys if getattr(one, key) == getattr(other, key)]


def _figures(exchanges: Sequence[Exchange], rf: Rf) -> dict[str, Any]:
    band = exchanges[0].band
    tuning, carrier = band.tuning, band.carriers[0]
    flaws = [Flaws.measure(exchange) for exchange in exchanges]

    def mean(field: str) -> Any:
        return np.mean([getattr(one, field) for one in flaws], axis=0)

    offset, clock, drift = np.mean(
        [
            (
                one.band.offset(one.reception.lock) / one.band.carriers[0],
                one.band.clock_error(one.reception.lock),
                one.reception.reference.drift * band.rate**2 / carrier,
            )
            for one in exchanges
        ],
        axis=0,
    ).tolist()
    oscillators = Oscillators.fit([one.phase for one in flaws], mean("phase_floor"))
    wander = oscillators.diffusion * band.rate / (2e3 * math.pi) ** 2
    # The twin's converters add their own share of the noise.
    noise, path_gain = mean("noise"), mean("path_gain")
    bits = 12 if noise > 2 * _rounding_noise(12, path_gain) else 16
    noise -= _rounding_noise(bits, path_gain)
    figures = {
        "carrier": rf.carrier,
        "sample_rate": tuning.sample_rate,
        # As asked for, so that the twin has the radio's level even where that rounds its gains.
        "tx_gain_db": rf.tx_gain_db,
        "rx_gain_db": tuning.rx_gain_db if rf.rx_gain_db is None else rf.rx_gain_db,
    }
    return {key: value for key, value in figures.items() if value is not None} | {
        "path_gain_db": _level(path_gain),
        "offset_ppm": round(1e6 * offset, 4),
        "clock_ppm": round(1e6 * clock, 4),
        "drift_ppm_per_s": round(1e6 * drift, 4),
        "wander_dbc_hz": _level(wander, 1e-16),
        "phase_noise_deg": round(math.degrees(math.sqrt(oscillators.variance)), 3),
        "phase_noise_corner": float(f"{oscillators.corner * band.rate:.3g}"),
        **{
            key: _level(spur - error, 3 * error + 1e-12)
            for key, spur, error in zip(SPURS, mean("spurs"), mean("spur_errors"), strict=True)
        },
        "noise_dbfs": _level(noise * 1e6 / tuning.sample_rate),
        "bits": bits,
    }


def _rounding_noise(bits: int, path_gain: float) -> float:
    """Of both converters, in I and Q together."""
    return (1 + path_gain) * 4.0 ** (1 - bits) / 6


def _level(ratio: float, least: float = 0.0) -> float | None:
    """In dB, or None for what is too small to measure."""
    return round(decibels(ratio), 2) if ratio > least else None
