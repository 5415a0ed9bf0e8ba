"""`measure`: find a waveform's frames in a recording or on the air, and report their offset."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...drivers import RadioError
from ...waveforms import InputError, Waveform
from ...waveforms.arrays import Array
from ..plugins import Paths, load_plugins
from .finders import Choice, finder_for
from .finders.base import Finder
from .frames import FrameLog
from .request import (
    Flags,
    WaveformSpec,
    choose_estimator,
    parse_flags,
    resolve_waveform,
    warn_of_missing_units,
)
from .result import Measurement
from .saving import check_folder, save
from .sources import Source, Stream, is_radio, open_receiver, open_stored


@dataclass(frozen=True)
class Progress:
    """How far a measurement has come.

    share: of the source's length, from 0 to 1.
    frames: found so far.
    cfo_hz, snr_db: (users,), of the last frame; empty before the first.
    """

    share: float
    frames: int
    cfo_hz: Array
    snr_db: Array


def measure(
    source: Source,
    waveform: WaveformSpec,
    estimator: str | Mapping[str, Any] | None = None,
    *,
    rate: float | str | None = None,
    format: str | None = None,
    carrier: float | str | None = None,
    variable: str | None = None,
    antennas: int | None = None,
    zero_nans: bool = False,
    duration: float | str | None = None,
    rx_gain: float | str | None = None,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    plugin: Paths = None,
    progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Measurement:
    """Find every frame in `source` and estimate its CFO. Noise gives a result with no frames.

    source: a recording's path, a complex array, a `Recording`, or a radio or its name. A radio
        only receives.
    waveform: a `Waveform`, its mapping, a kind's name, inline YAML or a YAML file.
    estimator: a name from `cfolab list`. Default: the waveform's own.
    rate, carrier: in Hz. They override what a recording states, and tune a radio.
    format, variable, antennas: as for `open_recording`. A radio receives on `antennas` channels.
    zero_nans: read NaN and infinite samples as 0, where they are otherwise refused.
    duration: seconds to measure. Default: all of a recording, or 1 s of a radio.
    rx_gain: a radio's gain in dB, in its own scale.
    out: a folder for the log and the plot. Files in it are replaced only with `overwrite`.
    plugin: Python files with your estimators or radios.
    progress: called as the work goes on.
    options: the estimator's. `reject_dc` is on wherever it exists.
    """
    load_plugins(plugin)
    flags = parse_flags(
        Flags, rate=rate, carrier=carrier, antennas=antennas, duration=duration, rx_gain=rx_gain
    )
    warn_of_missing_units(flags)
    waveform = resolve_waveform(waveform)
    finder = finder_for(waveform.kind)
    choice = choose_estimator(estimator, waveform, options)
    folder = None if out is None else check_folder(Path(out).expanduser(), overwrite)
    opened: AbstractContextManager[Stream]
    if not is_radio(source):
        opened = nullcontext(open_stored(source, flags, format, variable, zero_nans))
    elif format or variable:
        raise InputError("--format and --variable are for files. Leave them out for a radio.")
    else:
        opened = open_receiver(source, flags, waveform.frame_length)

    log = FrameLog(waveform.user_count)

    def conclude() -> Measurement:
        result = Measurement(log, choice.name, waveform.fft_size, stream.rate, stream.carrier)
        if folder:
            save(result, log, folder)
        return result

    try:
        # The matrices are small, and idle BLAS threads spin.
        with opened as stream, threadpool_limits(1):
            _find(stream, finder, waveform, choice, log, progress)
    except (KeyboardInterrupt, RadioError):
        # An hour's log is worth keeping.
        if folder and log.count:
            conclude()
        raise
    return conclude()


def _find(
    stream: Stream,
    finder: Finder,
    waveform: Waveform,
    choice: Choice,
    log: FrameLog,
    progress: Callable[[Progress], None] | None,
) -> None:
    def report(position: float) -> None:
        if progress:
            last = np.ravel(log.read(max(0, log.count - 1), 1))
            cfo_hz = last["cfo"] * stream.rate / waveform.fft_size
            share = min(1.0, position / max(1, stream.length))
            progress(Progress(share, log.count, cfo_hz, last["snr_db"]))

    for origin, samples in stream.stretches:
        for found in finder(samples, waveform, choice):
            log.add(found, origin)
            if len(found.start):
                report(origin + found.start[-1])
        report(origin + samples.length)
