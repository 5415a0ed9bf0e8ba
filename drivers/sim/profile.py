"""The figures of a simulated pair of radios, and the ways of naming a set of them."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator

from ...waveforms.errors import InputError, unknown
from ...waveforms.settings import Settings, parse
from ...waveforms.units import (
    Count,
    Decibels,
    Hertz,
    Index,
    NonNegative,
    Number,
    SampleRate,
    parse_seconds,
)
from ..yamlfile import parse_yaml, read_yaml

PROFILE_VERSION = 1

#: The `rf` keys for which a profile has a value of its own.
Nominal = Literal["carrier", "sample_rate", "tx_gain_db", "rx_gain_db"]
Ppm = Annotated[Number, Field(ge=-1000, le=1000)]


class SimProfile(Settings):
    """A transmitter and a receiver. The defaults are two PlutoSDRs; null turns a figure off."""

    version: Count = PROFILE_VERSION
    """The version of this format."""
    description: str = ""
    """Where the figures come from."""
    channels: Annotated[Count, Field(le=64)] = 2
    """Channels in each direction. They share their oscillators."""

    carrier: Hertz = 2.4e9
    """The carrier at which `wander_dbc_hz` holds, and the default of `rf.carrier`."""
    sample_rate: SampleRate = 4e6
    """The default of `rf.sample_rate`."""
    tx_gain_db: Decibels = -20.0
    """The nominal TX gain, and the default of `rf.tx_gain_db`."""
    rx_gain_db: Decibels = 30.0
    """The nominal RX gain, and the default of `rf.rx_gain_db`."""
    fixed: tuple[Nominal, ...] = ()
    """Which of those four outrank a scenario's `rf`, as the settings of a bench file do."""
    path_gain_db: Decibels = -2.0
    """Received over sent level, each in dBFS, at the nominal gains."""

    offset_ppm: Ppm = 40.0
    """How much faster the transmitter's crystal runs than the receiver's."""
    clock_ppm: Ppm | None = None
    """The same for the sample clocks. Default: `offset_ppm`, as with one crystal in each radio."""
    drift_ppm_per_s: Ppm = 0.01
    """The steady change of the carrier offset."""
    wander_dbc_hz: Annotated[Decibels, Field(le=0)] | None = -92.0
    """Both crystals' white frequency noise, as phase noise 1 kHz from the carrier."""
    phase_noise_deg: Annotated[NonNegative, Field(le=180)] = 0.42
    """The rms phase noise of both synthesisers together."""
    phase_noise_corner: Hertz = 100e3
    """Where that noise begins to fall by 20 dB a decade."""

    tx_leak_dbfs: Decibels | None = -50.0
    """The transmitter's carrier leak."""
    rx_dc_dbfs: Decibels | None = -60.0
    """The receiver's DC offset."""
    tx_image_dbc: Decibels | None = -50.0
    """The image that the transmitter's IQ imbalance makes."""
    rx_image_dbc: Decibels | None = -50.0
    """The same for the receiver."""
    noise_dbfs: Decibels | None = -65.0
    """Thermal noise in 1 MHz, at the nominal RX gain."""
    bits: Annotated[Count, Field(ge=2, le=24)] | None = 12
    """The resolution of the converters, which also clip."""
    filters: bool = True
    """A digital and an analog low-pass filter at each end."""

    paths: Annotated[Index, Field(le=64)] = 0
    """Rayleigh paths from every TX to every RX channel. 0 joins the channels by cables."""
    delay_spread: Annotated[float, Field(ge=0), BeforeValidator(parse_seconds)] = 3e-6
    """The paths' delays are uniform from 0 to this time."""
    paths_seed: Index = 0
    """Draws the paths. They stay put for a whole run, as a room does."""

    stale_buffers: Index = 0
    """How many captures after each change still hold what was sent before it."""
    drop_rate: Annotated[NonNegative, Field(le=1)] = 0.0
    """The share of captures that lose samples, at a random place and without a word."""
    drop_samples: Annotated[Count, Field(le=1 << 24)] = 1000
    """How many samples such a capture loses."""

    @field_validator("version")
    @classmethod
    def _check_version(cls, version: int) -> int:
        if version > PROFILE_VERSION:
            raise InputError(
                f"this profile has version {version}, but this release reads up to "
                f"{PROFILE_VERSION}. Upgrade cfolab."
            )
        return version

    def only(self, impairment: str) -> Self:
        """This pair with one of `IMPAIRMENTS` and no other, and with no faults.

        The crystal offset always stays, because it decides where DC and images fall.
        """
        if impairment not in IMPAIRMENTS:
            raise InputError(unknown("impairment", impairment, IMPAIRMENTS), ("only",))
        changes: dict[str, Any] = {"stale_buffers": 0, "drop_rate": 0.0}
        for name, off in _OFF.items():
            if name != impairment:
                changes |= off
        return self.model_copy(update=changes)


_OFF: dict[str, dict[str, Any]] = {
    "offset": {},
    "wander": {"wander_dbc_hz": None, "drift_ppm_per_s": 0.0},
    "phase_noise": {"phase_noise_deg": 0.0},
    "tx_leak": {"tx_leak_dbfs": None},
    "rx_dc": {"rx_dc_dbfs": None},
    "images": {"tx_image_dbc": None, "rx_image_dbc": None},
    "noise": {"noise_dbfs": None},
    "converters": {"bits": None},
    "filters": {"filters": False},
    "multipath": {"paths": 0},
}
IMPAIRMENTS = tuple(_OFF)

SHIPPED = {
    "pluto": SimProfile(),
    "poor": SimProfile(
        carrier=5.8e9, wander_dbc_hz=-84.3, phase_noise_deg=2.12, tx_image_dbc=-35, rx_image_dbc=-35
    ),
}


def load_profile(argument: str) -> SimProfile:
    """The profile that `[PROFILE][,key=value…]` names. PROFILE is a shipped name or a file."""
    # Only a comma before `key=` separates, so that a file's path may hold commas.
    name, *pairs = re.split(r"(?:^|,)\s*(?=\w+\s*=)", argument)
    profile = _named(name or "pluto")
    changes: dict[str, Any] = {}
    try:
        for pair in pairs:
            key, _, text = (part.strip() for part in pair.partition("="))
            if key in changes or not text:
                raise InputError("give this key once, with one value.", (key,))
            changes[key] = parse_yaml(text, key).data
        only = [str(changes.pop("only"))] if "only" in changes else []
        profile = parse(SimProfile, profile.model_dump() | changes)
        return profile.only(*only) if only else profile
    except InputError as error:
        raise InputError(f"sim:{argument}: {error}") from None


def _named(name: str) -> SimProfile:
    if name in SHIPPED:
        return SHIPPED[name]
    path = Path(name).expanduser()
    if path.suffix.lower() not in (".yaml", ".yml") and not path.is_file():
        raise InputError(f"{unknown('sim profile', name, SHIPPED)} Or give a YAML file's path.")
    return read_yaml(path).parse(SimProfile)
