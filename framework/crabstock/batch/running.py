"""Running a batch: what the store holds is read, and the rest is sent to workers."""

import operator
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from typing import Any

from crabstock.batch import packing
from crabstock.batch.jobs import (
    Batch,
    NotToStore,
    Outcome,
    Reply,
    Runner,
    StaleCodeWarning,
    Work,
    values_of,
)
from crabstock.batch.keys import environment_key, is_built_in, key_of, storage_key
from crabstock.batch.store import Store
from crabstock.runtime.cores import at_most
from crabstock.runtime.source_files import crabstock_is_edited, edited_modules
from crabstock.storage.cache import cache_folder
from crabstock.storage.reuse import note_reuse


def run_jobs(
    function: Callable[[Any, Any], Any],
    jobs: Mapping[str, Any] | Iterable[Any],
    shared: Any = None,
    *,
    prepare: Callable[[Any], Any] | None = None,
    batch: Batch | None = None,
    label: str = "Jobs",
    keep: bool = True,
) -> list[Outcome]:
    """Call `function(shared, job)` for each job, here, in local processes or on a cluster.

    ```python
    outcomes = run_jobs(simulate, chunks, model, batch=batch, label="Projecting")
    results = [outcome.failure or outcome.value for outcome in outcomes]
    ```

    Parameters
    ----------
    function : callable
        At the top level of a module. It returns plain data: numbers, text, None, NumPy arrays,
        and lists, tuples and dicts of them. Its value must follow from `shared` and `job` alone,
        so a job carries its seed and alters neither. If it raises, that job's Outcome has the
        error and the others go on.
    jobs : iterable or Mapping
        A list, or a dict from the name by which a failure is reported. Each job costs a few
        milliseconds, so group small ones, in chunks whose size does not depend on the workers.
    shared : object
        Anything that pickles. It goes to each worker once.
    prepare : callable, optional
        Each worker calls `prepare(shared)` once, to compile a model for instance, and `function`
        gets what that returns in place of `shared`. If it raises, so does the batch.
    batch : Batch, optional
        Where the jobs run.
    label : str
        The name under which `batch` is told of the progress.
    keep : bool
        Whether to store each value as it arrives, for a later call to read back. Its key covers
        the functions, `shared`, the job and the version of the code. Failures are not stored, nor
        is any job that involves a function, class or plugin from outside crabstock: no key could
        cover the files that it reads.

    Returns
    -------
    list of Outcome
        One for each job, in order.

    Raises
    ------
    InputError
        If the workers cannot start, or the cluster cannot be reached or runs other code.
    """
    with Rounds(Work(function, shared, prepare), batch, label, keep) as rounds:
        return rounds.run(jobs)


class Rounds(ExitStack):
    """A batch whose jobs come in rounds, because each round follows from the results before it.

    The workers start with the first job that is not in the store, and last until the `with` block
    ends, with whatever they have prepared. The arguments are as for `run_jobs`.
    """

    def __init__(self, work: Work, batch: Batch | None, label: str, keep: bool = True) -> None:
        super().__init__()
        self._work, self._batch, self._label = work, batch or Batch(), label
        called = work.shared if work.function is operator.call else work.function
        self._common = storage_key(work) if is_built_in(called) else None
        self._environment = environment_key()
        folder = cache_folder("jobs") if keep and self._common and self._environment else None
        self._store = Store(folder) if folder else None
        if self._store:
            self.callback(self._store.trim)
        self._runner: Runner | None = None
        self._counts = (0, 0)

    def run(self, jobs: Mapping[str, Any] | Iterable[Any]) -> list[Outcome]:
        """Run one round, and give an Outcome for each of its jobs, in order."""
        if not isinstance(jobs, Mapping):
            jobs = {f"job {i}": job for i, job in enumerate(jobs, 1)}
        names, inputs, store = list(jobs), list(jobs.values()), self._store
        keys = self._keys(inputs)
        workers = _workers(self._batch, only_built_in=len(keys) == len(inputs))

        outcomes: dict[int, Outcome] = {}
        if store and not self._batch.fresh:
            for i, key in keys.items():
                with suppress(KeyError):
                    outcomes[i] = Outcome(names[i], store.read(key), from_store=True)
        note_reuse(self._label, len(outcomes), len(names))
        one_at_a_time = threading.Lock()

        def report() -> None:
            self._counts = (len(outcomes), len(names))
            self._batch.progress(self._label, *self._counts)

        def finished(i: int, reply: Reply) -> None:
            with one_at_a_time:
                if isinstance(reply, bytes):
                    # A worker or a late import may have loaded code that was edited in mid-batch.
                    may_store = i in keys and not isinstance(reply, NotToStore)
                    if store and may_store and not crabstock_is_edited():
                        store.write(keys[i], reply)
                    outcomes[i] = Outcome(names[i], packing.unpack(reply))
                else:
                    outcomes[i] = Outcome(names[i], error=reply)
                report()

        report()
        if missing := {i: job for i, job in enumerate(inputs) if i not in outcomes}:
            self._runner = self._runner or self._start(workers)
            self._runner(missing, finished)
        return [outcomes[i] for i in range(len(names))]

    def _keys(self, jobs: list[Any]) -> dict[int, str]:
        """Make a storage key, by position, for each job that runs only built-in code."""
        keys = [storage_key(self._common, job) for job in jobs] if self._common else []
        return {i: key_of(self._environment, key) for i, key in enumerate(keys) if key}

    def _start(self, workers: int | None) -> Runner:
        if self._batch.scheduler is None:
            from crabstock.batch.local import local_workers

            self.enter_context(at_most(workers))
            return self.enter_context(local_workers(self._work, workers))
        from crabstock.batch.cluster import cluster_workers

        def idle() -> None:
            self._batch.progress(f"{self._label}, waiting for Dask workers", *self._counts)

        return self.enter_context(cluster_workers(self._work, self._batch.scheduler, idle))


def _workers(batch: Batch, only_built_in: bool) -> int | None:
    """Choose how many processes run. A new one would load edited code, and mix two versions."""
    if not only_built_in and (edited := edited_modules()):
        warnings.warn(
            f"{', '.join(edited.values())} changed after Python imported it, and this session "
            "still runs the earlier code. Restart Python to use the change.",
            StaleCodeWarning,
            stacklevel=4,
        )
        return 1
    return 1 if batch.workers is None and crabstock_is_edited() else batch.workers


def map_jobs(
    function: Callable[[Any], Any],
    jobs: Iterable[Any],
    *,
    batch: Batch | None = None,
    label: str = "Jobs",
) -> list[Any]:
    """Apply a function that carries its data, as a method does, to each job. Failures raise."""
    return values_of(run_jobs(operator.call, jobs, function, batch=batch, label=label))
