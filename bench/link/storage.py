"""A batch's captures on disk, as SigMF: STEM-burst0, STEM-burst1, …"""

from collections.abc import Sequence
from pathlib import Path

from ...drivers.recordings import open_recording, write_sigmf
from ...waveforms.errors import InputError
from .delivery import Capture

#: Covers the notes and the burst's layout.
CAPTURE_VERSION = 1


def save_captures(captures: Sequence[Capture], stem: Path) -> None:
    """Write one batch's captures, in place of any that were saved under `stem` before."""
    for index, capture in enumerate(captures):
        write_sigmf(
            f"{stem}-burst{index}",
            capture.samples,
            rate=capture.sample_rate,
            carrier=capture.carrier,
            description="A capture of the cfolab link. Score it again with --radio replay:RUN.",
            extras={"link": {"version": CAPTURE_VERSION, "bursts": len(captures), **capture.notes}},
            overwrite=True,
        )


def load_captures(stem: Path) -> list[Capture]:
    """The captures that `save_captures` wrote, to the last bit."""
    first, bursts = _load(f"{stem}-burst0")
    return [first, *(_load(f"{stem}-burst{index}")[0] for index in range(1, bursts))]


def _load(base: str) -> tuple[Capture, int]:
    """One capture, and how many its batch has."""
    paths = [Path(base + suffix) for suffix in (".sigmf-collection", ".sigmf-meta")]
    path = next((path for path in paths if path.is_file()), None)
    if path is None:
        raise InputError(f"the capture {paths[1]} is missing. Replay a complete run folder.")
    recording = open_recording(path)
    notes = dict(recording.extras.get("link", {}))
    if "version" not in notes or recording.rate is None or recording.carrier is None:
        raise InputError(f"{path} is not a capture of the link. Use `cfolab measure` for it.")
    if (version := notes.pop("version")) != CAPTURE_VERSION:
        raise InputError(
            f"{path} has capture version {version}, but this release reads {CAPTURE_VERSION}. "
            "Upgrade cfolab."
        )
    bursts = notes.pop("bursts")
    samples = recording.read(0, recording.length)
    return Capture(samples, recording.rate, recording.carrier, notes), bursts
