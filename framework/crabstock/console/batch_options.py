"""The options of every command that runs a batch, its progress bar, and what it reused."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from crabstock.runtime.cores import at_most
from crabstock.storage.reuse import record_reuse

if TYPE_CHECKING:
    from crabstock.batch import Batch

WorkersOption = Annotated[
    int | None,
    typer.Option(
        "--workers",
        metavar="N",
        show_default=False,
        help="Local processes, and the most cores to use. By default, up to 8 in a long batch.",
    ),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        show_default=False,
        help="Run the jobs on the Dask cluster with this scheduler, such as tcp://HOST:8786.",
    ),
]
FreshOption = Annotated[
    bool, typer.Option("--fresh", help="Run every job again, even if its result is stored.")
]
_SECONDS_BETWEEN_LINES = 5


@contextmanager
def batch_from(
    workers: int | None = None, scheduler: str | None = None, fresh: bool = False
) -> Iterator["Batch"]:
    """Make a Batch whose progress goes to standard error: a bar on a terminal, lines in a log."""
    from crabstock.batch import Batch

    bar = _Bar()
    show = bar.show if sys.stderr.isatty() else _Lines().show
    batch = Batch(workers=workers, scheduler=scheduler, fresh=fresh, progress=show)
    if scheduler is not None:  # a wrong address should not wait for the end of a fit
        from crabstock.batch.cluster import require_scheduler

        require_scheduler(scheduler)
    try:
        with at_most(workers):
            yield batch
    finally:
        bar.close()


@contextmanager
def reuse_reported() -> Iterator[None]:
    """Say on standard error, when a command ends, what it read from the cache."""
    with record_reuse() as counts:
        try:
            yield
        finally:
            parts = [f"{what} ({n:,} of {needed:,})" for what, (n, needed) in counts.items() if n]
            if parts:
                from crabstock.console.output import progress

                progress(f"Reused from the cache: {'; '.join(parts)}.")


class _Bar:
    def __init__(self) -> None:
        self._bar: Any = None

    def show(self, label: str, done: int, total: int) -> None:
        from rich import progress
        from rich.console import Console

        if self._bar is None:
            self._bar = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.MofNCompleteColumn(),
                progress.TimeRemainingColumn(elapsed_when_finished=True),
                console=Console(stderr=True),
                redirect_stdout=False,
            )
            self._bar.add_task(label, total=total, completed=done)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=label, total=total, completed=done)
        if done == total:
            self.close()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
        self._bar = None


class _Lines:
    def __init__(self) -> None:
        self._last = -float("inf")

    def show(self, label: str, done: int, total: int) -> None:
        from crabstock.console.output import progress

        if done == total or time.monotonic() - self._last > _SECONDS_BETWEEN_LINES:
            progress(f"{label}: {done} of {total} done")
            self._last = -float("inf") if done == total else time.monotonic()
