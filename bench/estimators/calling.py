"""Calling an estimator: options checked, frames screened, and the result's shape assured."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...waveforms import InputError, Waveform, as_waveform
from ...waveforms.arrays import Array, complex_noise
from ..installed import load_installed_plugins
from ..trials import Trials
from .base import Estimate, Estimator, Setup, find_estimator

KNOWN = "known"


@dataclass(frozen=True)
class Call:
    """An estimator with a set-up that it has accepted."""

    estimator: Estimator
    setup: Setup

    @property
    def cfo_range(self) -> float | None:
        declared = self.estimator.cfo_range
        return declared(self.setup) if callable(declared) else declared

    @property
    def modulus(self) -> float | None:
        """The CFO step that the estimator cannot see, if there is one."""
        reach = self.cfo_range
        return 2 * reach if reach and self.estimator.wraps else None

    def __call__(self, frames: Array) -> Estimate:
        """Estimate from (trials, antennas, samples). Blank or non-finite frames give NaN."""
        _keep_freed_memory()
        with np.errstate(all="ignore"):
            flat = frames.reshape(len(frames), -1)
            energy = np.vecdot(flat, flat).real
            unfit = ~(np.isfinite(energy) & (energy > 0))
            if unfit.any():
                # Noise in their place keeps them from breaking a solver for the whole batch.
                frames = frames.copy()
                frames[unfit] = complex_noise(np.random.default_rng(0), frames[unfit].shape)
            # Other estimators get the same frames. Ours do not write to them; a user's may.
            frames = frames.view() if self.estimator.built_in else frames.copy()
            frames.flags.writeable = not self.estimator.built_in
            result = self.estimator.function(frames, self.setup.waveform, **self.setup.options)
        result = result if isinstance(result, Estimate) else Estimate(result)
        cfo = self._checked(result.cfo, len(frames))
        cfo[unfit] = np.nan
        timing = None if result.timing is None else np.where(unfit, np.nan, result.timing)
        return Estimate(cfo, timing, result.details)

    def bound(self, trials: Trials) -> Array | None:
        """The bound for each trial, shared with every call that has the same one."""
        bound = self.estimator.bound
        if bound is None:
            return None
        named = list(inspect.signature(bound).parameters)[1:]
        options = {key: self.setup.options[key] for key in named if key in self.setup.options}
        key = (bound, *((k, _identity(v)) for k, v in options.items()))
        with np.errstate(all="ignore"):
            return trials.once(key, lambda: bound(trials, **options))

    def scores(self, result: Estimate, trials: Trials) -> dict[str, Array]:
        """The family's further results for each trial."""
        if self.estimator.scores is None:
            return {}
        with np.errstate(all="ignore"):
            scores = self.estimator.scores(result, trials)
        return {name: np.asarray(values, float) for name, values in scores.items()}

    def _checked(self, cfo: Array, trials: int) -> Array:
        users = self.setup.waveform.user_count
        if np.iscomplexobj(cfo):
            raise ValueError(f"{self.estimator.name} returned complex numbers, not offsets.")
        cfo = np.array(cfo, float)
        if cfo.ndim == 1:
            cfo = cfo[:, None]
        if cfo.shape not in ((trials, users), (trials, users, self.setup.antennas)):
            raise ValueError(
                f"{self.estimator.name} returned the shape {cfo.shape}, "
                f"not (trials, users) = {(trials, users)}."
            )
        cfo[np.isinf(cfo)] = np.nan
        return cfo


def prepare(
    name: str,
    waveform: Waveform,
    antennas: int,
    options: Mapping[str, Any],
    known: Mapping[str, Any] | None = None,
) -> Call:
    """Check an estimator against a set-up. In a run, `known` is the channel's side information."""
    estimator = find_estimator(name, waveform)
    estimator.check_options(options)
    known = known or {}
    given = {key: known[key] for key in estimator.known if key in known} | dict(options)
    for key, value in options.items():
        if isinstance(value, str) and value == KNOWN:
            if key not in known:
                raise InputError("no emulated channel knows this here. Give a value.", (key,))
            given[key] = known[key]
    setup = Setup(waveform, antennas, estimator.parse_options(given), known)
    if estimator.check:
        estimator.check(setup)
    return Call(estimator, setup)


def estimate(
    frames: ArrayLike,
    waveform: Waveform | Mapping[str, Any] | str,
    estimator: str | None = None,
    **options: Any,
) -> Estimate:
    """Estimate the CFO of every frame in a batch.

    frames: complex, (trials, antennas, samples), each from its frame's first sample, cyclic prefix
        included. One frame on one antenna may be given as (samples,).
    waveform: a `Waveform`, or its mapping as in a scenario.
    estimator: a name from `cfolab list`. Default: the waveform's own.
    options: the estimator's options, such as `reject_dc=True`, `sent=` or `taps=`.
    """
    load_installed_plugins()
    waveform = as_waveform(waveform)
    batch = _as_batch(np.asarray(frames), waveform)
    call = prepare(estimator or waveform.default_estimator, waveform, batch.shape[1], options)
    if not len(batch):
        return Estimate(np.empty((0, waveform.user_count)))
    return call(batch)


def _as_batch(frames: Array, waveform: Waveform) -> Array:
    if not np.iscomplexobj(frames):
        raise InputError(f"frames are {frames.dtype}, not complex. Pass I + 1j * Q.")
    if frames.ndim == 1 or (frames.ndim == 2 and len(frames) == 1):
        frames = frames.reshape(1, 1, -1)
    if frames.ndim != 3 or not frames.shape[1]:
        raise InputError(
            f"frames have the shape {frames.shape}, not (trials, antennas, samples). Use "
            "frames[:, None] for many trials on one antenna, or frames[None] for one trial."
        )
    if frames.shape[-1] < waveform.frame_length:
        raise InputError(
            f"frames have {frames.shape[-1]} samples, but this waveform's have "
            f"{waveform.frame_length}. Pass whole frames as (trials, antennas, samples), "
            "cyclic prefixes included."
        )
    return frames


@cache
def _keep_freed_memory() -> None:
    """Spare work arrays their page faults, which can cost twice as much as the arithmetic.

    glibc returns freed blocks to the system, unless it has seen a larger one freed before.
    """
    np.empty(30 << 20, np.uint8)


def _identity(value: object) -> object:
    """A cache key for an option: its value if it is plain, else the object itself."""
    return value if isinstance(value, int | float | str | tuple | None) else id(value)
