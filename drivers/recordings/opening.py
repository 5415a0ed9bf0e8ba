"""From a path to a recording: by `--format`, else by the file's content, else by its extension."""

from os import PathLike
from pathlib import Path

from ...waveforms.errors import InputError
from . import sniffing
from .arrays import NpyRecording, hdf5_refusal, open_mat, open_npz
from .base import Recording
from .datatypes import Component, find_datatype, parse_format
from .raw import RawRecording, Span
from .sigmf_reading import ARCHIVES, COLLECTION, META, open_sigmf, strip_suffix
from .text import open_text
from .wav import open_wav

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_READABLE = (sniffing.NUMPY, sniffing.MATLAB, sniffing.WAV, sniffing.TEXT)


def open_recording(
    path: str | PathLike[str],
    *,
    format: str | None = None,
    variable: str | None = None,
    antennas: int | None = None,
) -> Recording:
    """Open SigMF, raw samples, .npy, .npz, .mat, WAV or text.

    format: a SigMF type such as `cf32` or `ci16_be`. It means raw samples, whatever the name.
    variable: the array in a .mat or .npz file, or two real ones as "I,Q".
    antennas: how many a raw file interleaves, or which axis of an array counts them.
    """
    component = None if format is None else parse_format(format)
    try:
        file = _existing(Path(path).expanduser())
        recording = _open(file, component, variable, antennas)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"cannot read {error.filename or path}: {cause}. Check it.") from None
    if not recording.length:
        raise InputError(f"{file} holds no samples. Record it again.")
    if antennas and recording.antennas != antennas:
        raise InputError(f"{file} has {recording.antennas} antenna(s). Leave out --antennas.")
    return recording


def _existing(path: Path) -> Path:
    """The file itself, or the SigMF file of which `path` is the name without an extension."""
    if path.is_file():
        return path
    named = [Path(f"{path}{suffix}") for suffix in (COLLECTION, META, *ARCHIVES)]
    if len(named := [file for file in named if file.is_file()]) > 1:
        raise InputError(f"{path} could be {named[0]} or {named[1]}. Give the whole name.")
    if named:
        return named[0]
    if path.exists():
        what = "a folder" if path.is_dir() else "a pipe or a device"
        raise InputError(f"{path} is {what}, not a file. Name a recording's file.")
    raise InputError(f"there is no file {path}. Check the path.")


def _open(
    path: Path, component: Component | None, variable: str | None, antennas: int | None
) -> Recording:
    span = Span.of(path)
    if not span.size:
        raise InputError(f"{path} is empty: it holds no samples. Record it again.")
    kind = sniffing.container(span.part(0, sniffing.HEAD_BYTES).read().tobytes())
    suffix = path.suffix.lower()
    if component is None:
        if kind == sniffing.MATLAB or (suffix == ".mat" and kind is None):
            return open_mat(path, variable, antennas)
        if kind == sniffing.ZIP and suffix == ".npz":
            return open_npz(path, variable, antennas)
    if variable:
        raise InputError(f"{path} has no variables. --variable is for .mat and .npz files.")
    if component is None:
        if strip_suffix(path.name) != path.name:
            return open_sigmf(path)
        if kind == sniffing.NUMPY:
            return NpyRecording(path, antennas)
        if kind == sniffing.WAV:
            return open_wav(path)
        if kind == sniffing.TEXT or (suffix in _TEXT_SUFFIXES and kind is None):
            return open_text(path, antennas)
    if kind == sniffing.HDF5:
        raise hdf5_refusal(path)
    if kind in _READABLE:
        raise InputError(f"{path} is {kind}, not raw samples. Leave out --format.")
    if kind:
        raise InputError(
            f"{path} is {kind}, not a recording in any --format. Name a file of samples, "
            "unpacked if it is in an archive."
        )
    probe = span.probe()
    if component is None and (component := find_datatype(suffix[1:])) is None:
        guess = sniffing.likeliest_datatype(probe)
        raise InputError(
            f"neither the name nor a header of {path} tells the type of its samples. Give it with "
            f"--format: cf32, ci16, ci8, cu8 or another SigMF type."
            + (f" The bytes look like {guess}." if guess else "")
        )
    sniffing.check_datatype(probe, component, str(path))
    return RawRecording(span, component, antennas or 1)
