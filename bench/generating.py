"""`generate`: a scenario's frames as SigMF, for another tool to send or to read."""

import os
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ..drivers.recordings import write_sigmf
from ..waveforms import CfolabWarning, InputError, Wifi
from ..waveforms.arrays import Array, complex_noise
from ..waveforms.settings import Settings
from ..waveforms.units import Index, SampleRate
from .measuring.request import parse_flags
from .plugins import Paths, load_plugins
from .scenario import Point, load_scenario
from .scenario.keys import plain
from .scenario.loading import Overrides, Source, as_overrides
from .trials import Trials

# The largest sample, 6 dB under full scale: a transmitter's interpolation overshoots.
_PEAK = 0.5
_NOMINAL_RATE = 1e6
_WIFI_RATE = 20e6
_MAX_GAP = 1 << 22
_PIECE_SAMPLES = 1 << 18


class _Flags(Settings):
    rate: SampleRate | None
    gap: Annotated[Index, Field(le=_MAX_GAP)] | None


def generate(
    scenario: Source,
    out: str | PathLike[str] | None = None,
    *,
    clean: bool = False,
    trials: int | str | None = None,
    set: Overrides = None,
    gap: int | str | None = None,
    rate: float | str | None = None,
    overwrite: bool = False,
    plugin: Paths = None,
) -> Path:
    """Write a scenario's trials, each with its truth annotated. Returns the file to `measure`.

    They are the trials that a run gives the `ideal` radio at the first sweep point.

    out: the name of the files, without an extension, or a folder for them. Default: the
        scenario's name.
    clean: write what is sent, one recording per transmit antenna, in place of what is received.
    trials, set, plugin: as for `run`.
    gap: samples of noise, or of silence if clean, around each frame. Default: a frame's length.
    rate: in Hz. Default: the waveform's own rate under the scenario's `rf`.
    """
    load_plugins(plugin)
    flags = parse_flags(_Flags, rate=rate, gap=gap)
    changes = as_overrides(set) | ({} if trials is None else {"trials": trials})
    loaded = load_scenario(scenario, changes)
    point = loaded.points[0]
    if len(loaded.points) > 1:
        where = ", ".join(f"{key} = {value}" for key, value in point.keys.items())
        message = f"only the first sweep point is written: {where}. Choose another with --set."
        warnings.warn(message, CfolabWarning, stacklevel=2)
    train = _Train(point, clean, point.waveform.frame_length if flags.gap is None else flags.gap)
    rate = flags.rate or _own_rate(point)
    gain = _PEAK / max(float(np.abs(piece).max(initial=0)) for piece in train.pieces())
    name = _file_name(out, loaded.name)
    try:
        return write_sigmf(
            name,
            (piece * np.float32(gain) for piece in train.pieces()),
            rate=rate,
            carrier=point.rf.carrier,
            description=loaded.description or loaded.name,
            extras={
                "waveform": plain(point.waveform),
                "channel": None if clean else plain(point.channel),
                "seed": point.seed,
                "gain": gain,
            },
            annotations=train.annotations(rate),
            overwrite=overwrite,
        )
    except OSError as error:
        raise InputError(f"cannot write {name}: {error.strerror}. Choose another --out.") from None


def _file_name(out: str | PathLike[str] | None, scenario: str) -> Path:
    path = Path(out or ".").expanduser()
    if path.is_dir() or str(out).endswith(("/", os.sep)):
        return path / (re.sub(r"[^\w-]+", "-", scenario).strip("-")[:100] or "scenario")
    return path


def _own_rate(point: Point) -> float:
    rf = point.rf
    if rf.sample_rate:
        return rf.sample_rate / (rf.oversample or (2 if rf.placement == "zero_if" else 4))
    waveform = point.waveform
    return _WIFI_RATE * waveform.oversample if isinstance(waveform, Wifi) else _NOMINAL_RATE


@dataclass(frozen=True)
class _Train:
    """Frames with gaps around them. Each pass draws them anew, so memory stays flat."""

    point: Point
    clean: bool
    gap: int

    def _batches(self) -> Iterator[tuple[Trials, Array]]:
        """Each batch, and its frames as (trials, channels, samples)."""
        for batch in range(self.point.batches):
            trials = self.point.draw(batch)
            sent = trials.sent.samples
            yield (
                trials,
                sent.reshape(len(sent), -1, sent.shape[-1]) if self.clean else trials.frames,
            )

    def pieces(self) -> Iterator[Array]:
        """The recording, as (channels, samples) piece by piece."""
        rng = np.random.default_rng(self.point.seed)
        for trials, frames in self._batches():
            sigma = np.sqrt(trials.noise_variance, dtype=np.float32)[:, None, None] * (
                not self.clean
            )
            step = max(1, _PIECE_SAMPLES // (frames[0].size + frames.shape[1] * self.gap))
            for first in range(0, len(frames), step):
                some = slice(first, first + step)
                gaps = sigma[some] * complex_noise(rng, (*frames[some].shape[:2], self.gap))
                yield np.hstack(list(np.concatenate([gaps, frames[some]], axis=-1)))
        yield sigma[-1] * complex_noise(rng, (frames.shape[1], self.gap))

    def annotations(self, rate: float) -> Iterator[dict[str, Any]]:
        waveform = self.point.waveform
        position = 0
        for trials, frames in self._batches():
            with np.errstate(divide="ignore"):
                snr_db = 10 * np.log10(trials.snr.mean(axis=-1, dtype=float))
            for trial in range(len(frames)):
                position += self.gap
                timing = trials.timing[trial] * (not self.clean)
                cfo = np.zeros(waveform.user_count) if self.clean else trials.cfo[trial]
                annotation = {
                    "core:sample_start": position + int(timing.min()),
                    "core:sample_count": waveform.frame_length,
                    "core:label": waveform.kind,
                    "cfolab:start": (position + timing).tolist(),
                    "cfolab:cfo": cfo.tolist(),
                    "cfolab:cfo_hz": (cfo * rate / waveform.fft_size).tolist(),
                }
                if not self.clean and np.isfinite(snr_db[trial]).all():
                    annotation["cfolab:snr_db"] = snr_db[trial].round(2).tolist()
                yield annotation
                position += frames.shape[-1]
