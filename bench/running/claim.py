"""Choosing a run's folder, and holding it so that nothing there is overwritten."""

import glob
import itertools
import os
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from ...waveforms import InputError
from ..log import folder as files

_LOGS = Path("logs")


def named_folder(out: str | os.PathLike[str] | None, name: str, resume: bool) -> Path | None:
    """The folder that the user means, if it is not simply a new one. Creates nothing."""
    if out is not None:
        folder = Path(out).expanduser()
        refuse_overwriting(folder, resume)
        return folder
    pattern = f"{glob.escape(files.safe_name(name))}-{'[0-9]' * 8}-{'[0-9]' * 6}*"
    return max(_LOGS.glob(pattern), default=None) if resume else None


def refuse_overwriting(folder: Path, resume: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {folder} is a file. Name a folder.")
    if (folder / files.MANIFEST).exists():
        if not resume:
            raise InputError(
                f"{folder} already holds a run. Add --resume to finish it, or choose another --out."
            )
        return
    for name in (files.SCENARIO, files.RESULTS, files.SUMMARY, files.REPORT, files.CAPTURES):
        if (folder / name).exists():
            raise InputError(f"a run would overwrite {folder / name}. Choose another --out.")


def new_folder(name: str) -> Path:
    """logs/NAME-TIMESTAMP, numbered if another run began in the same second."""
    _LOGS.mkdir(exist_ok=True)
    stem = f"{files.safe_name(name)}-{datetime.now():%Y%m%d-%H%M%S}"
    for number in itertools.count(1):
        folder = _LOGS / (stem if number == 1 else f"{stem}-{number}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder


def hold(folder: Path, resume: bool, stack: ExitStack) -> None:
    """Create the folder, and keep other runs out of it until `stack` closes."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        stack.enter_context(FileLock(folder / ".lock", timeout=1))
    except Timeout:
        raise InputError(
            f"another run is writing to {folder}. Let it end, or choose another --out."
        ) from None
    refuse_overwriting(folder, resume)


def withdraw(folder: Path) -> None:
    """Take back the files of a run that logged nothing, unless it has captures."""
    if not (folder / files.CAPTURES).exists():
        for name in (files.RESULTS, files.SCENARIO, files.MANIFEST):
            (folder / name).unlink(missing_ok=True)
