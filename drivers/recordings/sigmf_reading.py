"""SigMF recordings, collections and archives, including metadata that strays from the standard.

The `sigmf` package is not used to read: it maps and hashes the whole data file, and it refuses
metadata that common recorders write.
"""

import json
import lzma
import shutil
import tarfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Mapping
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeVar

from ...waveforms.errors import CfolabWarning, InputError, unknown
from ...waveforms.units import parse_count, parse_hertz, parse_rate
from .base import Joined, Recording, Stacked
from .datatypes import DATATYPES, REAL_ONLY, Component, find_datatype, is_real_datatype
from .raw import RawRecording, Scratch, Span
from .sniffing import HEAD_BYTES, TAR, ZIP, check_datatype, container, text_encoding

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
NAMESPACE = "cfolab"
EXTRAS_VERSION = "1.0.0"

# Gives the file of that name from a folder or an archive, if it is there.
_Find = Callable[[str], Span | None]
_Value = TypeVar("_Value")


def strip_suffix(name: str) -> str:
    """A SigMF file's name without its SigMF extension."""
    for suffix in (META, DATA, COLLECTION, *ARCHIVES):
        if name.lower().endswith(suffix):
            return name[: -len(suffix)]
    return name


def open_sigmf(path: Path) -> Recording:
    """Open a metadata, data, collection or archive file."""
    if path.name.lower().endswith(ARCHIVES):
        return _open_archive(path)

    def find(name: str) -> Span | None:
        file = path.parent / name
        return Span.of(file) if "\0" not in name and file.is_file() else None

    stem = strip_suffix(path.name)
    if path.suffix.lower() == COLLECTION:
        return _open_collection(Span.of(path), find)
    meta = Span.of(path) if path.suffix.lower() == META else find(stem + META)
    if meta is None:
        raise InputError(
            f"{path} has no {stem + META} beside it. Put it there, or give --format and --rate."
        )
    return _open_single(meta, stem, find)


def _open_single(meta: Span, stem: str, find: _Find) -> Recording:
    document = _load(meta, "global")
    header = _Fields(document["global"], meta.name)
    listed = document.get("captures") or []
    captures = [_Fields(c, meta.name) for c in (listed if isinstance(listed, list) else [listed])]
    captures = sorted(captures, key=lambda c: c.count("sample_start")) or [_Fields({}, meta.name)]
    component = _component(header)
    data_name = header.get("dataset", str) or stem + DATA
    data = find(data_name) or find(stem + DATA)
    if data is None:
        raise InputError(
            f"{meta.name} is only metadata: its data file {data_name} is missing. Put the two "
            "side by side, or name the file of samples with --format and --rate."
        )
    data = data.part(0, data.size - header.count("trailing_bytes"))
    antennas = header.count("num_channels") or 1
    # Indices count from core:offset, though some writers count from the file's start regardless.
    origin = min(header.count("offset"), captures[0].count("sample_start"))
    starts = [0, *(capture.count("sample_start") - origin for capture in captures[1:])]
    spans = _between_headers(data, captures, starts, 2 * antennas * component.itemsize)
    check_datatype(spans[0].probe(), component, data.name)
    parts = [RawRecording(span, component, antennas) for span in spans]
    recording: Recording = parts[0] if len(parts) == 1 else Joined(parts)

    rate = header.get("sample_rate", parse_rate) or captures[0].get("sample_rate", parse_rate)
    recording.rate = rate if rate and rate > 0 else None
    carriers = {capture.get("frequency", parse_hertz) for capture in captures} - {None}
    if len(carriers) > 1:
        _warn(f"{meta.name} was retuned while it recorded. Each offset is from the tuning then.")
    elif (carrier := next(iter(carriers), header.get("frequency", parse_hertz)) or 0) > 0:
        recording.carrier = carrier
    recording.breaks = [
        start
        for start, (before, after) in zip(starts[1:], pairwise(captures), strict=True)
        if 0 < start < recording.length and _is_break(before, after)
    ]
    recording.extras = header.extras()
    return recording


class _Fields:
    """One JSON object of the metadata."""

    def __init__(self, values: object, source: str) -> None:
        if not isinstance(values, dict):
            raise InputError(f"{source} has {values!r:.40} where SigMF has an object. Mend it.")
        self.values, self.source = values, source

    def get(self, key: str, parse: Callable[[Any], _Value]) -> _Value | None:
        value = self.values.get(f"core:{key}")
        try:
            return None if value is None else parse(value)
        except InputError as error:
            raise InputError(f"{self.source}: core:{key}: {error}") from None

    def count(self, key: str) -> int:
        value = self.get(key, parse_count) or 0
        if not 0 <= value < 1 << 63:
            raise InputError(f"{self.source}: core:{key} is out of range. Mend it.")
        return value

    def extras(self) -> dict[str, Any]:
        prefix = f"{NAMESPACE}:"
        return {k.removeprefix(prefix): v for k, v in self.values.items() if k.startswith(prefix)}


def _component(header: _Fields) -> Component:
    name = header.get("datatype", str)
    if name and (component := find_datatype(name)) is not None:
        return component
    if name and is_real_datatype(name):
        raise InputError(
            f"{header.source} declares {name}: {REAL_ONLY}. If they are I and Q in turn, name the "
            f"data file with --format c{name[1:]} and --rate."
        )
    cause = unknown("core:datatype", name, DATATYPES) if name else "core:datatype is missing."
    raise InputError(f"{header.source}: {cause} Mend it, or name the data file with --format.")


def _between_headers(
    data: Span, captures: list[_Fields], starts: list[int], stride: int
) -> list[Span]:
    """The stretches of samples that the captures' `core:header_bytes` leave."""
    spans, skipped, first = [], captures[0].count("header_bytes"), 0
    for capture, start in zip(captures[1:], starts[1:], strict=True):
        if header := capture.count("header_bytes"):
            spans.append(data.part(skipped + first * stride, (start - first) * stride))
            skipped, first = skipped + header, start
    return [*spans, data.part(skipped + first * stride, data.size)]


def _is_break(before: _Fields, after: _Fields) -> bool:
    """Whether the radio was retuned, or samples were left out, between two captures."""
    tunings = {capture.get("frequency", parse_hertz) for capture in (before, after)} - {None}
    lost = {
        capture.count("global_index") - capture.count("sample_start")
        if "core:global_index" in capture.values
        else 0
        for capture in (before, after)
    }
    return len(tunings) > 1 or len(lost) > 1


def _open_collection(collection: Span, find: _Find) -> Recording:
    streams = _Fields(_load(collection, "collection")["collection"], collection.name).values
    listed = streams.get("core:streams")
    if not isinstance(listed, list) or not listed:
        raise InputError(f"{collection.name} lists no core:streams. Name a {META} file instead.")
    parts = []
    for stream in listed:
        # Before SigMF 1.2, a stream was the pair [name, hash].
        name = stream.get("name") if isinstance(stream, dict) else stream
        stem = strip_suffix(str(name[0] if isinstance(name, list) and name else name))
        # Some writers store the path that the recording had at the time.
        stem = stem if find(stem + META) else PurePosixPath(stem.replace("\\", "/")).name
        if (meta := find(stem + META)) is None:
            raise InputError(f"{collection.name} lists {stem + META}, which is missing. Add it.")
        parts.append(_open_single(meta, stem, find))
    if len({(part.rate, part.carrier) for part in parts}) > 1:
        raise InputError(
            f"the recordings of {collection.name} differ in rate or frequency, so they are not "
            f"the antennas of one receiver. Name one {META} file instead."
        )
    if len({part.length for part in parts}) > 1:
        _warn(f"the recordings of {collection.name} differ in length. The shortest sets the end.")
    return Stacked(parts)


def _open_archive(path: Path) -> Recording:
    try:
        members = _members(path)
    except (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError):
        raise InputError(
            f"{path} is not a whole SigMF archive. Copy it again, or give --format if it holds "
            "raw samples."
        ) from None
    # The archiver of macOS adds a ._ file beside each member.
    members = {name: span for name, span in members.items() if not name.name.startswith("._")}
    collections = [name for name in members if name.suffix == COLLECTION]
    chosen = collections or [name for name in members if name.suffix == META]
    if len(chosen) != 1:
        raise InputError(
            f"{path} holds {len(chosen)} recordings, not one. Unpack it and name a {META} file."
        )
    by_name = {name.name: span for name, span in members.items()}

    def find(name: str) -> Span | None:
        return members.get(chosen[0].parent / name) or by_name.get(name)

    if collections:
        return _open_collection(members[chosen[0]], find)
    return _open_single(members[chosen[0]], chosen[0].stem, find)


def _members(path: Path) -> dict[PurePosixPath, Span]:
    """A plain archive is read in place. A compressed one is copied out, never by members' names."""
    kind = container(Span.of(path).part(0, HEAD_BYTES).read().tobytes())
    members = {}
    if kind == ZIP:
        with zipfile.ZipFile(path) as zipped:
            for name in zipped.namelist():
                members[PurePosixPath(name)] = _copy_out(zipped.open(name), f"{name} in {path}")
        return members
    with tarfile.open(path) as tar:
        for member in tar:
            label = f"{member.name} in {path}"
            if kind == TAR and member.isfile() and not member.issparse():
                span = Span(label, path, member.offset_data, member.size)
                members[PurePosixPath(member.name)] = span
            elif member.isfile() and (file := tar.extractfile(member)):
                members[PurePosixPath(member.name)] = _copy_out(file, label)
    return members


def _copy_out(member: IO[bytes], label: str) -> Span:
    scratch = Scratch()
    with member, scratch.path.open("wb") as file:
        shutil.copyfileobj(member, file)
        return Span(label, scratch, 0, file.tell())


def _load(span: Span, section: str) -> Mapping[str, Any]:
    head = span.part(0, HEAD_BYTES).read().tobytes()
    encoding = text_encoding(head)
    document = None
    try:
        # Looked at first, so that a file of samples under this name is not read whole.
        if head.decode(encoding, "replace").lstrip().startswith("{"):
            document = json.loads(span.read().tobytes().decode(encoding, "replace"), strict=False)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{span.name} is not valid JSON ({error}). Mend it, or name the data file with "
            "--format and --rate."
        ) from None
    if not isinstance(document, dict) or section not in document:
        raise InputError(
            f'{span.name} is not SigMF: it is no JSON object with a "{section}" section. Mend it, '
            "or name the data file with --format and --rate."
        )
    return document


def _warn(message: str) -> None:
    warnings.warn(message, CfolabWarning, stacklevel=3)
