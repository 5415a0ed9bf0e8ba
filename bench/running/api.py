"""`run`: a scenario from its file to its report."""

import os
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...drivers import Radio
from ...drivers.yamlfile import yaml_text
from ...waveforms import CfolabWarning, InputError
from ...waveforms.units import parse_count
from ..junit import write_junit
from ..log import folder as files
from ..log.database import Writer, read_batches
from ..plugins import Paths, load_plugins
from ..reporting import write_results
from ..results import Run, load_run
from ..scenario import Scenario, load_scenario
from ..scenario import loading as scenarios
from ..summary.table import Summary
from . import claim
from .loop import Loop
from .manifest import build_manifest, check_resumable
from .progress import progress_bar
from .replay import Replay
from .sources import Source, attribution_radios, open_sources
from .warned import recording_warnings
from .workers import Workers

_OneRadio = str | Path | Radio


def run(
    scenario: scenarios.Source,
    *,
    radio: _OneRadio | Sequence[_OneRadio] | None = None,
    trials: int | str | None = None,
    set: scenarios.Overrides = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    plugin: Paths = None,
    junit: str | os.PathLike[str] | None = None,
    attribute: bool = False,
) -> Run:
    """Run a scenario, and write its run folder. The keywords are the flags of `cfolab run`.

    scenario: a YAML file, a shipped name, a mapping, or the result of `load_scenario`.
    radio: one or several, in place of the scenario's `radios`: names, or open `Radio` objects,
        which are treated as hardware and are left open but silent.
    set: dotted keys with their values, such as `{"channel.snr_db": 10}`.
    out: the run folder. Default: logs/NAME-TIMESTAMP, or with `resume` the newest of those.
    jobs: worker processes. Default: one per core.
    scheduler: the address of a Dask scheduler, whose workers are used instead.
    attribute: also run each simulated radio with one impairment at a time.

    A limit that is not kept raises nothing: see `Run.passed`.
    """
    jobs, trials = _count("--jobs", jobs), _count("--trials", trials)
    if junit is not None and Path(junit).is_dir():
        raise InputError(f"--junit {junit} is a folder. Name a file.")
    plugins = load_plugins(plugin)
    named = [radio] if isinstance(radio, str | Path | Radio) else list(radio or ())
    radios = [Replay(str(one)) if str(one).partition(":")[0] == "replay" else one for one in named]
    with recording_warnings() as on_loading:
        loaded = _load(scenario, scenarios.as_overrides(set), trials, radios)
    radios = radios or list(loaded.radios)
    if attribute:
        radios += attribution_radios([one for one in radios if isinstance(one, str)])
    folder = claim.named_folder(out, loaded.name, resume)

    with ExitStack() as stack:
        with recording_warnings() as on_opening:
            sources = open_sources(radios, loaded.points, stack)
        warned = on_loading + on_opening
        announce = _Announcer()
        announce(warned)
        manifest = build_manifest(_with_radios(loaded, sources), sources, plugins, warned)
        workers = Workers(
            stack,
            jobs=jobs,
            scheduler=scheduler,
            overlap=any(source.kind == "hardware" for source in sources),
            plugins=plugins,
            estimators={entry.name for point in loaded.points for entry in point.estimators},
        )
        folder = folder or claim.new_folder(loaded.name)
        claim.hold(folder, resume, stack)
        summary = _begin(folder, manifest)
        try:
            with closing(Writer(folder / files.RESULTS)) as writer:
                listeners = (progress_bar(summary, stack), lambda: announce(summary.reported))
                Loop(folder, summary, writer, sources, workers, listeners).run(loaded.points)
        except BaseException as error:
            if isinstance(error, InputError) and not (resume or summary.batches):
                # A refused setting must not block the same --out once it is mended.
                claim.withdraw(folder)
                raise
            stack.close()
            _explain_stop(error, folder)
            raise

    result = Run(folder, summary)
    write_results(result)
    if junit is not None:
        write_junit(result, Path(junit))
    announce(result.warnings)
    return result


class _Announcer:
    """Gives each warning once, as soon as it is known: a clipping radio should not wait."""

    def __init__(self) -> None:
        self._given: dict[str, None] = {}

    def __call__(self, messages: Iterable[str]) -> None:
        for message in messages:
            if message not in self._given:
                self._given[message] = None
                warnings.warn(message, CfolabWarning, stacklevel=3)


def _count(flag: str, value: int | str | None) -> int | None:
    if value is None:
        return None
    try:
        count = parse_count(value)
    except InputError as error:
        raise error.under(flag) from None
    if count < 1:
        raise InputError(f"{flag} {count}: give 1 or more, or leave it out.")
    return count


def _load(
    source: scenarios.Source,
    overrides: dict[str, Any],
    trials: int | None,
    radios: Sequence[object],
) -> Scenario:
    replays = [one for one in radios if isinstance(one, Replay)]
    inherited = replays[0].inherited() if replays else {}
    counted = {} if trials is None else {"trials": trials}
    return load_scenario(source, inherited | overrides | counted)


def _with_radios(scenario: Scenario, sources: Sequence[Source]) -> Scenario:
    """The scenario to store: with the run's radios, as far as a scenario may name them."""
    names = [source.name for source in sources if source.kind in ("ideal", "mock")]
    return replace(scenario, data={**scenario.data, "radios": names or ["ideal"]})


def _begin(folder: Path, manifest: dict[str, Any]) -> Summary:
    """Start the folder, or take it up where it stopped. run.json comes first: it marks a run."""
    if (folder / files.MANIFEST).exists():
        stored = files.read_manifest(folder)
        check_resumable(stored, manifest, folder)
        manifest = stored
    else:
        files.write_manifest(folder, manifest)
    if not (folder / files.SCENARIO).exists():
        files.replace_file(folder / files.SCENARIO, yaml_text(manifest["scenario"]))
    summary = Summary(manifest)
    for batch in read_batches(folder / files.RESULTS):
        summary.add(batch)
    return summary


def _explain_stop(error: BaseException, folder: Path) -> None:
    with suppress(OSError, InputError):
        write_results(load_run(folder), with_report=False)
    error.add_note(f"The finished batches are in {folder}. Add --resume to finish the run.")
    if isinstance(error, BrokenExecutor):
        raise OSError(
            f"the workers were lost ({str(error).splitlines()[0]}). They may have run out of "
            f"memory, been stopped, or been crashed by an estimator. {error.__notes__[-1]}"
        ) from error
