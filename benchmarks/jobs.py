"""Two worker processes beside one, by wall time."""

from .command import cost_of_periodic_run
from .timing import Row

# A shared machine's speed wanders, so the two sides take turns and their times are summed.
_ROUNDS = 3


def _speed_up(trials: int, radio: str) -> Row:
    runs = [cost_of_periodic_run(trials, jobs, radio) for jobs in (1, 2) * _ROUNDS]
    assert len({run.result["rows"][0]["mse"] for run in runs}) == 1
    one, two = (sum(run.wall_seconds for run in runs[side::2]) / _ROUNDS for side in (0, 1))
    busy = sum(run.cpu_seconds for run in runs[1::2]) / _ROUNDS / two
    return Row(
        f"`--jobs 2` by wall time: {trials:_} trials on `{radio}`".replace("_", " "),
        "`--jobs 1`",
        one / two,
        f"{two:.1f} against {one:.1f} s, with {busy:.2f} cores busy",
        at_least=1.7,
    )


def rows() -> list[Row]:
    return [_speed_up(4_000_000, "ideal"), _speed_up(100_000, "sim")]
