"""Jobs on a Dask cluster. Everything travels through the scheduler; no disk is shared."""

import itertools
import pickle
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import cloudpickle

from crabstock.batch.jobs import Finished, JobError, Reply, Work, portable
from crabstock.batch.keys import code_version
from crabstock.errors import InputError

CONNECT_SECONDS = 4
WORKER_SECONDS = 600
"""How long a cluster may be without workers, as it is while Slurm queues them."""
_JOBS_PER_THREAD = 3
_BATCHES_KEPT_READY = 2

_ready: dict[str, Callable[[Any], Reply]] = {}
_preparing = threading.Lock()


def run_on_cluster(work: Work, jobs: Mapping[int, Any], finished: Finished, address: str) -> None:
    with _connected(address) as client:
        import distributed

        name = uuid.uuid4().hex
        # As a task, and not scattered, so that the scheduler can send it again if workers die.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            message = client.submit(bytes, cloudpickle.dumps(work), key=f"shared-{name}")
        waiting, running, idle_since = iter(jobs.items()), {}, time.monotonic()
        while True:
            threads = sum(client.nthreads().values())
            if threads:
                idle_since = time.monotonic()
            elif time.monotonic() - idle_since > WORKER_SECONDS:
                raise InputError(
                    f"the Dask scheduler has had no workers for {WORKER_SECONDS} s",
                    f"Start some with `dask worker {address}`, and run this again",
                    "scheduler",
                )
            room = max(_JOBS_PER_THREAD * max(threads, 1) - len(running), 0)
            for i, job in itertools.islice(waiting, room):
                arguments = (name, code_version(), message, cloudpickle.dumps(job))
                running[client.submit(_run, *arguments, key=f"job-{name}-{i}")] = i
            if not running:
                return
            try:
                distributed.wait(list(running), timeout=1, return_when="FIRST_COMPLETED")
            except TimeoutError:
                continue
            for future in [future for future in running if future.done()]:
                try:
                    reply = future.result()
                except distributed.KilledWorker:
                    reply = JobError("every worker that ran it died, perhaps for lack of memory")
                finished(running.pop(future), reply)
                future.release()


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    from concurrent.futures import CancelledError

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


def _run(name: str, version: str, message: bytes, job: bytes) -> Reply:
    """On a worker. An InputError that is raised here stops the batch."""
    if version != code_version():
        raise InputError(
            f"a Dask worker has crabstock {code_version()}, but this is {version}",
            "Install the same crabstock and plugins everywhere, and restart the workers",
            "scheduler",
        )
    try:
        with _preparing:
            run = _ready.pop(name, None) or pickle.loads(message).start()
            _ready[name] = run
            while len(_ready) > _BATCHES_KEPT_READY:
                del _ready[next(iter(_ready))]
        return run(pickle.loads(job))
    except Exception as error:
        return portable(error)
