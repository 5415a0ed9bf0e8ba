"""One batch of work: draw the trials, pass them through the mock radios, estimate and score."""

import copy
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...drivers import Radio
from ...waveforms import InputError
from ...waveforms.arrays import Array, wrap
from ..estimators import Call
from ..link import Link
from ..link.delivery import Capture, Delivery
from ..log.records import TRUTH, Batch, Record
from ..scenario.points import Entry, Point
from ..summary.columns import COMMON, LINK
from ..trials import Trials
from .warned import about, recording_warnings

_TAKEN_NAMES = {
    *(*COMMON, *LINK, "radio", "estimator", "point", "trial", "user", "antenna"),
    *("cfo", "error", "timing", "true_cfo", "true_timing", "snr_db"),
}


@dataclass(frozen=True)
class Task:
    """`radios` holds None for `ideal`, a mock to be copied, or what hardware has delivered."""

    point: Point
    batch: int
    radios: Mapping[str, Radio | Delivery | None]


@dataclass(frozen=True)
class Outcome:
    """A scored batch, and the mock radios' captures if the scenario asks for them."""

    batch: Batch
    captures: Mapping[str, Sequence[Capture]]
    seconds: float


def perform(tasks: Sequence[Task]) -> list[Outcome]:
    """Each result depends on its task alone, not on where, when or with which others it is run."""
    return [_perform(task) for task in tasks]


def _perform(task: Task) -> Outcome:
    point, began = task.point, time.monotonic()
    drawn = point.draw(task.batch)
    records, captures = [], {}
    for name, radio in task.radios.items():
        with recording_warnings() as messages:
            delivery = _carry(radio, drawn, task) if isinstance(radio, Radio) else radio
        if delivery and delivery.captures and point.link.save_captures:
            captures[name] = delivery.captures
        trials = delivery.trials if delivery else drawn
        records.append(_truth(name, trials, delivery, messages, task.batch == 0))
        own_offset = bool(delivery) and point.link.mode == "air" and point.link.cfo_by == "radios"
        records += [_score(name, entry, trials, own_offset) for entry in point.estimators]
    batch = Batch(point.index, task.batch, tuple(records))
    return Outcome(batch, captures, time.monotonic() - began)


def _carry(mock: Radio, trials: Trials, task: Task) -> Delivery:
    point = task.point
    with copy.deepcopy(mock) as radio:
        seed = point.link_seed(task.batch)
        return Link(radio).carry(trials, point.rf, point.link, seed, fresh_tags=False)


def _truth(
    radio: str, trials: Trials, delivery: Delivery | None, messages: list[str], first: bool
) -> Record:
    with np.errstate(all="ignore"):
        snr_db = 10 * np.log10(trials.snr, dtype=np.float32)
    arrays = {"true_cfo": trials.cfo, "true_timing": trials.timing.astype("i4"), "snr_db": snr_db}
    if delivery is None:
        return Record(radio, TRUTH, arrays, {})
    notes: dict[str, Any] = {
        "bursts": [{key: float(at[key]) for key in at} for at in delivery.bursts],
        "retakes": dict(delivery.retakes),
        "settings": dict(delivery.settings),
        "warnings": [about(radio, message) for message in (*delivery.warnings, *messages)],
    }
    if first:
        notes["spectrum"] = np.asarray(delivery.spectrum, float).round(2).tolist()
    return Record(radio, TRUTH, arrays | {"reference_sigma": delivery.reference_sigma}, notes)


def _score(radio: str, entry: Entry, trials: Trials, own_offset: bool) -> Record:
    """With `own_offset` the CFO is the radios', so no scenario could be checked for its range."""
    call = entry.prepare(trials)
    cfo = np.full((len(trials), trials.waveform.user_count), np.nan)
    arrays = {"cfo": cfo, "error": _error(cfo, trials.cfo, call)}
    seconds = np.nan
    with recording_warnings() as messages:
        try:
            began = time.thread_time()
            result = call(trials.frames)
            seconds = time.thread_time() - began
            arrays = {"cfo": result.cfo, "error": _error(result.cfo, trials.cfo, call)}
            if result.timing is not None:
                arrays["timing"] = np.reshape(result.timing, len(trials))
            if (bound := call.bound(trials)) is not None:
                bound = bound if np.ndim(bound) else np.full(len(trials), bound)
                arrays["bound"] = np.reshape(bound, (len(trials), -1))
            arrays |= _checked(call.scores(result, trials), len(trials))
        # One broken estimator must not cost the others their captures.
        except (Exception, SystemExit) as error:
            cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            messages.append(f"raised {cause}"[:500])
    if own_offset and (reach := call.cfo_range) and np.abs(trials.cfo).max() > reach:
        effect = "are counted modulo twice that" if call.modulus else "only show that"
        messages.append(f"the offset of {radio} passes its range of ±{reach:g}; errors {effect}.")
    notes = {"cpu_seconds": seconds, "warnings": [f"{entry.label}: {text}" for text in messages]}
    return Record(radio, entry.label, arrays, notes)


def _checked(scores: Mapping[str, Array], trials: int) -> Mapping[str, Array]:
    """A plugin's scores must fit the log: one that did not would break every later reading."""
    for name, values in scores.items():
        if name in _TAKEN_NAMES:
            raise InputError(f"the score '{name}' has the name of a built-in column. Rename it.")
        if values.ndim not in (1, 2) or len(values) != trials:
            raise InputError(f"the score '{name}' must be shaped (trials,) or (trials, steps).")
    return scores


def _error(estimate: Array, truth: Array, call: Call) -> Array:
    """Either side may have one value for each antenna."""
    if estimate.ndim != truth.ndim:
        estimate, truth = np.atleast_3d(estimate), np.atleast_3d(truth)
    error = estimate - truth
    return wrap(error, call.modulus) if call.modulus else error
