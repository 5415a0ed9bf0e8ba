"""Writing SigMF: one recording for one antenna, and a collection of them for several."""

import hashlib
import json
import shutil
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...waveforms.arrays import Array
from ...waveforms.errors import InputError
from .sigmf_reading import COLLECTION, DATA, EXTRAS_VERSION, META, NAMESPACE, strip_suffix

_SIGMF_VERSION = "1.2.0"


def write_sigmf(
    path: str | PathLike[str],
    samples: Array | Iterable[Array],
    *,
    rate: float,
    carrier: float | None = None,
    description: str = "",
    extras: Mapping[str, Any] | None = None,
    annotations: Iterable[Mapping[str, Any]] = (),
    overwrite: bool = False,
) -> Path:
    """Write complex samples as `cf32_le`. Returns the file to give to `open_recording`.

    path: the name without an extension. One antenna gives NAME.sigmf-meta and NAME.sigmf-data.
        Several give NAME-0, NAME-1, … and NAME.sigmf-collection.
    samples: (antennas, samples) or (samples,), or an iterable of such pieces.
    extras: JSON values, stored as global `cfolab:KEY` and read back as `Recording.extras`.
    annotations: SigMF annotations in order of `core:sample_start`, read after the last piece.
    """
    base = Path(strip_suffix(str(path)))
    pieces = map(np.atleast_2d, [samples] if isinstance(samples, np.ndarray) else samples)
    first = next(pieces)
    stems = (
        [f"{base}-{antenna}" for antenna in range(len(first))] if len(first) > 1 else [f"{base}"]
    )
    metas = [Path(stem + META) for stem in stems]
    datas = [Path(stem + DATA) for stem in stems]
    entry = Path(f"{base}{COLLECTION}") if len(first) > 1 else metas[0]
    files = [entry, *metas, *datas]
    if not overwrite and (taken := [file for file in files if file.exists()]):
        raise InputError(f"{taken[0]} exists already. Choose another name, or give --overwrite.")

    header = {
        "core:datatype": "cf32_le",
        "core:sample_rate": float(rate),
        "core:version": _SIGMF_VERSION,
        "core:recorder": "cfolab",
        "core:extensions": [{"name": NAMESPACE, "version": EXTRAS_VERSION, "optional": True}],
        **({"core:description": description} if description else {}),
        **({"core:collection": base.name} if len(first) > 1 else {}),
        **{f"{NAMESPACE}:{key}": value for key, value in (extras or {}).items()},
    }
    capture = {"core:sample_start": 0, **({"core:frequency": float(carrier)} if carrier else {})}
    sections = {"global": header, "captures": [capture]}
    _validate(sections, entry)
    base.parent.mkdir(parents=True, exist_ok=True)
    try:
        _write_data(datas, chain([first], pieces))
        _write_metas(metas, sections, annotations)
        if len(first) > 1:
            _write_collection(entry, metas)
    except BaseException:
        # Half a recording would pass for a whole one.
        for file in files:
            if file.is_file():
                file.unlink()
        raise
    return entry


def _validate(sections: Mapping[str, Any], entry: Path) -> None:
    """By SigMF's own schema. The package does not write: it holds all annotations in memory."""
    from sigmf.validate import validate

    try:
        validate({**sections, "annotations": []})
    except Exception as error:  # The class is jsonschema's, which is the package's own affair.
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"{entry} would not be valid SigMF: {cause}. Check the rate and the carrier."
        ) from None


def _write_data(paths: list[Path], pieces: Iterable[Array]) -> None:
    with ExitStack() as stack:
        files = [stack.enter_context(path.open("wb")) for path in paths]
        for piece in pieces:
            for file, row in zip(files, piece, strict=True):
                file.write(np.ascontiguousarray(row, "<c8").data)


def _write_metas(
    paths: list[Path], sections: Mapping[str, Any], annotations: Iterable[Mapping[str, Any]]
) -> None:
    """One annotation to a line, as they come: there may be millions."""
    with paths[0].open("w", encoding="utf-8") as file:
        file.write(json.dumps(sections, indent=1).removesuffix("\n}") + ',\n "annotations": [')
        for index, annotation in enumerate(annotations):
            file.write(f"{',' if index else ''}\n  {json.dumps(annotation, allow_nan=False)}")
        file.write("\n ]\n}\n")
    for path in paths[1:]:
        shutil.copyfile(paths[0], path)


def _write_collection(path: Path, metas: list[Path]) -> None:
    with metas[0].open("rb") as file:
        digest = hashlib.file_digest(file, "sha512").hexdigest()
    streams = [{"name": strip_suffix(meta.name), "hash": digest} for meta in metas]
    collection = {"core:version": _SIGMF_VERSION, "core:streams": streams}
    path.write_text(json.dumps({"collection": collection}, indent=1) + "\n", encoding="utf-8")
