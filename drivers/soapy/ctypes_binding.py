"""The calls of the official `SoapySDR` module that the driver uses, over the 0.8 C API.

Names, arguments and results follow that module, so the driver cannot tell the two apart.
"""

from collections.abc import Sequence
from ctypes import (
    CDLL,
    POINTER,
    PYFUNCTYPE,
    Structure,
    byref,
    c_bool,
    c_char_p,
    c_double,
    c_int,
    c_long,
    c_longlong,
    c_size_t,
    c_void_p,
    string_at,
)
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

from ...waveforms.arrays import Array


class _Range(Structure):
    _fields_ = (("low", c_double), ("high", c_double), ("step", c_double))

    def minimum(self) -> float:
        return self.low

    def maximum(self) -> float:
        return self.high


class _Kwargs(Structure):
    _fields_ = (("size", c_size_t), ("keys", POINTER(c_char_p)), ("values", POINTER(c_char_p)))

    def unpack(self) -> dict[str, str]:
        return {_decode(self.keys[n]): _decode(self.values[n]) for n in range(self.size)}


class _StreamResult(NamedTuple):
    ret: int
    flags: int
    timeNs: int


# Results that the caller must free, each with a type of its own so that `_unpack` knows them.
class _Text(c_void_p):
    pass


_TEXTS, _RANGES, _KWARGS_LIST = POINTER(c_char_p), POINTER(_Range), POINTER(_Kwargs)
_CHANNEL = (c_int, c_size_t)  # direction, channel
_OUT = c_void_p

# Each `SoapySDRDevice_` function's result, then its arguments after the device. A list's length
# is one more argument, which `Binding.call` adds.
_METHODS: dict[str, tuple[Any, ...]] = {
    "unmake": (c_int,),
    "getDriverKey": (_Text,),
    "getHardwareKey": (_Text,),
    "getHardwareInfo": (_Kwargs,),
    "getNumChannels": (c_size_t, c_int),
    "getFullDuplex": (c_bool, *_CHANNEL),
    "hasHardwareTime": (c_bool, c_char_p),
    "getHardwareTime": (c_longlong, c_char_p),
    "listAntennas": (_TEXTS, *_CHANNEL),
    "setAntenna": (c_int, *_CHANNEL, c_char_p),
    "getAntenna": (_Text, *_CHANNEL),
    "hasGainMode": (c_bool, *_CHANNEL),
    "setGainMode": (c_int, *_CHANNEL, c_bool),
    "setGain": (c_int, *_CHANNEL, c_double),
    "getGain": (c_double, *_CHANNEL),
    "getGainRange": (_Range, *_CHANNEL),
    "setFrequency": (c_int, *_CHANNEL, c_double, _KWARGS_LIST),
    "getFrequency": (c_double, *_CHANNEL),
    "getFrequencyRange": (_RANGES, *_CHANNEL),
    "setSampleRate": (c_int, *_CHANNEL, c_double),
    "getSampleRate": (c_double, *_CHANNEL),
    "getSampleRateRange": (_RANGES, *_CHANNEL),
    "setBandwidth": (c_int, *_CHANNEL, c_double),
    "getBandwidth": (c_double, *_CHANNEL),
    "getBandwidthRange": (_RANGES, *_CHANNEL),
    "setupStream": (c_void_p, c_int, c_char_p, POINTER(c_size_t), c_size_t, _KWARGS_LIST),
    "closeStream": (c_int, c_void_p),
    "getStreamMTU": (c_size_t, c_void_p),
    "activateStream": (c_int, c_void_p, c_int, c_longlong, c_size_t),
    "deactivateStream": (c_int, c_void_p, c_int, c_longlong),
    "readStream": (c_int, c_void_p, c_void_p, c_size_t, _OUT, _OUT, c_long),
    "writeStream": (c_int, c_void_p, c_void_p, c_size_t, _OUT, c_longlong, c_long),
    "readStreamStatus": (c_int, c_void_p, _OUT, _OUT, _OUT, c_long),
}
_FUNCTIONS: dict[str, tuple[Any, ...]] = {
    "SoapySDRDevice_makeStrArgs": (c_void_p, c_char_p),
    "SoapySDRDevice_enumerateStrArgs": (_KWARGS_LIST, c_char_p),
    "SoapySDR_getABIVersion": (c_char_p,),
    "SoapySDR_listModules": (_TEXTS,),
    "SoapySDR_free": (None, c_void_p),
    "SoapySDRStrings_clear": (None, c_void_p, c_size_t),
    "SoapySDRKwargs_clear": (None, c_void_p),
    "SoapySDRKwargsList_clear": (None, c_void_p, c_size_t),
} | {f"SoapySDRDevice_{name}": (row[0], c_void_p, *row[1:]) for name, row in _METHODS.items()}
_LISTS = (_TEXTS, _RANGES, _KWARGS_LIST)


class Binding:
    """Stands in for the module. A driver's C++ exception becomes a `RuntimeError`, as there."""

    def __init__(self, library: CDLL) -> None:
        self._library = library
        for name, (result, *arguments) in _FUNCTIONS.items():
            function = getattr(library, name)
            function.restype = result
            function.argtypes = [*arguments, _OUT] if result in _LISTS else arguments
        # This prototype keeps the GIL, which a streaming thread would otherwise wait for twice.
        self._last_error = PYFUNCTYPE(c_char_p)(("SoapySDRDevice_lastError", library))
        self.Device = SimpleNamespace(
            make=partial(_Device, self),
            enumerate=partial(self.call, "SoapySDRDevice_enumerateStrArgs"),
        )

    def getABIVersion(self) -> str:
        return _decode(self._library.SoapySDR_getABIVersion())

    def listModules(self) -> list[str]:
        return self.call("SoapySDR_listModules")

    def call(self, name: str, *arguments: Any) -> Any:
        function = getattr(self._library, name)
        length = c_size_t()
        packed = [value.encode() if isinstance(value, str) else value for value in arguments]
        result = (
            function(*packed, byref(length)) if function.restype in _LISTS else function(*packed)
        )
        # The text belongs to this thread, and the next device call clears it.
        if name.startswith("SoapySDRDevice_") and (error := self._last_error()):
            raise RuntimeError(_decode(error))
        return self._unpack(result, length.value)

    def _unpack(self, result: Any, length: int) -> Any:
        """Copy a result into Python's types, and free it."""
        value: Any = result
        if isinstance(result, _Text):
            value = _decode(string_at(result))
            self._library.SoapySDR_free(result)
        elif isinstance(result, _Kwargs):
            value = result.unpack()
            self._library.SoapySDRKwargs_clear(byref(result))
        elif isinstance(result, _TEXTS):
            value = [_decode(result[n]) for n in range(length)]
            self._library.SoapySDRStrings_clear(byref(result), length)
        elif isinstance(result, _RANGES):
            value = [_Range.from_buffer_copy(result[n]) for n in range(length)]
            self._library.SoapySDR_free(result)
        elif isinstance(result, _KWARGS_LIST):
            value = [result[n].unpack() for n in range(length)]
            self._library.SoapySDRKwargsList_clear(result, length)
        return value


class _Device:
    def __init__(self, binding: Binding, arguments: str) -> None:
        self._binding = binding
        self._handle = binding.call("SoapySDRDevice_makeStrArgs", arguments)

    def __getattr__(self, name: str) -> Any:
        """The methods whose arguments are the same in C."""
        if name not in _METHODS:
            raise AttributeError(name)
        return partial(self._call, name)

    def _call(self, name: str, *arguments: Any) -> Any:
        if self._handle is None:
            raise RuntimeError("the device is closed")
        return self._binding.call(f"SoapySDRDevice_{name}", self._handle, *arguments)

    def close(self) -> None:
        try:
            self._call("unmake")
        finally:
            self._handle = None

    def setFrequency(self, direction: int, channel: int, frequency: float) -> None:
        self._call("setFrequency", direction, channel, frequency, _Kwargs())

    def setupStream(self, direction: int, sample_type: str, channels: Sequence[int]) -> int | None:
        numbers = (c_size_t * len(channels))(*channels)
        return self._call("setupStream", direction, sample_type, numbers, len(numbers), _Kwargs())

    def readStream(
        self, stream: int, buffers: Sequence[Array], count: int, flags: int, timeout_us: int
    ) -> _StreamResult:
        given, time = c_int(flags), c_longlong()
        code = self._call(
            "readStream", stream, _pointers(buffers), count, byref(given), byref(time), timeout_us
        )
        return _StreamResult(code, given.value, time.value)

    def writeStream(
        self,
        stream: int,
        buffers: Sequence[Array],
        count: int,
        flags: int,
        time_ns: int,
        timeout_us: int,
    ) -> _StreamResult:
        given = c_int(flags)
        code = self._call(
            "writeStream", stream, _pointers(buffers), count, byref(given), time_ns, timeout_us
        )
        return _StreamResult(code, given.value, time_ns)

    def readStreamStatus(self, stream: int, timeout_us: int) -> _StreamResult:
        mask, flags, time = c_size_t(), c_int(), c_longlong()
        code = self._call(
            "readStreamStatus", stream, byref(mask), byref(flags), byref(time), timeout_us
        )
        return _StreamResult(code, flags.value, time.value)


def _pointers(buffers: Sequence[Array]) -> Any:
    return (c_void_p * len(buffers))(*(buffer.ctypes.data for buffer in buffers))


def _decode(text: bytes) -> str:
    return text.decode(errors="replace")
