"""Recordings that are arrays: in memory, or in NumPy and MATLAB files."""

import math
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ...waveforms.arrays import Array
from ...waveforms.errors import InputError, unknown
from .base import ArrayRecording, Recording
from .datatypes import REAL_ONLY, to_complex
from .raw import warn_cut_off

# A longer axis is more likely to count frames than antennas.
MAX_ANTENNAS = 64
# A shorter variable is a setting or a channel, not a recording.
_MIN_SAMPLES = 32
IQ_NAMES = (("i", "q"), ("re", "im"), ("real", "imag"))


def from_array(array: Array, name: str, antennas: int | None = None) -> Recording:
    """Complex samples, or real ones with I and Q on an axis of 2; antennas along either axis."""
    return ArrayRecording(_as_complex(_arrange(array, name, antennas)))


def _arrange(array: Array, name: str, antennas: int | None) -> Array:
    """A view as (antennas, samples) if complex, or as (antennas, samples, 2) if real."""
    if array.dtype.kind not in "iufc":
        raise InputError(f"{name} holds {array.dtype}, not numbers. Save an array of I + 1j * Q.")
    if not array.size:
        raise InputError(f"{name} holds no samples. Record it again.")
    given, array = array.shape, np.atleast_1d(array.squeeze())
    axes = array.ndim
    if array.dtype.kind != "c":
        if 2 not in (array.shape[0], array.shape[-1]):
            raise InputError(
                f"{name} holds {REAL_ONLY}. Save I + 1j * Q, or I and Q as two columns."
            )
        array = array if array.shape[-1] == 2 else np.moveaxis(array, 0, -1)
        axes -= 1
    if axes not in (1, 2):
        raise InputError(f"{name} has the shape {given}. Save it as (antennas, samples).")
    array = array[None] if axes == 1 else array
    count = antennas or min(array.shape[:2])
    if count not in array.shape[:2]:
        raise InputError(f"{name} has the shape {given}, with no axis for --antennas {count}.")
    if count > MAX_ANTENNAS and not antennas:
        raise InputError(
            f"{name} has the shape {given}, and it is unclear which axis counts antennas. Give "
            "their number with --antennas, or save frames one after another in one row."
        )
    return array if len(array) == count else array.swapaxes(0, 1)


def _as_complex(arranged: Array) -> Array:
    return arranged if arranged.ndim == 2 else to_complex(arranged)


class NpyRecording(Recording):
    """A .npy file. It is mapped anew for each read, so that little of it stays resident."""

    def __init__(self, path: Path, antennas: int | None) -> None:
        self._path, self._antennas = path, antennas
        try:
            with path.open("rb") as file:
                npy = np.lib.format
                old = npy.read_magic(file) == (1, 0)
                header = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
                self._offset = file.tell()
        except Exception as error:  # The header is Python text, and fails in as many ways.
            raise _damaged(path, error) from None
        shape, fortran, self._dtype = header
        if self._dtype.kind not in "iufc" or min(shape, default=0) <= 0:
            raise InputError(f"{path} holds no array of numbers. Save an array of I + 1j * Q.")
        self._order: Literal["C", "F"] = "F" if fortran else "C"
        self._shape = self._stored_shape([size for size in shape if size > 1] or [1])
        self.antennas, self.length = self._map().shape[:2]

    def _stored_shape(self, shape: list[int]) -> tuple[int, ...]:
        stored = (self._path.stat().st_size - self._offset) // self._dtype.itemsize
        if stored < math.prod(shape):
            outer = 0 if self._order == "C" else -1
            whole = stored // (math.prod(shape) // shape[outer])
            if shape[outer] < max(shape) or whole < _MIN_SAMPLES:
                raise InputError(f"{self._path} is cut short. Copy or save it again.")
            warn_cut_off(str(self._path))
            shape[outer] = whole
        return tuple(shape)

    def _map(self) -> Array:
        mapped = np.memmap(self._path, self._dtype, "r", self._offset, self._shape, self._order)
        return _arrange(np.asarray(mapped), str(self._path), self._antennas)

    def read(self, start: int, count: int) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            piece = _as_complex(self._map()[:, start : start + count])
            return np.array(piece, np.complex64, order="C")


def open_npz(path: Path, variable: str | None, antennas: int | None) -> Recording:
    try:
        with path.open("rb") as file, np.load(file) as archive:
            variables = dict(archive)
    except Exception as error:  # zipfile, zlib and numpy each have errors of their own.
        raise _damaged(path, error) from None
    return _from_variables(variables, path, variable, antennas)


def open_mat(path: Path, variable: str | None, antennas: int | None) -> Recording:
    from scipy.io import loadmat

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            variables = loadmat(file, simplify_cells=True)
    except NotImplementedError:
        raise hdf5_refusal(path) from None
    except Exception as error:  # scipy passes on whatever its parser runs into.
        raise _damaged(path, error) from None
    return _from_variables(variables, path, variable, antennas)


def hdf5_refusal(path: Path) -> InputError:
    return InputError(
        f"{path} is an HDF5 file, as MATLAB 7.3 writes, which cfolab does not read. In MATLAB or "
        "Octave, load it and save the samples again with save('x.mat', 'NAME', '-v7'); in Python, "
        "read them with h5py and write them with numpy.save."
    )


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path} is damaged, or not what its name says ({error!s:.100}). Save it again, or give "
        "--format if it holds raw samples."
    )


def _from_variables(
    variables: Mapping[str, Any], path: Path, variable: str | None, antennas: int | None
) -> Recording:
    arrays = dict(_numeric(variables, ""))
    names = [name.strip() for name in (variable or _only_candidate(arrays, path)).split(",", 1)]
    for name in names:
        if name not in arrays:
            raise InputError(f"{path}: {unknown('--variable', name, arrays)}")
    parts = [arrays[name] for name in names]
    label = f"'{','.join(names)}' in {path}"
    if len(parts) == 1:
        return from_array(parts[0], label, antennas)
    if parts[0].shape != parts[1].shape or any(np.iscomplexobj(part) for part in parts):
        raise InputError(f"{label} are not I and Q. Give --variable two real arrays of one shape.")
    return from_array(np.stack(parts, axis=-1), label, antennas)


def _numeric(value: Any, name: str) -> Iterator[tuple[str, Array]]:
    """Every array of numbers, those in structs and cells under dotted names."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "iufc":
        yield name, value
    elif isinstance(value, Mapping):
        for key, item in value.items():
            if not key.startswith("__"):
                yield from _numeric(item, f"{name}.{key}" if name else key)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for index, item in enumerate(value, 1):
            yield from _numeric(item, f"{name}.{index}")


def _only_candidate(arrays: Mapping[str, Array], path: Path) -> str:
    """The one complex array; failing that, the one pair of I and Q."""
    long = {name: array for name, array in arrays.items() if array.size >= _MIN_SAMPLES}
    spelt = {name.lower(): name for name in long}
    candidates = (
        [name for name, array in long.items() if np.iscomplexobj(array)]
        or [f"{spelt[i]},{spelt[q]}" for i, q in IQ_NAMES if i in spelt and q in spelt]
        or [name for name, array in long.items() if 2 in array.shape]
    )
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        raise InputError(
            f"{path} has several variables that could be the samples: {', '.join(candidates)}. "
            f"Choose one, as in --variable {candidates[0]}."
        )
    if not long:
        raise InputError(f"{path} holds no array of samples. Save I + 1j * Q in it.")
    raise InputError(
        f"{path} holds {REAL_ONLY}: {', '.join(long)}. Save I + 1j * Q, or name the two parts "
        "with --variable I,Q."
    )
