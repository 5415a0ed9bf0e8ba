"""Two worker processes beside one, by wall time."""

from .command import cost_of_periodic_run
from .timing import Row


def _speed_up(trials: int, radio: str) -> Row:
    one, two = (cost_of_periodic_run(trials, jobs, radio) for jobs in (1, 2))
    assert one.result["rows"][0]["mse"] == two.result["rows"][0]["mse"]
    return Row(
        f"`--jobs 2` by wall time: {trials:_} trials on `{radio}`".replace("_", " "),
        "`--jobs 1`",
        one.wall_seconds / two.wall_seconds,
        f"{two.wall_seconds:.1f} against {one.wall_seconds:.1f} s",
        at_least=1.7,
    )


def rows() -> list[Row]:
    return [_speed_up(6_000_000, "ideal"), _speed_up(80_000, "sim")]
