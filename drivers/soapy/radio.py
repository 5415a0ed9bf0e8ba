"""A SoapySDR device as a `Radio`."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from typing import Any

from ...waveforms.arrays import Array
from ...waveforms.errors import InputError
from ..base import Direction, Radio, RadioError, SamplesLostError, Tuning
from ..hardware import HardwareRadio, Span, show, within
from ..safety import open_watched, uninterrupted
from .constants import DIRECTIONS, explain
from .library import load
from .receiving import capture
from .sending import Repeater

_TX = DIRECTIONS["tx"]
# What the bindings make of a module's C++ exceptions.
_FAILURES = (RuntimeError, ValueError, IndexError)
# While another thread computes, each transfer waits this long for the GIL. Python's own 5 ms could
# hold a stream to well under 1 MS/s.
_SWITCH_INTERVAL_S = 1e-4


def open_soapy(arguments: str) -> Radio:
    """Open the device that `arguments` names, such as `driver=uhd,serial=31A4F2C`."""
    pairs = (pair.partition("=") for pair in arguments.split(",") if pair.strip())
    keys = {key.strip(): value.strip() for key, _, value in pairs}
    # With no driver named, every installed module would search USB and the network.
    if not keys.get("driver") or not arguments.isprintable():
        raise InputError(
            f"'soapy:{arguments}' names no driver. Write, say, soapy:driver=uhd,serial=31A4F2C; "
            "`cfolab doctor --scan` lists the radios that it finds."
        )
    if keys.get("serial"):
        keys = {key: keys[key] for key in ("driver", "serial")}
    return open_watched(lambda: Soapy(arguments, f"soapy {sorted(keys.items())}"))


class Soapy(HardwareRadio):
    """Any number of channels each way, in one stream per direction."""

    def __init__(self, arguments: str, identity: str) -> None:
        binding = load()
        super().__init__(f"soapy:{arguments}", identity)
        self._arguments = arguments
        self._device: Any = None
        self._streams: dict[Direction, Any] = {}
        self._repeater: Repeater | None = None
        self._gaps = 0
        self._tx_active = False
        self._timed = False
        self._failed = False
        # The lowest gain of each transmit channel that tells its range, selected or not.
        self._quietest: dict[int, float] = {}
        self._switch_interval = sys.getswitchinterval()
        try:
            sys.setswitchinterval(min(self._switch_interval, _SWITCH_INTERVAL_S))
            self._open(binding)
        except BaseException:
            self.close()
            raise

    def _open(self, binding: Any) -> None:
        try:
            self._device = binding.Device.make(self._arguments)
        except _FAILURES as error:
            raise RadioError(
                f"cannot open {self.name}: {error}. Check the cable and the arguments, and that "
                "`cfolab doctor` lists this driver's module."
            ) from None
        with self._talking():
            tx, rx = (self._device.getNumChannels(number) for number in DIRECTIONS.values())
            for channel in range(tx):
                for low, _ in self._spans("Gain", "tx", channel):
                    self._quietest[channel] = low
        self._start(tx, rx)

    def describe(self) -> dict[str, Any]:
        self._require_open()
        with self._talking():
            facts = {
                "arguments": self._arguments,
                "driver": self._device.getDriverKey(),
                "model": self._device.getHardwareKey(),
                "info": dict(self._device.getHardwareInfo()),
            }
            for direction, channels in self._channels.items():
                if channels:
                    facts[f"{direction}_port"] = self._get("Antenna", direction, channels[0])
        return {name: value for name, value in facts.items() if value}

    def silence(self) -> None:
        if self._device is None:
            return
        # After a failure that was reported, more of them would only hide it.
        excuse = suppress(RadioError) if self._failed else nullcontext()
        # The stack runs last step first, and every step even if one fails.
        with uninterrupted(), excuse, self._talking(), ExitStack() as steps:
            steps.callback(self._deactivate_transmitter)
            for channel, gain in self._quietest.items():
                steps.callback(self._device.setGain, _TX, channel, gain)
            if self._repeater and self._repeater.stop():
                self._repeater = None

    def forgive_gaps(self) -> None:
        if self._repeater is None:
            return
        with self._talking():
            if self._repeater.failure:
                raise RuntimeError(self._repeater.failure)
        self._gaps = self._repeater.gaps

    def confirm_sending(self) -> None:
        if self._repeater is None:
            return
        with self._talking():
            self._repeater.require_begun()
            known = self._gaps
            self.forgive_gaps()
            if self._gaps > known:
                raise SamplesLostError("its transmitter ran out of samples (underflow)")

    def _list_ports(self, direction: Direction, channel: int) -> list[str]:
        with self._talking():
            return list(self._device.listAntennas(DIRECTIONS[direction], channel))

    def _check_ranges(self, tuning: Tuning) -> None:
        with self._talking():
            if tuning.tx_channels and tuning.rx_channels and not self._is_full_duplex():
                raise InputError(
                    f"{self.name} is half duplex, so it cannot hear itself. Pair it with a second "
                    "radio in a bench file."
                )
            for direction, channel in self._paths(tuning):
                rates = self._spans("SampleRate", direction, channel)
                # Between two of its rates, a radio may take the nearer one.
                hull = [(min(rates)[0], max(high for _, high in rates))] if rates else []
                self._require_within("sample_rate", tuning.sample_rate, hull)
                for setting, key, value in (
                    ("Frequency", "carrier", getattr(tuning, f"{direction}_carrier")),
                    ("Gain", f"{direction}_gain_db", getattr(tuning, f"{direction}_gain_db")),
                    ("Bandwidth", "bandwidth", tuning.bandwidth),
                ):
                    self._require_within(key, value, self._spans(setting, direction, channel))

    def _apply(self, tuning: Tuning) -> Tuning:
        with self._talking():
            self._close_streams()
            # The transmitter last, so that its gain is up for as short a time as can be.
            for direction, channel in reversed(self._paths(tuning)):
                self._tune(direction, channel, tuning)
            # Only now, since one direction's rate may move the other's.
            actual = self._read_back(tuning)
            # Both before either runs: a LimeSDR stops its streams to set up another.
            for direction, number in DIRECTIONS.items():
                if channels := self._used(direction, tuning):
                    self._streams[direction] = self._device.setupStream(number, "CF32", channels)
            several = max(tuning.tx_channels, tuning.rx_channels) > 1
            self._timed = several and self._device.hasHardwareTime("")
        self._failed = False
        return actual

    def _tune(self, direction: Direction, channel: int, tuning: Tuning) -> None:
        def put(setting: str, key: str, value: float) -> None:
            try:
                getattr(self._device, f"set{setting}")(DIRECTIONS[direction], channel, float(value))
            except _FAILURES as error:
                # A radio that is gone fails here too, and is then not blamed on the setting.
                self._get(setting, direction, channel)
                message = f"{self.name} refused {show(key, value)}: {error}. Choose another value."
                raise InputError(message, ("rf", key)) from None

        if direction in self._ports:
            self._device.setAntenna(DIRECTIONS[direction], channel, self._ports[direction])
        put("SampleRate", "sample_rate", tuning.sample_rate)
        if (carrier := getattr(tuning, f"{direction}_carrier")) is not None:
            put("Frequency", "carrier", carrier)
        if widths := self._spans("Bandwidth", direction, channel):
            put("Bandwidth", "bandwidth", tuning.bandwidth or _at_least(tuning.sample_rate, widths))
        gain = getattr(tuning, f"{direction}_gain_db")
        if direction == "rx":
            if self._device.hasGainMode(DIRECTIONS[direction], channel):
                self._device.setGainMode(DIRECTIONS[direction], channel, False)
            if gain is None and (gains := self._spans("Gain", direction, channel)):
                gain = round(sum(gains[0]) / 2)
        if gain is not None:
            put("Gain", f"{direction}_gain_db", gain)

    def _read_back(self, tuning: Tuning) -> Tuning:
        actual: dict[str, Any] = {}
        rates = {}
        for direction, channel in self._paths(tuning):
            rates[direction] = self._get("SampleRate", direction, channel)
            # A rate that the radio does not list can only be an echo of the request.
            offered = self._spans("SampleRate", direction, channel)
            if rates[direction] == tuning.sample_rate and not within(rates[direction], offered):
                self._require_within("sample_rate", tuning.sample_rate, offered)
            actual[f"{direction}_carrier"] = self._get("Frequency", direction, channel)
            actual[f"{direction}_gain_db"] = self._get("Gain", direction, channel)
            actual["bandwidth"] = self._get("Bandwidth", direction, channel) or None
        rate = rates.get("rx", rates.get("tx", tuning.sample_rate))
        return Tuning(
            sample_rate=rate,
            tx_sample_rate=rates["tx"] if rates.get("tx", rate) != rate else None,
            tx_channels=tuning.tx_channels,
            rx_channels=tuning.rx_channels,
            **actual,
        )

    def _send(self, samples: Array, tuning: Tuning) -> None:
        self.silence()
        with self._talking():
            if self._repeater:
                raise RuntimeError("its transmitter is stuck")
            with uninterrupted():
                self._tx_active = True
                if code := self._device.activateStream(self._streams["tx"], 0, 0, 0):
                    raise RuntimeError(f"its transmitter does not start ({explain(code)})")
                for channel in self._used("tx", tuning):
                    self._device.setGain(_TX, channel, tuning.tx_gain_db)
                timed = self._timed and len(samples) > 1
                self._repeater = Repeater(self._device, self._streams["tx"], samples, timed)
            self._repeater.wait_until_on_air()
        self.forgive_gaps()

    def _capture(self, count: int, tuning: Tuning) -> Array:
        self.forgive_gaps()
        with self._talking():
            shape = tuning.rx_channels, count
            samples = capture(
                self._device, self._streams["rx"], shape, tuning.sample_rate, self._timed
            )
        self.confirm_sending()
        return samples

    def _release(self) -> None:
        sys.setswitchinterval(self._switch_interval)
        device, stuck = self._device, self._repeater is not None
        # Freeing a device under a thread that is stuck inside it would crash the process.
        if device is not None and not stuck:
            with suppress(*_FAILURES), ExitStack() as steps:
                steps.callback(device.close)
                self._close_streams()
        self._device = None

    def _deactivate_transmitter(self) -> None:
        if self._tx_active:
            self._tx_active = False
            self._device.deactivateStream(self._streams["tx"], 0, 0)

    def _close_streams(self) -> None:
        if self._repeater:
            raise RuntimeError("its transmitter is stuck")
        with ExitStack() as steps:
            while self._streams:
                steps.callback(self._device.closeStream, self._streams.popitem()[1])

    def _paths(self, tuning: Tuning) -> list[tuple[Direction, int]]:
        return [(way, channel) for way in DIRECTIONS for channel in self._used(way, tuning)]

    def _is_full_duplex(self) -> bool:
        return all(
            self._device.getFullDuplex(number, self._channels[direction][0])
            for direction, number in DIRECTIONS.items()
        )

    def _get(self, setting: str, direction: Direction, channel: int) -> Any:
        return getattr(self._device, f"get{setting}")(DIRECTIONS[direction], channel)

    def _spans(self, setting: str, direction: Direction, channel: int) -> list[Span]:
        """The values that the radio offers. A module that does not say gives none, or 0 to 0."""
        found = self._get(f"{setting}Range", direction, channel)
        spans = [
            (one.minimum(), one.maximum()) for one in ([found] if setting == "Gain" else found)
        ]
        return [span for span in spans if span != (0, 0)]

    @contextmanager
    def _talking(self) -> Iterator[None]:
        """Word the module's failures, and fall silent after one."""
        try:
            yield
        except SamplesLostError as error:
            raise SamplesLostError(
                f"{self.name}: {error}. If this keeps happening, lower the sample rate."
            ) from None
        except (InputError, RadioError):
            raise
        except _FAILURES as error:
            if not self._failed:
                self._failed = True
                self.silence()
            raise RadioError(f"{self.name} failed: {error}. Check its cable and power.") from None


def _at_least(value: float, spans: list[Span]) -> float:
    """The least of `spans` that reaches `value`, or else their greatest."""
    enough = [max(low, value) for low, high in spans if high >= value]
    return min(enough) if enough else max(high for _, high in spans)
