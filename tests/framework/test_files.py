from pathlib import Path

import pytest

from crabstock import InputError
from crabstock.files import staged_folder


def publish(folder, files):
    with staged_folder(folder) as draft:
        for name, text in files.items():
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_text(text)


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_text() for p in folder.rglob("*") if p.is_file()
    }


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
