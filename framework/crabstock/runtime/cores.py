"""How many cores crabstock may use, and keeping its threads and BLAS's to them."""

import functools
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any

_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_SLURM = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE")

_limits: list[int] = []
_blas_lock = threading.Lock()
_blas_users = 0
_blas_before: dict[str, tuple[Any, int]] = {}


def cores() -> int:
    """Count the cores that the affinity mask, the cgroup's quota, Slurm and `at_most` all allow."""
    allowed = getattr(os, "sched_getaffinity", None)
    machine = len(allowed(0)) if allowed else os.cpu_count() or 1
    slurm = [os.environ.get(name, "") for name in _SLURM]
    allocated = [int(count) for count in slurm if count.isdecimal() and int(count)]
    return min([machine, *allocated[:1], *_quotas(_CGROUPS, _MEMBERSHIP), *_limits])


@contextmanager
def at_most(count: int | None) -> Iterator[None]:
    """Lower `cores()` for a while, in every thread.

    Parameters
    ----------
    count
        The most cores to use. None sets no limit.
    """
    if count is None:
        yield
        return
    _limits.append(count)
    try:
        yield
    finally:
        _limits.remove(count)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Run BLAS and OpenMP on one thread, and then put back the numbers that they had.

    Threads slow matrices as small as ours, and the order of a threaded sum sets its last digit.
    """
    global _blas_users
    controller = _controller(len(sys.modules))
    # OpenBLAS has one setting for the whole process. Where calls overlap, as on a Dask worker with
    # several threads, only the last to end may restore it. Holding it from a thread of its own
    # leaves alone the libraries that have a setting for each thread.
    with _blas_lock:
        if new := [lib for lib in controller.lib_controllers if lib.filepath not in _blas_before]:
            _in_another_thread(functools.partial(_hold, new))
        _blas_users += 1
    try:
        with controller.limit(limits=1):
            yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if not _blas_users:
                _in_another_thread(_restore)


@functools.lru_cache(maxsize=1)
def _controller(modules: int) -> Any:
    """Find the libraries that have threads. That is slow, and only an import brings a new one."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _hold(libraries: list[Any]) -> None:
    for library in libraries:
        _blas_before[library.filepath] = (library, library.num_threads)
        library.set_num_threads(1)


def _restore() -> None:
    while _blas_before:
        library, threads = _blas_before.popitem()[1]
        library.set_num_threads(threads)


def _in_another_thread(action: Callable[[], None]) -> None:
    thread = threading.Thread(target=action)
    thread.start()
    thread.join()


@functools.cache
def _quotas(root: Path, membership: Path) -> tuple[int, ...]:
    """Read the CPU quotas of this process's cgroups and their ancestors, rounded up to cores."""
    folders = []
    with suppress(OSError, ValueError):
        for line in membership.read_text("utf-8").splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = PurePosixPath(name.lstrip("/"))
                folders += [root / controllers / part for part in (group, *group.parents)]
    quotas = []
    for folder in folders:
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # version 2, and 1
            with suppress(OSError, ValueError):  # no quota is "max", or -1
                words = " ".join((folder / file).read_text("utf-8") for file in files).split()
                quota, period = map(int, words)
                if quota > 0 and period > 0:
                    quotas.append(math.ceil(quota / period))
    return tuple(quotas)
