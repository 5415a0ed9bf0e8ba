"""One connection to an AD936x board: the attributes that pyadi-iio leaves out, and muting."""

import errno
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from ..base import Direction, RadioError
from ..hardware import Span
from .library import load

_MUTED_DB = -89.75
# Long enough for a calibration, short enough to notice a pulled cable.
_TIMEOUT_S = 5.0

_DEVICES = ("ad9361-phy", "cf-ad9361-dds-core-lpc", "cf-ad9361-lpc")
_OSCILLATORS = {"rx": "altvoltage0", "tx": "altvoltage1"}
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


class Board:
    """An IIO context. Connecting changes nothing on the radio. Failures are `OSError`s."""

    def __init__(self, uri: str) -> None:
        adi, iio = load()
        # pyadi-iio would hide the reason for a failure, and swallow a Ctrl-C, while connecting.
        self.context = iio.Context(uri)
        devices = [self.context.find_device(name) for name in _DEVICES]
        if None in devices:
            raise RadioError(
                f"pluto:{uri} is not a Pluto: it has no {_DEVICES[devices.index(None)]}. "
                "Check the address."
            )
        self.phy, dac, adc = devices
        self.streams: dict[Direction, Any] = {"tx": dac, "rx": adc}
        self.counts = {
            direction: min(2, sum(channel.scan_element for channel in device.channels) // 2)
            for direction, device in self.streams.items()
        }
        self.sdr = (adi.ad9361 if min(self.counts.values()) == 2 else adi.Pluto)(self.context)
        self._rx_buffer: Any = None
        self._timeout_ms = 0
        self.allow(0)

    def allow(self, seconds: float) -> None:
        """Make room in the timeout for a transfer. The radio itself waits half of it."""
        timeout_ms = round(1000 * max(_TIMEOUT_S, _TIMEOUT_S / 2 + 3 * seconds))
        if timeout_ms != self._timeout_ms:
            self.context.set_timeout(timeout_ms)
            self._timeout_ms = timeout_ms

    def path(self, direction: Direction, channel: int) -> dict[str, Any]:
        """The attributes of one signal path: gain, filter and port."""
        return _attributes(self.phy, f"voltage{channel}", direction == "tx")

    def oscillator(self, direction: Direction) -> dict[str, Any]:
        return _attributes(self.phy, _OSCILLATORS[direction], True)

    def power(self, direction: Direction, on: bool) -> None:
        write(self.oscillator(direction), "powerdown", int(not on))

    def set_tx_gain(self, channel: int, gain_db: float) -> float:
        """Returns the gain as read back."""
        setattr(self.sdr, f"tx_hardwaregain_chan{channel}", float(gain_db))
        return self.tx_gain(channel)

    def tx_gain(self, channel: int) -> float:
        return float(getattr(self.sdr, f"tx_hardwaregain_chan{channel}"))

    def bypass_fpga_filters(self, rate: float) -> None:
        """Another program may have left the FPGA's factor 8 on, which `sample_rate` hides."""
        for direction, device in self.streams.items():
            attributes = _attributes(device, "voltage0", direction == "tx")
            if any(abs(8 * own - rate) <= 8 for own in numbers(attributes, "sampling_frequency")):
                write(attributes, "sampling_frequency", round(rate))

    def send(self, channels: list[int], rows: list[Any]) -> None:
        """Repeat one row of DAC counts on each of `channels`, which ascend."""
        self.sdr.tx_destroy_buffer()
        # pyadi-iio never disables a channel, and would deal the samples out to the old ones too.
        for channel in self.streams["tx"].channels:
            if channel.scan_element:
                channel.enabled = False
        self.sdr.tx_enabled_channels = channels
        self.sdr.tx_cyclic_buffer = True
        self.sdr.tx(rows if len(rows) > 1 else rows[0])

    def capture(self, channels: list[int], count: int) -> Any:
        """ADC counts from one block of a new buffer: they are fresh, and have no gap."""
        self.drop_rx_buffer()
        with _unless_refused():
            self.streams["rx"].set_kernel_buffers_count(1)
        self.sdr.rx_enabled_channels = channels
        self.sdr.rx_buffer_size = count
        # Made here rather than by rx(), so that `abandon` still has it if rx() fails.
        self.sdr._rx_init_channels()
        self._rx_buffer = self.sdr._rxbuf
        counts = self.sdr.rx()
        self.drop_rx_buffer()
        return counts

    def drop_rx_buffer(self) -> None:
        self.sdr.rx_destroy_buffer()
        self._rx_buffer = None

    def mute(self) -> None:
        """Turn off all that can radiate. One step's failure does not stop the others."""
        tones = [c.attrs for c in self.streams["tx"].channels if c.id.startswith("altvoltage")]
        steps: list[Callable[[], object]] = [
            *(partial(self._mute_channel, channel) for channel in range(self.counts["tx"])),
            # Destroying the buffer hands the DAC back to the tone generators.
            *(partial(write, tone, "scale", 0) for tone in tones),
            self.sdr.tx_destroy_buffer,
            # The oscillator leaks even with no data.
            partial(self.power, "tx", on=False),
            # Mode 2 retransmits what is received, and mode 1 bypasses the RF parts.
            partial(write, self.phy.debug_attrs, "loopback", 0),
            self.drop_rx_buffer,
        ]
        failures = []
        for step in steps:
            try:
                step()
            except (ConnectionError, TimeoutError):
                raise  # Every further step would wait as long.
            except OSError as error:
                failures.append(error.args)
        if failures:
            raise OSError(*failures[0])

    def abandon(self) -> None:
        """Destroy both buffers without waiting for the radio to answer.

        A buffer that the garbage collector takes after its context crashes the process.
        """
        for buffer in (self.sdr._txbuf, self._rx_buffer):
            if buffer is not None:
                buffer.cancel()
        self.sdr.tx_destroy_buffer()
        self.drop_rx_buffer()

    def _mute_channel(self, channel: int) -> None:
        if (gain := self.set_tx_gain(channel, _MUTED_DB)) > _MUTED_DB + 1:
            raise OSError(errno.EIO, f"its TX gain stays at {gain:g} dB")


def read(attributes: dict[str, Any], name: str) -> str:
    """An attribute's text. It is empty if this firmware does not have it."""
    with _unless_refused():
        return attributes[name].value if name in attributes else ""
    return ""


def write(attributes: dict[str, Any], name: str, value: object) -> None:
    """Set an attribute, if this firmware has it."""
    if name in attributes:
        attributes[name].value = str(value)


def numbers(attributes: dict[str, Any], name: str) -> list[float]:
    return [float(text) for text in _NUMBER.findall(read(attributes, name))]


def span(attributes: dict[str, Any], name: str, fallback: Span) -> Span:
    """The range of the attribute `name`, which the radio gives as `[min step max]`."""
    found = numbers(attributes, f"{name}_available")
    return (found[0], found[2]) if len(found) == 3 else fallback


def _attributes(device: Any, channel: str, output: bool) -> dict[str, Any]:
    found = device.find_channel(channel, output)
    return {} if found is None else found.attrs


@contextmanager
def _unless_refused() -> Iterator[None]:
    """Carry on where the radio answers with an error, but not where it does not answer."""
    try:
        yield
    except (ConnectionError, TimeoutError):
        raise
    except OSError:
        pass
