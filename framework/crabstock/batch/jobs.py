"""How a batch is to run, the work that it shares, and what comes of each job."""

import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple

import attrs

from crabstock.batch import packing
from crabstock.errors import InputError
from crabstock.runtime.cores import one_blas_thread
from crabstock.validation.limits import WORKERS
from crabstock.validation.structuring import structure

Progress = Callable[[str, int, int], None]
"""Told a batch's label, how many of its jobs are done, and how many it has."""


@attrs.frozen(kw_only=True)
class Batch:
    """Where jobs run. None of these choices changes a number.

    Attributes
    ----------
    workers : int, optional
        A number of local processes, and 1 means this one. By default this process starts on the
        jobs, and the other cores join in if that takes over 1.5 s.
    scheduler : str, optional
        The address of a Dask scheduler, in place of `workers`.
    fresh : bool
        Whether to compute again the results that are stored.
    progress : callable
        Called with a batch's label, the number of its jobs that are done, and their total.

    Raises
    ------
    InputError
        If `workers` is not from 1 to 256, or is given with `scheduler`.
    """

    workers: int | None = None
    scheduler: str | None = None
    fresh: bool = False
    progress: Progress = attrs.field(default=lambda label, done, total: None, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if isinstance(self.workers, float):  # as every number from R is
            object.__setattr__(self, "workers", structure(self.workers, int, "workers"))
        if self.workers is not None and self.workers < 1:
            raise InputError(f"there cannot be {self.workers} workers", "Give 1 or more", "workers")
        WORKERS.check(self.workers or 1, "workers")
        if self.workers is not None and self.scheduler is not None:
            raise InputError(
                "a Dask cluster brings its own workers", "Give workers or a scheduler", "workers"
            )


class JobError(Exception):
    """A job failed for a reason other than bad input. A job may raise it to give the reason."""


@attrs.frozen(eq=False)
class Outcome:
    """What came of one job.

    Attributes
    ----------
    name : str
        The job's key in the dict of jobs, or "job 1" and so on for a list.
    value : object
        What it returned, or None if it failed.
    error : InputError or JobError or None
        What stopped it.
    from_store : bool
        Whether the value was read from the cache.
    """

    name: str
    value: Any = None
    error: InputError | JobError | None = None
    from_store: bool = False

    @property
    def failure(self) -> str:
        """The job's name and what went wrong; empty if nothing did."""
        return "" if self.error is None else f"{self.name}: {self.error}"


def values_of(outcomes: Iterable[Outcome]) -> list[Any]:
    """Give the values of a batch that needs every job, or raise its first failure."""
    values = []
    for outcome in outcomes:
        if isinstance(outcome.error, InputError):
            raise outcome.error
        if outcome.error:
            raise JobError(outcome.failure) from outcome.error
        values.append(outcome.value)
    return values


class StaleCodeWarning(UserWarning):
    """A module was edited after it was imported, so Python still runs its earlier code."""


class NotToStore(bytes):
    """A packed value from a process whose libraries differ from those in its key."""


Reply = bytes | InputError | JobError
"""A packed value, or an error of a class that every process can unpickle."""
Finished = Callable[[int, Reply], None]
"""Takes the reply to the job at this position."""
Runner = Callable[[Mapping[int, Any], Finished], None]
"""Runs one round of jobs, given by position, and returns when all have been replied to."""


class Work(NamedTuple):
    """What every job of a batch has in common."""

    function: Callable[[Any, Any], Any]
    shared: Any
    prepare: Callable[[Any], Any] | None

    def start(self) -> Callable[[Any], Reply]:
        """Prepare this process, and return what runs a job in it. That never raises."""
        with _arithmetic():
            ready = self.prepare(self.shared) if self.prepare else self.shared

        def run(job: Any) -> Reply:
            try:
                with _arithmetic():
                    return packing.pack(self.function(ready, job))
            except Exception as error:
                return portable(error)

        return run


@contextmanager
def _arithmetic() -> Iterator[None]:
    """Compute alike wherever a job runs: on one BLAS thread, with any JAX in double precision."""
    jax: Any = sys.modules.get("jax")
    with one_blas_thread(), jax.enable_x64(True) if hasattr(jax, "enable_x64") else nullcontext():
        yield


def portable(error: Exception) -> InputError | JobError:
    """Copy an error without its frames, which would keep a job's arrays alive."""
    if isinstance(error, InputError):
        cls = type(error) if type(error).__module__ == InputError.__module__ else InputError
        return cls(error.problem, error.remedy, error.where)
    kind = "" if isinstance(error, JobError) else f"{type(error).__name__}: "
    failure = JobError(f"{kind}{error}")
    failure.add_note("".join(traceback.format_exception(error)))
    return failure
