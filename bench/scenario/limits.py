"""Checking, before a run, that each `expect` limit selects something that the run will have."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from ...drivers.registry import find_driver
from ...waveforms.errors import InputError, unknown
from ..summary.columns import COLUMNS, score_columns, user_columns
from ..summary.verdicts import selects_point
from .keys import canonical
from .model import Limit
from .points import Entry, Point


def resolved(limit: Limit, radios: Mapping[str, str]) -> Limit:
    """The limit with its `at` values and its radio written as the summary's rows have them."""
    at = {
        key: [canonical(item) for item in value] if isinstance(value, list) else canonical(value)
        for key, value in limit.at.items()
    }
    return limit.model_copy(update={"at": at, "radio": radios.get(limit.radio or "", limit.radio)})


def check_selection(limit: Limit, points: Sequence[Point]) -> list[tuple[Point, Entry]]:
    """The points and estimators that a limit applies to. Refuses one that selects none."""
    for key in limit.at:
        if key not in points[0].keys:
            raise InputError(unknown("swept key", key, points[0].keys), ("at", key))
    chosen = [point for point in points if selects_point(limit.at, point.keys)]
    if not chosen:
        raise InputError("matches no sweep point. Use values that `sweep` lists.", ("at",))
    pairs = [(point, entry) for point in chosen for entry in point.estimators]
    labels = {entry.label for _, entry in pairs}
    for key, name in (("estimator", limit.estimator), ("relative_to", limit.relative_to)):
        named = {entry.label for _, entry in pairs if entry.name == name}
        if name is None or name in labels:
            continue
        if not named or (key == "relative_to" and len(named) > 1):
            raise InputError(unknown("estimator of this scenario", name, labels), (key,))
    if limit.relative_to and (limit.relative_to == limit.estimator or len(labels) == 1):
        raise InputError("compares an estimator with itself. Name another.", ("relative_to",))
    return [
        (point, entry)
        for point, entry in pairs
        if limit.estimator in (None, entry.label if limit.estimator in labels else entry.name)
    ]


def check_values(limit: Limit, points: Sequence[Point]) -> None:
    """Refuse a value in an `at` list that is not swept: nothing would be checked there."""
    for key, wanted in limit.at.items():
        swept = [point.keys[key] for point in points]
        for value in wanted if isinstance(wanted, list) and wanted not in swept else ():
            if value not in swept:
                raise InputError(f"{value} is not swept. Use what `sweep` lists.", ("at", key))


def check_names(limit: Limit, selection: Sequence[tuple[Point, Entry]]) -> None:
    """Refuse a radio or a metric that no run could have."""
    if limit.radio and limit.radio != "ideal" and limit.radio.partition(":")[0] != "replay":
        try:
            find_driver(limit.radio, also=["ideal"])
        except InputError as error:
            raise error.under("radio") from None
    columns = set(COLUMNS)
    tried = set()
    for point, entry in selection:
        columns.update(user_columns(point.waveform.user_count))
        if limit.metric in columns:
            return
        if entry.label not in tried:
            tried.add(entry.label)
            columns.update(_family_columns(point, entry))
    if limit.metric not in columns:
        raise InputError(unknown("metric", limit.metric, columns), ("metric",))


def _family_columns(point: Point, entry: Entry) -> list[str]:
    """An estimator's own columns show only when it runs, so it is tried on one trial."""
    probe = point.draw(0, 1)
    call = entry.prepare(probe)
    # An estimator that raises is reported by the run itself.
    with suppress(Exception):
        return score_columns(call.scores(call(probe.frames), probe))
    return []
