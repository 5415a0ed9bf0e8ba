"""What `measure` returns."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from ...waveforms.arrays import Array
from .averaging import Offset, average
from .frames import FrameLog

_FRAME = np.dtype(
    [("start", "i8"), ("user", "i4"), ("cfo", "f8"), ("cfo_hz", "f8"), ("snr_db", "f8")]
)
_WIDE_SCATTER = 0.05  # of a subcarrier spacing


class Measurement:
    """The frames of a recording or a reception, and the offset that they show.

    cfo, cfo_hz, ppm: the best value, in subcarrier spacings, in Hz and over the carrier. NaN if no
        frame gave an estimate, and with several users, who have no common offset.
    users: each user's `Offset`, in the order of the waveform's users.
    modulus_hz: the best value is known only modulo this; None if it is resolved.
    rate, carrier: in Hz, as used. The carrier may be None.
    spacing_hz: the subcarrier spacing, which is the unit of `cfo`.
    estimator: its name.
    notes: sentences on how to read the result.
    """

    def __init__(
        self, log: FrameLog, estimator: str, fft_size: int, rate: float, carrier: float | None
    ) -> None:
        self._log = log
        self.spacing_hz = rate / fft_size
        self.estimator, self.rate, self.carrier = estimator, rate, carrier
        self.modulus_hz = log.modulus * self.spacing_hz if log.modulus else None
        self.users = tuple(average(log, rate, self.spacing_hz, carrier))
        only = self.users[0] if log.users == 1 else Offset(user=0, frames=log.count, failed=0)
        self.cfo, self.cfo_hz, self.ppm = only.cfo, only.cfo_hz, only.ppm
        self.notes = (*log.notes, *self._remarks())

    def __repr__(self) -> str:
        offsets = ", ".join(f"{offset.cfo_hz:+.1f} Hz" for offset in self.users)
        return f"<Measurement of {self._log.count} frames: {offsets}>"

    @cached_property
    def frames(self) -> np.recarray[Any, Any]:
        """A record for each frame and user: `start`, `user`, `cfo`, `cfo_hz` and `snr_db`.

        `frames[0].start` is one value, and `frames.cfo_hz` a column.
        """
        return np.concatenate([np.empty(0, _FRAME), *self.batches()]).view(np.recarray)

    def batches(self) -> Iterator[Array]:
        """The records of `frames` a few thousand at a time, in flat memory."""
        for rows in map(np.ravel, self._log.batches()):
            batch = np.empty(len(rows), _FRAME)
            for field in ("start", "user", "cfo", "snr_db"):
                batch[field] = rows[field]
            batch["cfo_hz"] = rows["cfo"] * self.spacing_hz
            yield batch

    def _remarks(self) -> Iterator[str]:
        log = self._log
        step = f"{log.least_modulus:g} subcarrier spacing(s)"
        modulo = f"only modulo {step}, or {log.least_modulus * self.spacing_hz:g} Hz"
        if log.modulus and not any("modulo" in note for note in log.notes):
            yield f"The offset is known {modulo}."
        elif log.ambiguous and not log.modulus:
            yield f"{log.ambiguous} of {log.count} frames are known {modulo}. The mean is resolved."
        if log.users > 1:
            yield "Each user has an offset of its own, so there is no single value."
        for offset in self.users:
            whose = f" of user {offset.user}" if log.users > 1 else ""
            if offset.failed:
                yield f"{offset.failed} of {offset.frames} frames{whose} gave no estimate."
            if offset.outliers:
                yield (
                    f"{offset.outliers} of {offset.frames} frames{whose} lie far from the rest, "
                    "weak or from another transmitter, and are left out of the mean."
                )
            if offset.scatter_hz > _WIDE_SCATTER * self.spacing_hz:
                yield (
                    f"The frames{whose} scatter by {offset.scatter_hz:.3g} Hz. If they have no "
                    "common offset, their mean says little."
                )


def summary(measurement: Measurement) -> dict[str, Any]:
    """All but the frames, fit for JSON."""
    names = ("cfo_hz", "cfo", "ppm", "modulus_hz", "rate", "carrier", "estimator", "notes")
    values = {name: getattr(measurement, name) for name in names}
    values["users"] = [asdict(offset) for offset in measurement.users]
    return json.loads(json.dumps(values), parse_constant=lambda _: None)


def frame_columns(measurement: Measurement) -> Iterator[dict[str, list[float | None]]]:
    """The frames as columns of plain numbers, batch by batch. A missing value is None."""
    for batch in measurement.batches():
        columns = {name: batch[name] for name in ("start", "user", "cfo", "cfo_hz")}
        columns["snr_db"] = batch["snr_db"].round(2)
        if measurement.carrier:
            columns["ppm"] = batch["cfo_hz"] * (1e6 / measurement.carrier)
        yield {name: _listed(column) for name, column in columns.items()}


def _listed(column: Array) -> list[float | None]:
    values = column.tolist()
    for index in np.flatnonzero(~np.isfinite(column)):
        values[index] = None
    return values
