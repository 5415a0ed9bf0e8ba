"""The progress bar."""

from collections.abc import Callable
from contextlib import ExitStack

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from ..summary.table import Summary


def progress_bar(summary: Summary, stack: ExitStack) -> Callable[[], None]:
    """Show a bar on a terminal until `stack` closes. Call the result after every batch."""
    console = Console(stderr=True)
    if not console.is_terminal:
        return lambda: None
    columns = (BarColumn(), MofNCompleteColumn(), "trials", TimeRemainingColumn())
    bar = stack.enter_context(Progress(*columns, console=console, transient=True))
    planned = [plan["trials"] for plan in summary.manifest["points"]]
    task = bar.add_task("", total=sum(planned), completed=summary.trials.total())

    def update() -> None:
        spared = sum(planned[point] - summary.trials[point] for point in summary.finished)
        bar.update(task, completed=summary.trials.total(), total=sum(planned) - spared)

    return update
