import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401  (it has a BLAS of its own)
from threadpoolctl import threadpool_limits

from crabstock.batch import Batch, run_jobs, values_of
from crabstock.console.batch_options import batch_from
from crabstock.runtime import cores as module
from crabstock.runtime.cores import at_most, cores, one_blas_thread
from support import batch_jobs


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """64 cores, of which the affinity mask allows 16."""
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(module, "_CGROUPS", tmp_path)
    monkeypatch.setattr(module, "_MEMBERSHIP", tmp_path / "membership")
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path


@pytest.mark.parametrize(
    ("per_task", "on_node", "expected"),
    [("", "", 16), ("3", "12", 3), ("", "12", 12), ("40", "", 16), ("0", "2(x3)", 16)],
)
def test_slurm_and_affinity_limit_the_cores(machine, monkeypatch, per_task, on_node, expected):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", per_task)
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", on_node)
    assert cores() == expected


V1 = {"membership": "4:memory:/a\n2:cpu,cpuacct:/a", "cpu,cpuacct/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"membership": "0::/", "cpu.max": "max 100000\n"}, 16),
        ({"membership": "0::/", "cpu.max": "50000 100000\n"}, 1),
        ({"membership": "0::/a/b", "a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}, 3),
        (V1 | {"cpu,cpuacct/cpu.cfs_quota_us": "400000\n"}, 4),
        (V1 | {"cpu,cpuacct/cpu.cfs_quota_us": "-1\n"}, 16),
    ],
)
def test_a_containers_quota_limits_the_cores(machine, files, expected):
    for name, text in files.items():
        (machine / name).parent.mkdir(parents=True, exist_ok=True)
        (machine / name).write_text(text)
    assert cores() == expected


def test_workers_limit_a_whole_command_and_share_the_cores(machine):
    with batch_from(workers=2), at_most(5):
        assert cores() == 2
    for workers in (1, 2):
        found = run_jobs(batch_jobs.cores_allowed, range(2), batch=Batch(workers=workers))
        assert values_of(found) == [1, 1]
    assert cores() == 16


def test_blas_is_restored_when_calls_overlap_and_the_first_ends_first():
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def first():
        with one_blas_thread():
            first_in.set()
            second_in.wait(60)
        first_out.set()

    def second():
        first_in.wait(60)
        with one_blas_thread():
            second_in.set()
            first_out.wait(60)
            return batch_jobs.blas_threads()

    before = batch_jobs.blas_threads()
    with ThreadPoolExecutor(2) as pool:
        pool.submit(first)
        assert pool.submit(second).result() == {1}
    assert batch_jobs.blas_threads() == before


def test_the_users_own_limit_on_blas_is_put_back():
    with threadpool_limits(3):
        with one_blas_thread():
            assert batch_jobs.blas_threads() == {1}
        assert batch_jobs.blas_threads() == {3}
