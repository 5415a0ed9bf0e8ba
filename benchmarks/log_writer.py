"""The single log writer, beside the workers that it serves."""

import pickle
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from cfolab.bench import load_scenario
from cfolab.bench.log.database import Writer, read_batches
from cfolab.bench.running.manifest import build_manifest
from cfolab.bench.running.scoring import Task, perform
from cfolab.bench.running.sources import Source
from cfolab.bench.summary.table import Summary

from .timing import Row, cpu_seconds

_BATCHES = 500


def rows() -> list[Row]:
    changes = {"sweep.channel.snr_db": [10], "estimators": "periodic_ml", "expect": None}
    scenario = load_scenario("quickstart", changes | {"trials": 10**6})
    task = Task(scenario.points[0], 0, {"ideal": None})
    work, (outcome,) = cpu_seconds(lambda: perform([task]), repeats=20)
    summary = Summary(build_manifest(scenario, [Source("ideal")], [], []))
    received = pickle.dumps(outcome.batch)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "results.sqlite")

        def log() -> None:
            with closing(Writer(path)) as writer:
                for index in range(_BATCHES):
                    batch = replace(pickle.loads(received), index=index)
                    writer.append(batch)
                    summary.add(batch)

        seconds = cpu_seconds(log, repeats=1)[0] / _BATCHES
        assert sum(1 for _ in read_batches(path)) == _BATCHES
        size = path.stat().st_size / _BATCHES / outcome.batch.trials
    detail = f"{1e3 * seconds:.2f} against {1e3 * work:.1f} ms a batch; {size:.0f} bytes a trial"
    return [Row("The log writer", "a worker on the cheapest batches", work / seconds, detail)]
