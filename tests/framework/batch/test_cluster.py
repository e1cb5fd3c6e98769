import importlib
import os
import signal
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from crabstock.analyses.diagnostics.diagnosing import diagnose
from crabstock.batch import Batch, run_jobs, values_of
from crabstock.batch.jobs import Work
from crabstock.batch.running import Rounds
from crabstock.errors import InputError
from support import batch_jobs
from support.dask_cluster import Cluster

pytestmark = pytest.mark.slow

pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with closing(Cluster(tmp_path_factory.mktemp("dask"))) as started:
        started.add_worker()
        started.add_worker()
        yield started


@pytest.fixture
def dask(cluster):
    cluster.worker_processes(2)
    return Batch(scheduler=cluster.address)


def test_the_numbers_equal_the_local_ones(dask):
    here, there = (
        values_of(run_jobs(batch_jobs.draw, range(20), np.eye(60), batch=batch, keep=False))
        for batch in (Batch(workers=1), dask)
    )
    np.testing.assert_equal(there, here)


def test_refits_equal_the_local_ones(dask, smbkc):
    there = diagnose(smbkc, "jitter", dask, starts=3)
    here = diagnose(smbkc, "jitter", Batch(workers=1, fresh=True), starts=3)
    assert there.starts_table().equals(here.starts_table())
    assert len(here.starts) == 3


def test_a_failure_is_named_and_spoils_no_other(dask):
    outcomes = run_jobs(batch_jobs.awkward, {"a": 1, "b": "bad input", "c": 3}, batch=dask)
    assert [outcome.value or outcome.failure for outcome in outcomes] == [
        1,
        "b: the lag is too long. Shorten it.",
        3,
    ]
    with pytest.raises(InputError, match="no fleets"):
        run_jobs(max, [1], prepare=batch_jobs.refuse, batch=dask)


def test_each_worker_prepares_once_for_all_rounds(dask, cluster):
    work = Work(batch_jobs.stamp_of, None, batch_jobs.stamp)
    with Rounds(work, dask, "Rounds", keep=False) as rounds:
        outcomes = [outcome for _ in range(3) for outcome in rounds.run([0.02] * 6)]
    processes = [process for process, _ in set(values_of(outcomes))]
    assert len(processes) == len(set(processes))
    assert set(processes) <= set(cluster.worker_processes(2))


def test_an_edited_input_is_never_served_a_stale_result(dask):
    matrices = [np.eye(2), 2 * np.eye(2)]
    run_jobs(batch_jobs.invert, [0, 1], matrices, batch=dask)
    assert all(
        outcome.from_store for outcome in run_jobs(batch_jobs.invert, [0, 1], matrices, batch=dask)
    )
    matrices[1][0, 0] = 4
    assert run_jobs(batch_jobs.invert, [0, 1], matrices, batch=dask)[1].value[0, 0] == 0.25


def test_a_batch_that_is_killed_and_restarted_repeats_no_finished_job(dask, tmp_path, store):
    shared = {"folder": str(tmp_path), "held": 4}
    text = f"""{batch_jobs.STORE_THESE}
from support import batch_jobs
from crabstock.batch import Batch, run_jobs
run_jobs(batch_jobs.logged, range(8), {shared!r}, batch=Batch(scheduler={dask.scheduler!r}))
"""
    with batch_jobs.script(tmp_path, text) as first:
        batch_jobs.wait_until(lambda: len(list(store.glob("*.npz"))) >= 2)
        first.kill()
    (tmp_path / "gate").touch()
    outcomes = run_jobs(batch_jobs.logged, range(8), shared, batch=dask)
    assert values_of(outcomes) == [n**2 for n in range(8)]
    kept = [job for job, outcome in enumerate(outcomes) if outcome.from_store]
    assert 2 <= len(kept) <= 4
    assert [job for job, _ in batch_jobs.runs_in(tmp_path) if job in kept] == kept


def test_the_workers_are_left_as_they_were(dask, cluster):
    from distributed import Client

    def state():
        import jax

        from crabstock.batch import cluster

        return max(batch_jobs.blas_threads()), jax.enable_x64.value, list(cluster._ready)

    def two_blas_threads():
        with ThreadPoolExecutor(1) as pool:  # threadpoolctl lets a living thread keep control
            pool.submit(threadpool_limits, 2).result()

    with Client(cluster.address, set_as_default=False) as client:
        client.run(two_blas_threads)
        before = client.run(state)
        found = run_jobs(batch_jobs.jax_precision, range(4), batch=dask, keep=False)
        assert values_of(found) == ["float64"] * 4
        assert client.run(state) == before
    assert [state[:2] for state in before.values()] == [(2, False)] * 2


def test_a_worker_with_other_libraries_has_nothing_stored(dask, monkeypatch, store):
    monkeypatch.setattr("crabstock.batch.cluster.environment_key", lambda: "another NumPy")
    assert values_of(run_jobs(max, [1], 0, batch=dask)) == [1]
    assert not list(store.glob("*"))


def test_a_worker_that_holds_an_edited_module_is_refused(dask, cluster, tmp_path, monkeypatch):
    def rate(folder, job):
        if folder not in sys.path:
            sys.path.append(folder)
        return importlib.import_module("workers_rate").RATE

    (tmp_path / "workers_rate.py").write_text("RATE = 1")
    monkeypatch.setattr("crabstock.batch.cluster.users_modules", lambda: ["workers_rate"])
    assert values_of(run_jobs(rate, range(6), str(tmp_path), batch=dask)) == [1] * 6
    (tmp_path / "workers_rate.py").write_text("RATE = 20")
    with pytest.raises(InputError, match="imported workers_rate before its latest change"):
        run_jobs(rate, range(6), str(tmp_path), batch=dask)


def test_workers_with_other_code_are_refused(dask, monkeypatch):
    monkeypatch.setattr("crabstock.batch.cluster.code_version", lambda: "0.0.1")
    with pytest.raises(InputError, match=r"a Dask worker has crabstock .* but this is 0\.0\.1"):
        run_jobs(max, [1], 0, batch=dask)


def test_a_worker_killed_in_mid_batch_loses_nothing(dask, cluster, tmp_path):
    shared = {"folder": str(tmp_path), "held": 3}

    def held():
        return [run for run in batch_jobs.runs_in(tmp_path) if run[0] >= 3]

    with ThreadPoolExecutor() as pool:
        batch = pool.submit(run_jobs, batch_jobs.logged, range(12), shared, batch=dask)
        batch_jobs.wait_until(held)
        job, victim = held()[0]
        assert victim in cluster.worker_processes(2)
        os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
        (tmp_path / "gate").touch()
        assert values_of(batch.result()) == [n**2 for n in range(12)]
    cluster.add_worker()
    assert [outcome for outcome, _ in held()].count(job) == 2


def test_a_job_that_kills_its_worker_spoils_none_that_waited_behind_it(tmp_path):
    with closing(Cluster(tmp_path, DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="0")) as strict:
        strict.add_worker(restarts=True)
        batch = Batch(scheduler=strict.address)
        outcomes = run_jobs(batch_jobs.awkward, ["crash", "a", "b", "c"], batch=batch)
    assert [outcome.value for outcome in outcomes] == [None, "a", "b", "c"]
    assert outcomes[0].failure.startswith("job 1: every worker that ran it died")


def test_a_cluster_with_no_workers_is_waited_for_and_its_loss_is_explained(tmp_path, monkeypatch):
    with closing(Cluster(tmp_path)) as empty:
        labels = []
        batch = Batch(scheduler=empty.address, progress=lambda label, *_: labels.append(label))
        with monkeypatch.context() as patch:
            patch.setattr("crabstock.batch.cluster.WORKER_SECONDS", 0.8)
            with pytest.raises(InputError, match=r"no workers.*dask worker tcp://127"):
                run_jobs(max, [1], 0, batch=batch)
        assert labels[-1] == "Jobs, waiting for Dask workers"

        def kill_it(label, done, total):
            if "waiting" in label:
                empty.scheduler.kill()

        monkeypatch.setattr("crabstock.batch.cluster.CONNECT_SECONDS", 1)
        with pytest.raises(InputError, match="was lost"):
            run_jobs(max, [1], 0, batch=Batch(scheduler=empty.address, progress=kill_it))


def test_an_unreachable_scheduler_is_a_clear_error_before_any_fit(cli):
    with socket.socket() as reserved:  # held, so that nothing else can answer there
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        started = time.monotonic()
        status, _, error = cli("diagnose", "smbkc", "retro", "--scheduler", address)
    assert time.monotonic() - started < 15
    assert status == 2
    assert error.startswith(f"Error: scheduler: no Dask scheduler answers at {address}.")
