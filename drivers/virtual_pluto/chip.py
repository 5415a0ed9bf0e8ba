"""The settings of a Pluto's three IIO devices, as they are at power-up and as they respond."""

import errno
from dataclasses import dataclass
from functools import partial

from ..base import Direction
from ..hardware import Span
from ..pluto import limits
from .attributes import Channel, Choice, Device, Fixed, Number, refusal, switch

PHY, DAC, ADC = "iio:device0", "iio:device2", "iio:device3"

_AD9363_CARRIER = (325e6, 3.8e9)
_CRYSTAL = 40_000_000
_PLL_MODULUS = 8_388_593
_LOWEST_RATE_WITHOUT_FIR = 2_083_333
_STATUS_REGISTER = 0x80000088
_OVERFLOW = 4
_TRACKING = ("quadrature_tracking_en", "rf_dc_offset_tracking_en", "bb_dc_offset_tracking_en")
_PORTS = {"tx": ("A", "B"), "rx": ("A_BALANCED", "B_BALANCED", "C_BALANCED")}
_DECIBELS = "{:.6f} dB"


@dataclass(frozen=True)
class Tone:
    """One of the two generators on each I and each Q of the DAC."""

    raw: Number
    scale: Number
    frequency: Number
    phase: Number  # in millidegrees


class Registers(Fixed):
    """A streaming core's registers: write an address and read, or write an address and a value."""

    def __init__(self) -> None:
        super().__init__(lambda: f"0x{self._status * (self._address == _STATUS_REGISTER):X}")
        self._address = self._status = 0

    def flag_overflow(self) -> None:
        self._status |= _OVERFLOW

    def write(self, text: str) -> None:
        try:
            self._address, *bits = (int(word, 0) for word in text.split())
        except ValueError:
            raise refusal() from None
        if bits and self._address == _STATUS_REGISTER:
            self._status &= ~bits[0]


class Chip:
    """With one channel it is a stock AD9363; with two, an AD9361 as after the firmware change."""

    def __init__(self, channels: int) -> None:
        self.channels = channels
        self._fir = switch()
        self.rate = Number(30.72e6, self._rates)
        self.carrier = {
            way: Number(start, partial(self._carriers, way), _synthesise)
            for way, start in zip(limits.CARRIER, (2.45e9, 2.4e9), strict=True)
        }
        self.powered_down = {way: switch() for way in limits.CARRIER}
        self.bandwidth = {
            way: Number(18e6, partial(limits.BANDWIDTH.__getitem__, way)) for way in limits.CARRIER
        }
        self.gain_mode = [
            Choice("slow_attack", "manual", "fast_attack", "hybrid") for _ in range(channels)
        ]
        self.gain: dict[Direction, list[Number]] = {
            "tx": [
                Number(-10, lambda: limits.TX_GAIN_DB, lambda db: round(4 * db) / 4, _DECIBELS)
                for _ in range(channels)
            ],
            "rx": [
                Number(71, self._rx_gains, partial(_manual_gain, mode), _DECIBELS)
                for mode in self.gain_mode
            ],
        }
        self.loopback = Number(0, lambda: (0, 2))
        # In the order I I Q Q of each channel.
        self.tones = [
            Tone(
                switch(on=True),
                Number(0.25, lambda: (-1, 1), float, "{:.6f}"),
                Number(9_279_985, lambda: (0, self.rate.value / 2)),
                Number(90_000 * (n % 4 < 2), lambda: (0, 360_000)),
            )
            for n in range(4 * channels)
        ]
        self.adc_registers = Registers()
        self.devices = {PHY: self._phy(), DAC: self._dac(), ADC: self._adc()}

    def _rates(self) -> Span:
        high = limits.sample_rate(self.channels)[1]
        return _LOWEST_RATE_WITHOUT_FIR // (4 if self._fir.value else 1), high

    def _carriers(self, direction: Direction) -> Span:
        return _AD9363_CARRIER if self.channels == 1 else limits.CARRIER[direction]

    def _rx_gains(self) -> Span:
        return limits.rx_gain_db(self.carrier["rx"].value)

    def _path_rates(self, *stages: str) -> str:
        factors = (32, 8, 4, 4, 4, 1) if self._fir.value else (32, 8, 4, 2, 1, 1)
        rates = (round(factor * self.rate.value) for factor in factors)
        return " ".join(f"{stage}:{rate}" for stage, rate in zip(stages, rates, strict=True))

    def _phy(self) -> Device:
        channels = [Channel("out", False, {"voltage_filter_fir_en": self._fir})]
        for number, way in enumerate(reversed(limits.CARRIER)):
            oscillator = {
                "frequency": self.carrier[way],
                "frequency_available": self.carrier[way].available(),
                "powerdown": self.powered_down[way],
            }
            channels.append(Channel(f"altvoltage{number}", True, oscillator, f"{way.upper()}_LO"))
            channels += self._paths(way)
        attributes = {
            "filter_fir_config": Choice(),
            "rx_path_rates": Fixed(
                partial(self._path_rates, "BBPLL", "ADC", "R2", "R1", "RF", "RXSAMP")
            ),
            "tx_path_rates": Fixed(
                partial(self._path_rates, "BBPLL", "DAC", "T2", "T1", "TF", "TXSAMP")
            ),
            "xo_correction": Number(_CRYSTAL, lambda: (_CRYSTAL - 8000, _CRYSTAL + 8000)),
        }
        return Device("ad9361-phy", channels, attributes, {"loopback": self.loopback})

    def _paths(self, way: Direction) -> list[Channel]:
        port = Choice(*_PORTS[way])
        shared = {
            "sampling_frequency": self.rate,
            "sampling_frequency_available": self.rate.available(),
            "rf_bandwidth": self.bandwidth[way],
            "rf_bandwidth_available": self.bandwidth[way].available(),
            "rf_port_select_available": Fixed(" ".join(port.words)),
            "filter_fir_en": self._fir,
        }
        if way == "rx":
            shared |= {name: switch(on=True) for name in _TRACKING}
            shared["gain_control_mode_available"] = Fixed(" ".join(self.gain_mode[0].words))
        paths = []
        for number, gain in enumerate(self.gain[way]):
            own = {
                "hardwaregain": gain,
                "hardwaregain_available": gain.available(0.25 if way == "tx" else 1),
                "rf_port_select": port,
            }
            if way == "rx":
                own["gain_control_mode"] = self.gain_mode[number]
            paths.append(Channel(f"voltage{number}", way == "tx", own | shared, shared=(*shared,)))
        return paths

    def _streaming(self, output: bool, sample_format: str) -> list[Channel]:
        # The FPGA's factor 8 is listed, since clients parse the list, but cannot be turned on.
        shared = {
            "sampling_frequency": _FpgaRate(self.rate),
            "sampling_frequency_available": Fixed(
                lambda: f"{self.rate.value:.0f} {self.rate.value // 8:.0f}"
            ),
        }
        return [
            Channel(f"voltage{number}", output, shared, format=sample_format, shared=(*shared,))
            for number in range(2 * self.channels)
        ]

    def _dac(self) -> Device:
        tones = [
            Channel(
                f"altvoltage{n}", True, vars(tone), f"TX{n // 4 + 1}_{'IIQQ'[n % 4]}_F{n % 2 + 1}"
            )
            for n, tone in enumerate(self.tones)
        ]
        channels = self._streaming(True, "le:S16/16>>0") + tones
        return Device("cf-ad9361-dds-core-lpc", channels, debug={"direct_reg_access": Registers()})

    def _adc(self) -> Device:
        channels = self._streaming(False, "le:S12/16>>0")
        return Device("cf-ad9361-lpc", channels, debug={"direct_reg_access": self.adc_registers})


class _FpgaRate(Fixed):
    def __init__(self, rate: Number) -> None:
        super().__init__(rate.read)

    def write(self, text: str) -> None:
        if text != self.read():
            raise refusal()


def _manual_gain(mode: Choice, gain_db: float) -> float:
    if mode.read() != "manual":
        raise refusal(errno.EOPNOTSUPP)
    return round(gain_db)


def _synthesise(frequency: float) -> float:
    """What a fractional PLL makes of a request: its VCO runs at 6 to 12 GHz and is divided down."""
    divider = 2
    while frequency * divider <= 6e9:
        divider *= 2
    step = _CRYSTAL / _PLL_MODULUS / divider
    return 2 * (round(round(frequency / step) * step) // 2)
