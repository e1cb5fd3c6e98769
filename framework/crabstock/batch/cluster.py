"""Jobs on a Dask cluster. Everything travels through the scheduler; no disk is shared."""

import itertools
import pickle
import queue
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

import cloudpickle

from crabstock.batch.jobs import Finished, JobError, NotToStore, Reply, Runner, Work, portable
from crabstock.batch.keys import code_version, environment_key
from crabstock.errors import InputError
from crabstock.runtime.cores import at_most
from crabstock.runtime.source_files import crabstock_is_edited, edited_modules, users_modules

CONNECT_SECONDS = 4
WORKER_SECONDS = 600
"""How long a cluster may be without workers, as it is while Slurm queues them."""
_JOBS_PER_THREAD = 3
_BATCHES_KEPT_READY = 2
_ALL_DIED = "every worker that ran it died, perhaps for lack of memory"
_SAME_EVERYWHERE = (
    "Install the same crabstock and plugins for the scheduler and every worker, and restart them"
)

_ready: dict[str, Callable[[Any], Reply]] = {}
_preparing = threading.Lock()

_Sender = tuple[str, str | None, frozenset[str]]
"""The code version, environment key and user's modules of the process that sent a batch."""


def require_scheduler(address: str) -> None:
    """Raise an InputError unless a Dask scheduler answers at this address."""
    with _connected(address):
        pass


@contextmanager
def cluster_workers(work: Work, address: str, idle: Callable[[], None]) -> Iterator[Runner]:
    """Run rounds of jobs on a Dask cluster, which holds only a few for each thread at a time."""
    name = uuid.uuid4().hex
    sender = (code_version(), environment_key(), frozenset(users_modules()))
    with _connected(address) as client, _forgotten_afterwards(client, name):
        # As a task, and not scattered, so that the scheduler can send it again if workers die.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            message = client.submit(bytes, cloudpickle.dumps(work), key=f"shared-{name}")

        def run(jobs: Mapping[int, Any], finished: Finished) -> None:
            def submit(i: int) -> Any:
                arguments = (name, sender, message, cloudpickle.dumps(jobs[i]))
                return client.submit(_run, *arguments, key=f"job-{uuid.uuid4().hex}", priority=-i)

            suspects = []
            for i, reply in _replies(client, submit, iter(jobs), address, idle):
                if reply is None:
                    suspects.append(i)
                else:
                    finished(i, reply)
            # Dask blames a worker's death on every job that it held, so each is retried alone.
            for suspect in sorted(suspects):
                for i, reply in _replies(client, submit, iter([suspect]), address, idle):
                    finished(i, reply or JobError(_ALL_DIED))

        yield run


@contextmanager
def _forgotten_afterwards(client: Any, name: str) -> Iterator[None]:
    """Drop the batch's model from the workers, which outlive it."""
    yield
    with suppress(OSError):
        client.run(_forget, name, on_error="ignore")


def _forget(name: str) -> None:
    _ready.pop(name, None)


def _replies(
    client: Any,
    submit: Callable[[int], Any],
    waiting: Iterator[int],
    address: str,
    idle: Callable[[], None],
) -> Iterator[tuple[int, Reply | None]]:
    """Each job's reply as it arrives; None if Dask gave it up because workers died."""
    running: dict[Any, int] = {}
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    idle_since = time.monotonic()
    while True:
        threads = sum(client.nthreads().values())
        room = max(_JOBS_PER_THREAD * max(threads, 1) - len(running), 0)
        for i in itertools.islice(waiting, room):
            future = submit(i)
            running[future] = i
            future.add_done_callback(done.put)
        if not running:
            return
        if threads:
            idle_since = time.monotonic()
        elif time.monotonic() - idle_since < WORKER_SECONDS:
            idle()
        else:
            raise InputError(
                f"the Dask scheduler has had no workers for {WORKER_SECONDS} s",
                f"Start some with `dask worker {address}`, and run this again",
                "scheduler",
            )
        with suppress(queue.Empty):
            future = done.get(timeout=1)
            yield running.pop(future), _reply(future)
            future.release()


def _reply(future: Any) -> Reply | None:
    from distributed import KilledWorker

    error = future.exception()
    if isinstance(error, KilledWorker):
        return None
    if error and not isinstance(error, InputError | JobError | CancelledError):
        problem = f"the cluster cannot run crabstock's jobs ({type(error).__name__}: {error})"
        raise InputError(problem, _SAME_EVERYWHERE, "scheduler") from error
    reply, is_alike = future.result()
    return NotToStore(reply) if isinstance(reply, bytes) and not is_alike else reply


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "Dask is not installed", 'Install it with pip install "crabstock[dask]"', "scheduler"
        ) from None
    remedy = "Give the address that `dask scheduler` prints, which looks like tcp://HOST:8786"
    if not address.strip():
        raise InputError("the address is empty", remedy, "scheduler")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at {address}", remedy, "scheduler") from error
    try:
        with client:
            yield client
    except (OSError, CancelledError, distributed.client.ClosedClientError) as error:
        raise InputError(
            f"the connection to the Dask scheduler at {address} was lost",
            "Start it and run this again; finished jobs are not repeated",
            "scheduler",
        ) from error


def _run(name: str, sender: _Sender, message: bytes, job: bytes) -> tuple[Reply, bool]:
    """On a worker: the reply, and whether its libraries are the sender's.

    An error that is raised here, and not returned, stops the batch.
    """
    version, environment, modules = sender
    if version != code_version():
        problem = f"a Dask worker has crabstock {code_version()}, but this is {version}"
        raise InputError(problem, _SAME_EVERYWHERE, "scheduler")
    with at_most(1):  # Dask gives each task one core
        with _preparing:
            run = _ready.pop(name) if name in _ready else _prepared(message, modules)
            _ready[name] = run
            for oldest in list(_ready)[:-_BATCHES_KEPT_READY]:
                _forget(oldest)
        reply = run(pickle.loads(job))
    users_modules()  # so that a later edit of any that the job imported is seen
    return reply, environment == environment_key()


def _prepared(message: bytes, modules: frozenset[str]) -> Callable[[Any], Reply]:
    edited = sorted(modules & edited_modules().keys())
    if edited or crabstock_is_edited():
        what = ", ".join(edited) or "crabstock"
        problem = f"a Dask worker imported {what} before its latest change"
        raise InputError(problem, "Restart the workers", "scheduler")
    work: Work = pickle.loads(message)
    try:
        return work.start()
    except Exception as error:
        raise portable(error) from None
