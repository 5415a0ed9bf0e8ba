"""One connection's side of the IIO daemon's text protocol, as libiio 0.x speaks it."""

import errno
import re
from contextlib import AbstractContextManager
from io import BufferedIOBase

from .attributes import Fixed, refusal
from .chip import ADC, DAC
from .transceiver import Buffer, Transceiver

_MAX_LINE = 1024
_MAX_VALUE = 4096  # One page, as in sysfs.
_MAX_KERNEL_BLOCKS = 64
_VERSION = b"0.24.virtual\n"


class Session:
    """Answers commands until the client leaves, and then closes the buffers that it left open.

    `turn` is held while the radio is touched, and never while the client is waited for.
    """

    def __init__(
        self,
        radio: Transceiver,
        xml: bytes,
        turn: AbstractContextManager[object],
        reader: BufferedIOBase,
        writer: BufferedIOBase,
    ) -> None:
        self._radio = radio
        self._xml = xml
        self._turn = turn
        self._reader = reader
        self._writer = writer
        self._buffers: dict[str, Buffer] = {}
        self._unread = memoryview(b"")

    def run(self) -> None:
        try:
            while (words := self._read_command()) != ["EXIT"]:
                if words:
                    self._writer.write(self._answer(words))
        except (EOFError, OSError):
            pass
        finally:
            with self._turn:
                for device in self._buffers:
                    self._radio.close(device)

    def _read_command(self) -> list[str]:
        line = rest = self._reader.readline(_MAX_LINE)
        while not rest.endswith(b"\n"):
            if not (rest := self._reader.readline(_MAX_LINE)):
                raise EOFError
            line = b"TOO_LONG"
        return [word.decode("latin-1") for word in line.split()]

    def _answer(self, words: list[str]) -> bytes:
        try:
            data = self._read_payload(words)
            with self._turn:
                return self._execute(words, data)
        except ConnectionError:
            raise
        except OSError as error:
            return _integer(-(error.errno or errno.EIO))

    def _read_payload(self, words: list[str]) -> bytes:
        match words:
            case ["WRITE", _, _, *_, length]:
                # A value that is refused is still consumed, or it would be read as commands.
                left = size = _count(length)
                value = b""
                while left:
                    value = self._read(min(left, _MAX_VALUE))
                    left -= len(value)
                if size > _MAX_VALUE:
                    raise refusal(errno.EFBIG)
                return value
            case ["WRITEBUF", device, length]:
                buffer, size = self._buffer(device, DAC), _count(length)
                if buffer.cyclic and buffer.pushed is not None:
                    raise refusal(errno.EBUSY)
                if not 0 < size <= buffer.size or size % (2 * len(buffer.lanes)):
                    raise refusal()
                self._writer.write(_integer(0))
                return self._read(size)
        return b""

    def _execute(self, words: list[str], data: bytes) -> bytes:
        radio = self._radio
        match words:
            case ["PRINT"]:
                return _integer(len(self._xml)) + self._xml + b"\n"
            case ["VERSION"]:
                return _VERSION
            case ["TIMEOUT", milliseconds]:
                _count(milliseconds)
            case ["GETTRIG", _]:
                raise refusal(errno.ENOENT)
            case ["SET", device, "BUFFERS_COUNT", blocks] if device in radio.kernel_blocks:
                if not 0 < _count(blocks) <= _MAX_KERNEL_BLOCKS:
                    raise refusal()
                radio.kernel_blocks[device] = int(blocks)
            case ["READ", device, *path]:
                value = self._attribute(device, path).read().encode("latin-1") + b"\0"
                return _integer(len(value)) + value + b"\n"
            case ["WRITE", device, *path, _] if path:
                text = data.partition(b"\0")[0].strip().decode("latin-1")
                self._attribute(device, path).write(text)
                radio.changed()
                return _integer(len(data))
            case ["OPEN", device, samples, mask, *mode] if mode in ([], ["CYCLIC"]):
                if not re.fullmatch("[0-9a-fA-F]{8}", mask):
                    raise refusal()
                opened = radio.open(device, _count(samples), int(mask, 16), bool(mode))
                self._buffers[device] = opened
            case ["CLOSE", device]:
                self._buffer(device, device)
                del self._buffers[device]
                radio.close(device)
                if device == ADC:
                    self._unread = memoryview(b"")
            case ["READBUF", device, length]:
                return self._read_buffer(self._buffer(device, ADC), _count(length))
            case ["WRITEBUF", device, _]:
                radio.push(self._buffers[device], data)
                return _integer(len(data))
            case _:
                raise refusal()
        return _integer(0)

    def _read_buffer(self, buffer: Buffer, size: int) -> bytes:
        """Chunks that end where the kernel's blocks do. Only the first carries the mask."""
        if not 0 < size <= buffer.size:
            raise refusal()
        parts: list[bytes | memoryview] = []
        mask = b"%08x\n" % sum(1 << lane for lane in buffer.lanes)
        while size:
            self._unread = self._unread or memoryview(self._radio.pull(buffer))
            chunk, self._unread = self._unread[:size], self._unread[size:]
            parts += [_integer(len(chunk)), mask, chunk]
            size, mask = size - len(chunk), b""
        return b"".join(parts)

    def _attribute(self, device: str, path: list[str]) -> Fixed:
        if device not in self._radio.chip.devices:
            raise refusal(errno.ENODEV)
        return self._radio.chip.devices[device].find(path)

    def _buffer(self, device: str, expected: str) -> Buffer:
        if device != expected or device not in self._buffers:
            raise refusal(errno.EBADF)
        return self._buffers[device]

    def _read(self, size: int) -> bytes:
        if len(data := self._reader.read(size)) < size:
            raise EOFError
        return data


def _count(word: str) -> int:
    if not re.fullmatch("[0-9]{1,10}", word):
        raise refusal()
    return int(word)


def _integer(value: int) -> bytes:
    return b"%d\n" % value
