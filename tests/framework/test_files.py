import functools
import itertools
import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import pytest
from filelock import FileLock

from crabstock import InputError
from crabstock.storage import folders
from crabstock.storage.files import write_file
from crabstock.storage.folders import MANIFEST, FileKeptWarning, staged_folder, write_files


def publish(folder, texts):
    with staged_folder(folder) as draft:
        for name, text in texts.items():
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_text(text)


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_text() for p in folder.rglob("*") if p.is_file()
    }


def without_manifest(folder):
    return {name: text for name, text in contents(folder).items() if name != MANIFEST}


@pytest.mark.parametrize("moves_allowed", range(6))
def test_an_interruption_at_any_move_leaves_the_earlier_output(
    tmp_path, monkeypatch, moves_allowed
):
    publish(tmp_path, {"report": "old", "tables/gone": "old"})
    before, moves, replace = contents(tmp_path), [], Path.replace

    def interrupted(source, target):
        moves.append(source)
        if len(moves) == moves_allowed + 1:
            raise KeyboardInterrupt
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        publish(tmp_path, {"report": "new", "tables/added": "new"})
    assert contents(tmp_path) == before


def test_a_later_run_removes_its_own_stale_files_and_keeps_the_users(tmp_path):
    publish(tmp_path, {"report": "old", "stale": "old"})
    (tmp_path / "my notes").write_text("mine")
    publish(tmp_path, {"report": "new"})
    found = contents(tmp_path)
    assert (found["report"], found["my notes"], "stale" in found) == ("new", "mine", False)


def test_a_place_that_cannot_be_written_is_explained(tmp_path):
    (tmp_path / "file").write_text("")
    with pytest.raises(InputError, match="cannot write"):
        publish(tmp_path / "file" / "out", {"report": "new"})


def test_a_users_file_with_an_outputs_name_is_kept(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.warns(FileKeptWarning, match=r"report\.kept-1\.html"):
        publish(tmp_path, {"report.html": "new"})
    assert without_manifest(tmp_path) == {"report.html": "new", "report.kept-1.html": "mine"}


def test_output_that_the_user_has_edited_is_neither_replaced_nor_removed(tmp_path):
    publish(tmp_path, {"a.csv": "old", "b.csv": "old"})
    for name in ("a.csv", "b.csv", "a.kept-1.csv"):
        (tmp_path / name).write_text(f"my {name}")
    with pytest.warns(FileKeptWarning):
        publish(tmp_path, {"a.csv": "new"})
    assert without_manifest(tmp_path) == {
        "a.csv": "new",
        "b.csv": "my b.csv",
        "a.kept-1.csv": "my a.kept-1.csv",
        "a.kept-2.csv": "my a.csv",
    }


def test_results_beside_a_written_definition_or_a_saved_fit_leave_it(tmp_path):
    write_files(tmp_path, {"stock.toml": b"mine"})
    publish(tmp_path, {"fit.crabfit": "first"})
    publish(tmp_path, {"report": "a diagnostic"})
    assert set(without_manifest(tmp_path)) == {"stock.toml", "fit.crabfit", "report"}
    publish(tmp_path, {"fit.crabfit": "second"})
    assert without_manifest(tmp_path) == {"stock.toml": "mine", "fit.crabfit": "second"}


def test_a_manifest_cannot_name_a_file_outside_its_folder(tmp_path):
    (tmp_path / "mine").write_text("mine")
    publish(tmp_path / "out", {"mine": "mine"})
    manifest = tmp_path / "out" / MANIFEST
    manifest.write_text(manifest.read_text().replace("mine", "../mine"))
    publish(tmp_path / "out", {"report": "new"})
    assert (tmp_path / "mine").read_text() == "mine"


def test_a_failure_leaves_none_of_the_folders_that_it_made(tmp_path):
    with pytest.raises(KeyboardInterrupt), staged_folder(tmp_path / "a" / "b"):
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_two_runs_at_once_leave_the_whole_output_of_one(tmp_path, monkeypatch):
    replace = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: time.sleep(0.005) or replace(*paths))
    runs = [{f"tables/{n}": run for n in range(10)} | {run: run} for run in "ab"]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(functools.partial(publish, tmp_path), runs))
    assert without_manifest(tmp_path) in runs


def test_a_run_never_goes_ahead_under_anothers_lock(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "_LOCK_SECONDS", 0.1)
    publish(tmp_path, {"report": "old"})
    with FileLock(tmp_path / ".crabstock-lock"):
        for _ in range(2):  # the first has not removed the lock
            with pytest.raises(InputError, match="another run has been writing here"):
                publish(tmp_path, {"report": "new"})
    assert (tmp_path / "report").read_text() == "old"
    publish(tmp_path, {"report": "new"})
    assert without_manifest(tmp_path) == {"report": "new"}


def test_what_a_killed_run_left_is_cleared(tmp_path):
    for name in (".crabstock-lock", ".crabstock-draft-old"):
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (0, 0))
    publish(tmp_path, {"report": "new"})
    assert {path.name for path in tmp_path.iterdir()} == {"report", MANIFEST}


@pytest.mark.parametrize("refusals", [2, 100], ids=["a virus scanner", "Excel"])
def test_a_file_that_windows_holds_open(refusals, tmp_path, monkeypatch):
    publish(tmp_path, {"a": "old", "open.csv": "old"})
    replace, tries = Path.replace, itertools.count()

    def as_windows(source, target):
        if tmp_path / "open.csv" in (source, target) and next(tries) < refusals:
            raise PermissionError(13, "The file is being used by another process")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_windows)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    is_brief = refusals == 2
    with nullcontext() if is_brief else pytest.raises(InputError, match=r"open\.csv: .* close"):
        publish(tmp_path, {"a": "new", "open.csv": "new"})
    assert set(without_manifest(tmp_path).values()) == {"new" if is_brief else "old"}


def test_a_folder_is_not_replaced_by_a_file(tmp_path):
    with pytest.raises(InputError, match="not an ordinary file"):
        write_file(tmp_path, b"new")
