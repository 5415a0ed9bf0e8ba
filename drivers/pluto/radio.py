"""A Pluto as a `Radio`."""

import errno
import re
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from ...waveforms.arrays import Array
from ...waveforms.errors import InputError
from ..base import Direction, Radio, RadioError, Tuning
from ..hardware import HardwareRadio, show
from ..safety import open_watched, uninterrupted
from . import limits
from .board import Board, numbers, read, span, write

_DAC_FULL_SCALE = 2**15
_ADC_FULL_SCALE = 2**11
_DEFAULT_RX_GAIN_DB = 30.0
_DEFAULT_PORT = 30431
_RESCUE_S = 2.0
# An empty address would make libiio search for a radio.
_URI = re.compile(
    r"ip:(?:[\w.-]+|\[[\w:.%]+\])(?::(?P<port>\d{1,5}))?|ip:\w*:\w*:[\w:.%]+"
    r"|usb:\d+\.\d+(?:\.\d+)?|serial:[!-~]+|local:",
    re.ASCII,
)
# Errors with which a radio answers. Any other means that the connection is of no more use.
_REFUSALS = {
    errno.EINVAL: "Check the carrier, rate, bandwidth and gains against its data sheet.",
    errno.EBUSY: "Another program is streaming from it. Close that program.",
    errno.ENOMEM: "A buffer holds about 4 million samples over all channels. Use shorter frames, "
    "a lower rf.oversample or fewer channels.",
}

_P = ParamSpec("_P")
_T = TypeVar("_T")


def open_pluto(uri: str) -> Radio:
    """Open the Pluto at `uri`, such as `ip:192.168.2.1` or `usb:1.4.5`."""
    match = _URI.fullmatch(uri)
    if not match or not 0 < (port := int(match["port"] or _DEFAULT_PORT)) < 2**16:
        raise InputError(
            f"'pluto:{uri}' does not give a radio's URI. Write pluto:ip:192.168.2.1 or "
            "pluto:usb:1.4.5; `cfolab doctor --scan` lists the radios that it finds."
        )
    return open_watched(lambda: Pluto(uri, port, _connect(uri)))


def _connect(uri: str) -> Board:
    try:
        return Board(uri)
    except OSError as error:
        remedy = "Check its address, cable and power, and that no other program has its USB."
        raise RadioError(f"cannot reach pluto:{uri}: {_cause(error)}. {remedy}") from None


def _talks(
    method: "Callable[Concatenate[Pluto, _P], _T]",
) -> "Callable[Concatenate[Pluto, _P], _T]":
    """For methods that talk to the radio: explain libiio's errors, and hold signals back.

    Python drops a KeyboardInterrupt that strikes in a destructor, which is where buffers close.
    """

    @wraps(method)
    def guarded(self: "Pluto", /, *args: _P.args, **kwargs: _P.kwargs) -> _T:
        with uninterrupted():
            try:
                return method(self, *args, **kwargs)
            except OSError as error:
                # The failed calls' frames would keep a buffer, and so the transmitter, alive.
                traceback.clear_frames(error.__traceback__)
                raise self._failure(error, method.__name__) from None

    return guarded


class Pluto(HardwareRadio):
    """One or two channels each way, sharing a sample rate and an oscillator per direction."""

    def __init__(self, uri: str, port: int, board: Board) -> None:
        facts = board.context.attrs
        # The serial number is the same over USB and the network.
        identity = facts.get("hw_serial") or facts.get("ip,ip-addr") or uri
        super().__init__(f"pluto:{uri}", f"pluto {identity} {port}")
        self._uri = uri
        self._connection: Board | None = board
        self._rate: int | None = None
        self._sending = False
        try:
            self._start(board.counts["tx"], board.counts["rx"])
        except BaseException:
            self.close()
            raise

    @property
    def _board(self) -> Board:
        self._require_open()
        if self._connection is None:
            raise RadioError(f"the connection to {self.name} was lost. Open it again.")
        return self._connection

    @_talks
    def describe(self) -> dict[str, Any]:
        board = self._board
        facts = board.context.attrs
        path = board.path("rx", self._channels["rx"][0])
        found = {
            "uri": self._uri,
            "model": facts.get("hw_model"),
            "serial": facts.get("hw_serial"),
            "firmware": facts.get("fw_version"),
            "simulated": facts.get("fw_version") == "virtual",
            "xo_correction": read(board.phy.attrs, "xo_correction"),
            "tx_port": read(board.path("tx", self._channels["tx"][0]), "rf_port_select"),
            "rx_port": read(path, "rf_port_select"),
            **{name: read(path, name) for name in path if name.endswith("tracking_en")},
        }
        return {name: value for name, value in found.items() if value}

    @_talks
    def silence(self) -> None:
        self._sending = False
        if self._connection is not None:
            self._connection.mute()

    @_talks
    def confirm_sending(self) -> None:
        if self._sending and numbers(self._board.oscillator("tx"), "powerdown") == [1]:
            raise RadioError(
                f"another program, such as `cfolab off`, turned the transmitter of {self.name} "
                "off. Run again once the radio is free."
            )

    @_talks
    def _list_ports(self, direction: Direction, channel: int) -> list[str]:
        return read(self._board.path(direction, channel), "rf_port_select_available").split()

    @_talks
    def _check_ranges(self, tuning: Tuning) -> None:
        board = self._board
        rates = limits.sample_rate(board.counts["rx"])
        self._require_within("sample_rate", tuning.sample_rate, [rates])
        for direction in limits.CARRIER:
            if not self._used(direction, tuning):
                continue
            carrier = getattr(tuning, f"{direction}_carrier")
            carriers = span(board.oscillator(direction), "frequency", limits.CARRIER[direction])
            self._require_within("carrier", carrier, [carriers])
            self._require_within("bandwidth", tuning.bandwidth, [limits.BANDWIDTH[direction]])
            if direction == "tx":
                self._require_within("tx_gain_db", tuning.tx_gain_db, [limits.TX_GAIN_DB])
            else:
                gains = limits.rx_gain_db(carrier or board.sdr.rx_lo)
                self._require_within("rx_gain_db", tuning.rx_gain_db, [gains])

    @_talks
    def _apply(self, tuning: Tuning) -> Tuning:
        board, sdr = self._board, self._board.sdr
        senders, receivers = self._used("tx", tuning), self._used("rx", tuning)
        # The chip calibrates its transmitter as it is tuned, for which it needs the oscillator.
        board.power("tx", on=bool(senders))
        # Setting the rate reloads the FIR and recalibrates, even if the rate stays the same.
        if self._rate != (rate := round(tuning.sample_rate)):
            self._rate = None
            with self._setting("sample_rate", rate):
                sdr.sample_rate = rate
            board.bypass_fpga_filters(sdr.sample_rate)
            self._rate = rate
        actual: dict[str, Any] = {}
        if senders:
            actual |= self._tune("tx", tuning)
            board.power("tx", on=False)
            assert tuning.tx_gain_db is not None
            with self._setting("tx_gain_db", tuning.tx_gain_db):
                for channel in senders:
                    actual["tx_gain_db"] = board.set_tx_gain(channel, tuning.tx_gain_db)
        if receivers:
            board.power("rx", on=True)
            actual |= self._tune("rx", tuning)
            gain = _DEFAULT_RX_GAIN_DB if tuning.rx_gain_db is None else tuning.rx_gain_db
            for channel in receivers:
                actual["rx_gain_db"] = self._set_rx_gain(channel, gain)
        return Tuning(
            sample_rate=float(sdr.sample_rate),
            tx_channels=len(senders),
            rx_channels=len(receivers),
            **actual,
        )

    def _tune(self, direction: Direction, tuning: Tuning) -> dict[str, float]:
        """Set one direction's oscillator, filter and port, and read the first two back."""
        sdr = self._board.sdr
        if (carrier := getattr(tuning, f"{direction}_carrier")) is not None:
            with self._setting("carrier", carrier):
                setattr(sdr, f"{direction}_lo", int(np.rint(carrier)))
        width = np.clip(tuning.bandwidth or tuning.sample_rate, *limits.BANDWIDTH[direction])
        with self._setting("bandwidth", width):
            setattr(sdr, f"{direction}_rf_bandwidth", int(width))
        for channel in self._used(direction, tuning) if direction in self._ports else ():
            write(self._board.path(direction, channel), "rf_port_select", self._ports[direction])
        return {
            f"{direction}_carrier": float(getattr(sdr, f"{direction}_lo")),
            "bandwidth": float(getattr(sdr, f"{direction}_rf_bandwidth")),
        }

    def _set_rx_gain(self, channel: int, gain_db: float) -> float:
        sdr = self._board.sdr
        setattr(sdr, f"gain_control_mode_chan{channel}", "manual")
        if (mode := getattr(sdr, f"gain_control_mode_chan{channel}")) != "manual":
            raise RadioError(f"{self.name} keeps its gain control on {mode}. Restart the radio.")
        with self._setting("rx_gain_db", gain_db):
            setattr(sdr, f"rx_hardwaregain_chan{channel}", float(round(gain_db)))
        return float(getattr(sdr, f"rx_hardwaregain_chan{channel}"))

    @contextmanager
    def _setting(self, key: str, value: float) -> Iterator[None]:
        """Blame the `rf` setting `key` if the radio refuses what is written in this block."""
        try:
            yield
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ERANGE):
                raise
            message = (
                f"{self.name} refused {show(key, value)} as out of range. Choose another value."
            )
            raise InputError(message, ("rf", key)) from None

    @_talks
    def _send(self, samples: Array, tuning: Tuning) -> None:
        board, channels = self._board, self._used("tx", tuning)
        # The DAC takes the top 12 bits. pyadi-iio would truncate, and wrap +1 round to -1.
        levels = np.clip(np.rint(samples.view(np.float32) * (_DAC_FULL_SCALE / 16)), -2048, 2047)
        # The DMA engine moves 8 bytes at a time, so an odd period goes in twice.
        counts = np.tile((16 * levels).view(np.complex64), 1 + samples.shape[1] % 2)
        board.power("tx", on=True)
        board.send(sorted(channels), [counts[row] for row in np.argsort(channels)])
        assert tuning.tx_gain_db is not None
        for channel in channels:
            board.set_tx_gain(channel, tuning.tx_gain_db)
        self._sending = True

    @_talks
    def _capture(self, count: int, tuning: Tuning) -> Array:
        self._board.allow(count / tuning.sample_rate)
        counts = self._board.capture(self._used("rx", tuning), count + count % 2)
        samples = np.array(counts, dtype=np.complex64, ndmin=2)[:, :count]
        if samples.shape[1] < count:
            raise RadioError(
                f"{self.name} gave {samples.shape[1]} of {count} samples. Update its firmware."
            )
        self.confirm_sending()
        return samples / np.float32(_ADC_FULL_SCALE)

    def _release(self) -> None:
        if self._connection is not None:
            self._connection.abandon()
        self._connection = None

    def _failure(self, error: OSError, method: str) -> RadioError:
        """Get the transmitter off by whatever way is left, and word the error."""
        if error.errno in _REFUSALS and method != "silence":
            with suppress(OSError):
                self._board.mute()
                self._sending = False
                remedy = _REFUSALS[error.errno]
                return RadioError(f"{self.name} refused a request: {_cause(error)}. {remedy}")
        self._release()
        state = (
            "Its transmitter is off."
            if _mute_afresh(self._uri)
            else f"Its transmitter may still be on: unplug it, or run `cfolab off {self.name}`."
        )
        return RadioError(
            f"{self.name} failed: {_cause(error)}. Check its cable and power. {state}"
        )


def _mute_afresh(uri: str) -> bool:
    """Try a new connection, in a thread because libiio's wait for one cannot be shortened."""
    muted = threading.Event()

    def mute() -> None:
        with suppress(OSError, RadioError):
            Board(uri).mute()
            muted.set()

    thread = threading.Thread(target=mute, daemon=True)
    thread.start()
    thread.join(_RESCUE_S)
    return muted.is_set()


def _cause(error: OSError) -> str:
    # libiio reports a stalled connection as a broken pipe.
    if isinstance(error, BrokenPipeError | TimeoutError):
        return "it stopped answering (timeout, or connection lost)"
    return str(error.strerror) if error.errno else "no IIO daemon answered"
