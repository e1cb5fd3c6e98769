"""Our process pool against loky: pip install loky psutil; python tests/benchmarks/process_pool.py

Each trial is a new process, which runs the same jobs on two workers. Linux or macOS.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress

import psutil

from crabstock.batch.jobs import Work
from crabstock.batch.local import local_workers
from crabstock.runtime.process import ONE_BLAS_THREAD

WORKERS, JOBS, REPEATS = 2, 300, 5
CRASH = -1


def job(seconds, number):
    if number == CRASH:
        os._exit(9)
    time.sleep(seconds)
    return number


def prepare(work):
    sys.run_job = work.start()  # not a global, since loky sends these functions by value


def run_prepared(number):
    return sys.run_job(number)


def executor(work, workers):
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(workers, initializer=prepare, initargs=[work], env=ONE_BLAS_THREAD)


def ours(work, jobs, finished):
    with local_workers(work, WORKERS) as run:
        run(dict(enumerate(jobs)), lambda i, reply: finished(reply))


def loky(work, jobs, finished):
    with executor(work, WORKERS) as pool:
        for future in as_completed([pool.submit(run_prepared, number) for number in jobs]):
            finished(future.exception() or future.result())


def loky_per_worker(work, jobs, finished):
    """An executor for each worker, fed by a thread, so that a death is traced to its job."""
    waiting = iter(jobs)

    def feed():
        pool = executor(work, 1)
        for number in waiting:
            future = pool.submit(run_prepared, number)
            finished(future.exception() or future.result())
            pool = executor(work, 1) if future.exception() else pool
        pool.shutdown()

    with ThreadPoolExecutor(WORKERS) as threads:
        for future in [threads.submit(feed) for _ in range(WORKERS)]:
            future.result()


def usage():
    """Processor seconds and resident megabytes of this process and its descendants."""
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    seconds = sum(sum(process.cpu_times()[:2]) for process in family)
    return seconds, sum(process.memory_info().rss for process in family) / 2**20


def costs(pool):
    """The time for each job is that of the middle half, when both workers have started."""
    start, before, times, used = time.perf_counter(), usage()[0], [], {}
    early, late = JOBS // 4, 3 * JOBS // 4

    def finished(reply):
        times.append(time.perf_counter() - start)
        if (count := len(times)) in (1, early, late):
            used[count] = usage()

    pool(Work(job, 0, None), range(JOBS), finished)
    return {
        "first result (s)": times[0],
        "processor to first result (s)": used[1][0] - before,
        "processor for each job (ms)": 1000 * (used[late][0] - used[early][0]) / (late - early),
        "memory (MB)": used[late][1],
    }


def crash(pool):
    """How many of 100 sound jobs fail, when a job after the tenth kills its worker."""
    replies = []
    pool(Work(job, 0.005, None), [*range(10), CRASH, *range(10, 100)], replies.append)
    return 100 - sum(isinstance(reply, bytes) for reply in replies)


def endless(pool):
    pool(Work(job, 0.05, None), range(2000), lambda reply: print(flush=True))


def command(trial, pool):
    return [sys.executable, __file__, trial.__name__, pool.__name__]


def run(trial, pool):
    return json.loads(subprocess.check_output(command(trial, pool)))


def orphans(pool):
    """The processes that are left 5 s after their parent is killed, as for lack of memory."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command(endless, pool), **pipes) as parent:
        for _ in range(40):
            parent.stdout.readline()
        children = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    left = 0
    for child in psutil.wait_procs(children, timeout=5)[1]:
        with suppress(psutil.NoSuchProcess):
            left += child.status() != psutil.STATUS_ZOMBIE
            child.terminate()  # loky's trackers ignore this, and tidy up once the workers end
    return left


if __name__ == "__main__" and sys.argv[1:]:
    print(json.dumps(globals()[sys.argv[1]](globals()[sys.argv[2]])))
elif __name__ == "__main__":
    pools = (ours, loky, loky_per_worker)
    rounds = [{pool: run(costs, pool) for pool in pools} for _ in range(REPEATS)]
    for pool in pools:
        print(pool.__name__)
        for name in rounds[0][pool]:
            print(f"  {name}: {statistics.median(trials[pool][name] for trials in rounds):.2f}")
        print(f"  sound jobs lost to one crash, of 100: {run(crash, pool)}")
        print(f"  processes left by a killed parent: {orphans(pool)}")
