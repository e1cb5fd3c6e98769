"""Jobs on this machine.

Workers are new interpreters that talk over pipes. Unlike those of `multiprocessing`, they do not
import the user's script, which therefore needs no main guard.

Why not loky? In tests/benchmarks/process_pool.py (loky 3.7, two workers), one crashed job failed
91 of 100 sound ones with loky and none here, and a killed parent left four processes running with
loky and none here. An executor for each worker cures the first, but needs this module's threads
and still leaves the four. The first result takes 0.39 s of processor time against 0.58 s or more,
and the processes hold 109 MB against 147 MB.
"""

import functools
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from typing import Any

import cloudpickle

from crabstock.batch.jobs import Finished, JobError, Reply, Runner, Work
from crabstock.batch.worker import receive, send
from crabstock.errors import InputError
from crabstock.runtime.cores import at_most, cores
from crabstock.runtime.process import ONE_BLAS_THREAD

_WORTH_HELP = 1.5  # seconds that a batch must have run for other cores to join in
_MOST_BY_DEFAULT = 8  # each worker holds its own copy of the model
_ATTEMPTS = 2
_START = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from crabstock.batch.worker import serve; serve(int(sys.argv[1]))"
)


@contextmanager
def local_workers(work: Work, workers: int | None) -> Iterator[Runner]:
    """Run rounds of jobs in `workers` processes; by default in this one, with help if they last."""
    pool, start_here = _Pool(work), functools.cache(work.start)

    def run_in_workers(jobs: Mapping[int, Any], finished: Finished) -> None:
        pool.add_jobs(jobs, finished)
        pool.start_workers(min(workers or 1, len(jobs)))
        pool.wait()
        if pool.waiting:
            reason = str(pool.trouble).rstrip(".")
            raise InputError(
                f"the worker processes could not start ({reason})",
                "If that is no fault of the input, run the jobs in this process with --workers 1",
            )

    def run_here(jobs: Mapping[int, Any], finished: Finished) -> None:
        refused: list[int] = []

        def helped(i: int, reply: Reply) -> None:
            # Bad input to a helper may not be so here, such as a plugin that a script registered.
            if isinstance(reply, InputError):
                refused.append(i)
            else:
                finished(i, reply)

        pool.add_jobs(jobs, helped)
        if workers is None:
            pool.start_workers(min(pool.cores, _MOST_BY_DEFAULT, len(jobs)) - 1, after=_WORTH_HELP)
        run = start_here()
        for i, job in pool.take():
            finished(i, run(job))
        pool.wait()
        for i in refused:
            finished(i, run(jobs[i]))

    with closing(pool):
        yield run_in_workers if workers is not None and workers > 1 else run_here


class _Pool:
    """A thread for each worker feeds it from one queue. Both last until the pool is closed."""

    def __init__(self, work: Work) -> None:
        self.waiting, self.cores = deque[tuple[int, Any]](), cores()
        self.trouble: object = ""
        self._work, self._message, self._share = work, b"", 1
        self._finished: Finished
        self._threads: list[threading.Thread] = []
        self._processes: list[subprocess.Popen[bytes]] = []
        self._errors: list[BaseException] = []
        self._closed, self._changed, self._busy = threading.Event(), threading.Condition(), 0

    def add_jobs(self, jobs: Mapping[int, Any], finished: Finished) -> None:
        """Queue a round of jobs, once the round before it has been waited for."""
        with self._changed:
            self._finished = finished
            self.waiting.extend(jobs.items())
            self._changed.notify_all()

    def start_workers(self, count: int, after: float = 0) -> None:
        """Have `count` workers. Those that start `after` some seconds share this one's cores."""
        if count <= len(self._threads):
            return
        try:
            self._message = self._message or cloudpickle.dumps(self._work)
        except (TypeError, pickle.PicklingError) as error:
            self.trouble = error
            return
        self._share = max(self.cores // (count + bool(after)), 1)
        for _ in range(count - len(self._threads)):
            self._threads.append(threading.Thread(target=self._feed, args=[after], daemon=True))
            self._threads[-1].start()

    def take(self) -> Iterator[tuple[int, Any]]:
        """Yield waiting jobs. Each counts as running until the next is asked for."""
        while True:
            with self._changed:
                if not self.waiting or self._errors or self._closed.is_set():
                    return
                self._busy += 1
                job = self.waiting.popleft()
            yield job
            with self._changed:
                self._busy -= 1
                self._changed.notify_all()

    def wait(self) -> None:
        """Wait until the jobs are done or no worker is left, but not for one still starting."""
        with self._changed:
            while (self.waiting or self._busy) and not self._errors:
                if not any(thread.is_alive() for thread in self._threads):
                    break
                self._changed.wait(0.2)  # Windows delivers Ctrl-C only between waits
        if self._errors:
            raise self._errors[0]

    def close(self) -> None:
        """Kill the workers, and wait for them and their threads to end."""
        with self._changed:
            self._closed.set()
            self._changed.notify_all()
            for process in self._processes:
                process.kill()
        for thread in self._threads:
            thread.join()
        for process in self._processes:
            with suppress(OSError), process:  # closes its pipes, and waits for it
                pass

    def _feed(self, delay: float) -> None:
        self._closed.wait(delay)
        process = None
        try:
            while self._has_jobs():
                with at_most(self._share):
                    if not (process := process or self._launch()):
                        return
                    for i, job in self.take():
                        process, reply = self._ask(process, job)
                        if self._closed.is_set():
                            return
                        self._finished(i, reply)
        except BaseException as error:
            self._errors.append(error)

    def _has_jobs(self) -> bool:
        """Wait for the next round, and say whether one came."""
        with self._changed:
            self._changed.wait_for(lambda: self.waiting or self._closed.is_set())
            return not (self._closed.is_set() or self._errors)

    def _ask(self, process: Any, job: Any) -> tuple[Any, Reply]:
        """Run a job on a worker. If that dies, try once more, in case the job was not to blame."""
        for _ in range(_ATTEMPTS):
            process = process or self._launch()
            if process:
                try:
                    send(process.stdin, cloudpickle.dumps(job))
                    return process, pickle.loads(receive(process.stdout))
                except (EOFError, OSError):
                    self.trouble, process = f"exit status {process.wait()}", None
        return None, JobError(f"its worker died ({self.trouble}), perhaps for lack of memory")

    def _launch(self) -> Any:
        """Start a worker, and give it once it is ready for jobs; None if it cannot start."""
        try:
            with self._changed:
                if self._closed.is_set():
                    return None
                process = subprocess.Popen(
                    [sys.executable, "-c", _START, str(self._share), *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | ONE_BLAS_THREAD,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                self._processes.append(process)
            send(process.stdin, self._message)
            if not (trouble := pickle.loads(receive(process.stdout))):
                return process
        except (EOFError, OSError) as error:
            trouble = error
        self.trouble = trouble
        return None
