"""The files of a run folder, and how they are replaced without a half-written moment."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...waveforms import InputError
from .database import refuse_newer

MANIFEST = "run.json"
SCENARIO = "scenario.yaml"
RESULTS = "results.sqlite"
SUMMARY = "summary.csv"
REPORT = "report.html"
CAPTURES = "captures"


def safe_name(text: str) -> str:
    """A user's text as one harmless file name."""
    return re.sub(r"[^\w.-]+|\.{2,}", "_", text).strip("._-")[:50] or "run"


def capture_stem(folder: Path, radio: Mapping[str, Any], point: int, batch: int) -> Path:
    """Where one batch's captures lie. `radio` is an entry of the manifest's `radios`."""
    return folder / CAPTURES / safe_name(radio["captures"]) / f"point{point:04d}-batch{batch:06d}"


def replace_file(path: Path, text: str) -> None:
    """Write a file so that a reader, or a crash, sees the old one or the new one whole."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def write_manifest(folder: Path, manifest: Mapping[str, Any]) -> None:
    replace_file(folder / MANIFEST, json.dumps(manifest, indent=1) + "\n")


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(f"{folder} has no {MANIFEST}. Name a run folder, such as logs/NAME-TIME.")
    try:
        manifest = json.loads(path.read_bytes())
        version = int(manifest["format_version"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged, or not cfolab's. Restore it from a copy.") from None
    refuse_newer(version, path)
    return manifest
