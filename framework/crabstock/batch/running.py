"""Running a batch: what the store holds is read, and the rest is sent to workers."""

import operator
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from crabstock.batch import packing
from crabstock.batch.jobs import (
    Batch,
    NotToStore,
    Outcome,
    Reply,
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
    batch = batch or Batch()
    named = jobs if isinstance(jobs, Mapping) else {f"job {i}": j for i, j in enumerate(jobs, 1)}
    names, inputs = list(named), list(named.values())
    work = Work(function, shared, prepare)
    keys, environment = _keys(work, inputs), environment_key()
    workers = _workers(batch, only_built_in=len(keys) == len(inputs))
    folder = cache_folder("jobs") if keep and keys and environment else None
    store = Store(folder) if folder else None
    keys = {i: key_of(environment, key) for i, key in keys.items()}

    outcomes: dict[int, Outcome] = {}
    if store and not batch.fresh:
        for i, key in keys.items():
            with suppress(KeyError):
                outcomes[i] = Outcome(names[i], store.read(key), from_store=True)
    note_reuse(label, len(outcomes), len(names))
    one_at_a_time = threading.Lock()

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
            batch.progress(label, len(outcomes), len(names))

    missing = {i: job for i, job in enumerate(inputs) if i not in outcomes}
    batch.progress(label, len(outcomes), len(names))
    try:
        if missing and batch.scheduler is not None:
            from crabstock.batch.cluster import run_on_cluster

            def idle() -> None:
                batch.progress(f"{label}, waiting for Dask workers", len(outcomes), len(names))

            run_on_cluster(work, missing, finished, batch.scheduler, idle)
        elif missing:
            from crabstock.batch.local import run_locally

            with at_most(workers):
                run_locally(work, missing, finished, workers)
    finally:
        if store:
            store.trim()
    return [outcomes[i] for i in range(len(names))]


def _keys(work: Work, jobs: list[Any]) -> dict[int, str]:
    """Make a storage key, by position, for each job that runs only built-in code."""
    called = work.shared if work.function is operator.call else work.function
    common = storage_key(work) if is_built_in(called) else None
    keys = [storage_key(common, job) for job in jobs] if common else []
    return {i: key for i, key in enumerate(keys) if key}


def _workers(batch: Batch, only_built_in: bool) -> int | None:
    """Choose how many processes run. A new one would load edited code, and mix two versions."""
    if not only_built_in and (edited := edited_modules()):
        warnings.warn(
            f"{', '.join(edited.values())} changed after Python imported it, and this session "
            "still runs the earlier code. Restart Python to use the change.",
            StaleCodeWarning,
            stacklevel=3,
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
