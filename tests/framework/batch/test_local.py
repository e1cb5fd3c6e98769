import os
import threading

import numpy as np
import pytest

from crabstock.batch import Batch, JobError, local, map_jobs, run_jobs, values_of
from crabstock.batch.jobs import Work
from crabstock.batch.running import Rounds
from crabstock.errors import InputError
from support import batch_jobs
from support.batch_jobs import script

HERE = Batch(workers=1)


@pytest.mark.parametrize("workers", [1, 2])
def test_one_singular_hessian_among_five_gives_four_results_and_a_named_failure(workers):
    matrices = [np.diag([1.0, abs(n - 2)]) for n in range(5)]
    jobs = {f"run {n + 1}": n for n in range(5)}
    outcomes = run_jobs(batch_jobs.invert, jobs, matrices, batch=Batch(workers=workers))
    assert [outcome.failure for outcome in outcomes if outcome.error] == [
        "run 3: LinAlgError: Singular matrix"
    ]
    assert [outcome.value[1, 1] for outcome in outcomes if not outcome.error] == [0.5, 1, 1, 0.5]
    with pytest.raises(JobError, match="run 3"):
        values_of(outcomes)


def test_the_number_of_workers_changes_no_number():
    results = [
        values_of(run_jobs(batch_jobs.draw, range(7), np.eye(60), batch=batch, keep=False))
        for batch in (HERE, Batch(workers=3), Batch())
    ]
    assert len({value["total"] for value in results[0]}) == 7
    np.testing.assert_equal(results[1], results[0])
    np.testing.assert_equal(results[2], results[0])


def test_a_job_that_kills_its_worker_or_misbehaves_spoils_no_other():
    jobs = ["a", "crash", "b", "bad input", "object", "c"]
    outcomes = run_jobs(batch_jobs.awkward, jobs, batch=Batch(workers=2))
    assert [outcome.value for outcome in outcomes] == ["a", None, "b", None, None, "c"]
    assert outcomes[1].failure.startswith("job 2: its worker died (exit status 9)")
    assert "may return only" in outcomes[4].failure
    with pytest.raises(InputError, match=r"the lag is too long\. Shorten it"):
        values_of(outcomes[2:])


def test_each_worker_prepares_once():
    how = {"prepare": batch_jobs.stamp, "batch": Batch(workers=2)}
    stamps = set(values_of(run_jobs(batch_jobs.stamp_of, [0.01] * 12, **how)))
    assert len(stamps) == len({process for process, _ in stamps}) <= 2
    assert os.getpid() not in {process for process, _ in stamps}


@pytest.mark.parametrize("workers", [None, 1, 2])
def test_a_fault_in_what_all_jobs_share_stops_the_batch(workers):
    with pytest.raises(InputError, match="the model has no fleets"):
        run_jobs(max, range(3), prepare=batch_jobs.refuse, batch=Batch(workers=workers))


def test_by_default_other_cores_join_only_a_long_batch(monkeypatch, tmp_path):
    monkeypatch.setattr(local, "cores", lambda: 2)
    quick = values_of(run_jobs(batch_jobs.stamp_of, [0] * 5, prepare=batch_jobs.stamp))
    assert {process for process, _ in quick} == {os.getpid()}

    def open_the_gate():
        batch_jobs.wait_until(lambda: len(batch_jobs.runs_in(tmp_path)) == 2)
        (tmp_path / "gate").touch()

    monkeypatch.setattr(local, "_WORTH_HELP", 0)
    threading.Thread(target=open_the_gate).start()
    outcomes = run_jobs(batch_jobs.logged, range(4), {"folder": str(tmp_path), "held": 0})
    assert values_of(outcomes) == [0, 1, 4, 9]
    assert len({process for _, process in batch_jobs.runs_in(tmp_path)}) == 2


def test_by_default_a_job_that_only_this_process_can_do_is_done_here(monkeypatch, tmp_path):
    monkeypatch.setattr(local, "cores", lambda: 2)
    monkeypatch.setattr(local, "_WORTH_HELP", 0)

    def only_here(parent, job):
        if os.getpid() != parent:
            (tmp_path / "refused").touch()
            raise InputError("unknown plugin")
        batch_jobs.wait_until((tmp_path / "refused").exists)
        return job

    assert values_of(run_jobs(only_here, range(4), os.getpid())) == [0, 1, 2, 3]


def test_what_cannot_be_sent_to_workers_is_explained():
    with pytest.raises(InputError, match=r"could not start.*pickle.*--workers 1"):
        run_jobs(max, range(2), threading.Lock(), batch=Batch(workers=2), keep=False)


def test_progress_counts_stored_jobs_and_then_each_new_one():
    seen = []
    batch = Batch(workers=1, progress=lambda *state: seen.append(state))
    assert map_jobs(abs, [-1, -2], batch=HERE) == [1, 2]
    assert map_jobs(abs, [-1, -2, -3, -4], batch=batch, label="Sizes") == [1, 2, 3, 4]
    assert seen == [("Sizes", 2, 4), ("Sizes", 3, 4), ("Sizes", 4, 4)]
    assert map_jobs(abs, []) == []


@pytest.mark.parametrize(
    "options", [{"workers": 0}, {"workers": 10_000}, {"workers": 2, "scheduler": ""}]
)
def test_impossible_choices_are_refused(options):
    with pytest.raises(InputError, match="workers"):
        Batch(**options)


def test_a_script_needs_no_main_guard_and_its_edits_are_seen(tmp_path):
    text = """
from crabstock.batch import Batch, run_jobs, values_of
print("started")
FACTOR = {}
def scaled(shared, job):
    return FACTOR * job
print(*values_of(run_jobs(scaled, [1, 2], batch=Batch(workers=2))))
"""
    assert script(tmp_path, text.format(3)).communicate()[0].split() == [b"started", b"3", b"6"]
    assert script(tmp_path, text.format(4)).communicate()[0].split() == [b"started", b"4", b"8"]


def test_a_batch_that_is_killed_and_restarted_repeats_no_finished_job(tmp_path, store):
    text = f"""{batch_jobs.STORE_THESE}
from support import batch_jobs
from crabstock.batch import Batch, run_jobs, values_of
shared = {{"folder": {str(tmp_path)!r}, "held": 4}}
print(sum(values_of(run_jobs(batch_jobs.logged, range(8), shared, batch=Batch(workers=2)))))
"""
    with script(tmp_path, text) as first:
        batch_jobs.wait_until(lambda: len(list(store.glob("*.npz"))) == 4)
        first.kill()
    (tmp_path / "gate").touch()
    assert script(tmp_path, text).communicate()[0].strip() == b"140"
    jobs = [job for job, _ in batch_jobs.runs_in(tmp_path)]
    assert [job for job in jobs if job < 4] == [0, 1, 2, 3]


def test_workers_may_be_a_whole_float_as_from_r():
    assert type(Batch(workers=2.0).workers) is int
    with pytest.raises(InputError, match="expected a whole number"):
        Batch(workers=1.5)


def test_workers_last_from_round_to_round_and_end_with_the_batch():
    work = Work(batch_jobs.stamp_of, None, batch_jobs.stamp)
    threads = threading.active_count()
    with Rounds(work, Batch(workers=2), "Rounds", keep=False) as rounds:
        stamps = [values_of(rounds.run([0.01] * count)) for count in (1, 4, 0, 4, 4)]
    assert list(map(len, stamps)) == [1, 4, 0, 4, 4]
    prepared = {stamp for of_round in stamps for stamp in of_round}
    assert len(prepared) == len({process for process, _ in prepared}) <= 2
    assert threading.active_count() == threads


def test_stored_rounds_start_no_worker_and_a_crash_spoils_no_later_round():
    work = Work(batch_jobs.awkward, None, None)
    with Rounds(work, Batch(workers=2), "Rounds") as rounds:
        assert rounds.run(["crash"])[0].error
        assert values_of(rounds.run(["a"])) == ["a"]
    threads = threading.active_count()
    with Rounds(work, Batch(workers=2), "Rounds") as rounds:
        assert rounds.run(["a"])[0].from_store
        assert threading.active_count() == threads
