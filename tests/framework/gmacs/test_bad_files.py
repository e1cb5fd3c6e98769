"""Bad files give the file, the line and what was expected."""

import contextlib
import re
import shutil
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crabstock.errors import InputError
from crabstock.gmacs import is_folder, read_folder
from crabstock.sources import assess
from framework.gmacs.editing import Copy
from framework.gmacs.edits import (
    AI,
    BB,
    SM,
    SM32,
    SM_COVARIATE,
    SM_M,
    SM_MOLT_CV,
    SM_Q,
    SM_RECENT_BLOCK,
    SM_RETENTION,
    bycatch_curve,
    rows,
)


def error_of(folder, **options):
    with pytest.raises(InputError) as caught:
        read_folder(folder, **options)
    return caught.value


@pytest.mark.parametrize("kind", ["run", "dat", "ctl", "prj"])
@pytest.mark.parametrize("model", [SM, BB])
def test_a_truncated_file_is_named_at_its_last_line(model, kind, edited):
    copy = edited(model)
    lines = copy.files[kind].read_text().splitlines()
    kept = 2 * len(lines) // 3
    copy.files[kind].write_text("\n".join(lines[:kept]) + "\n")
    error = error_of(copy.folder)
    assert error.where == f"{copy.files[kind]}, line {kept}"
    assert re.fullmatch("the file ends where .+ was expected", error.problem)


@pytest.mark.parametrize(
    ("counts", "stops_at", "expected"),
    [
        (("27 18 33 33", "27 18 33 34"), "0\n2\n1 1\n58", "11 values in catch series 4"),
        (("27 18 33 33", "27 18 33 32"), "2023 2 3 1", "the format of the index data"),
        (("58", "57"), "2 2022 1 5", "the format of the size compositions|size-composition"),
        (("15 46 12", "15 46 13"), "0\n0\n0\n0\n9999", "11 values in size-composition series 3"),
    ],
)
def test_a_wrong_row_count_is_named_where_the_table_ends(counts, stops_at, expected, edited):
    copy = edited(SM, ("dat", *counts))
    text = copy.files["dat"].read_text()
    error = error_of(copy.folder)
    line = text.count("\n", 0, text.index("\n" + stops_at)) + 2
    assert error.where == f"{copy.files['dat']}, line {line}"
    assert re.search(expected, error.problem)


def test_a_short_row_is_named_though_reading_fails_later(edited):
    copy = edited(SM, ("ctl", SM_RETENTION, SM_RETENTION.removesuffix(" 1")))
    error = error_of(copy.folder)
    assert error.where == f"{copy.files['ctl']}, line {copy.lines[0]}"
    assert "expected a row of 14 values in the male retention of Pot_Fishery" in error.problem


@pytest.mark.parametrize(("model", "other"), [(SM, SM32), (SM32, SM)])
def test_files_of_two_layouts_are_refused_where_they_part(model, other, edited):
    copy = edited(model)
    shutil.copy(edited(other).files["ctl"], copy.files["ctl"])
    error = error_of(copy.folder)
    path, _, line = error.where.rpartition(", line ")
    assert path == str(copy.files["ctl"])
    # The older control file fits 2.20.29, like the newer data file, as far as its 18th control.
    assert int(line) in (range(6, 12) if model == SM else [23])
    assert "expected" in error.problem
    assert ("2.20.29 to 2.20.31" in error.remedy) == (model == SM32)


def test_a_version_of_the_other_layout_is_refused_at_the_first_index_row(edited):
    copy = edited(SM32)
    line = copy.replace("dat", "1 1978 1 4 (.*)", r"1  1978 1 4 \1")
    error = error_of(copy.folder, version="2.20.22")
    assert error.where == f"{copy.files['dat']}, line {line}"
    assert "expected a row of 10 values in the index data, but this line has 11" in error.problem


@pytest.mark.parametrize(
    "edit",
    [
        ("dat", "2023", "2000000000"),
        ("dat", "5", "100000000"),
        ("dat", "3", "2000000000"),
        ("dat", "3", "-3"),
        ("dat", "58", "1e18"),
        ("dat", "27 18 33 33", "27 18 33 900000000"),
        ("dat", "3 3 3", "3 3 30000"),
        ("ctl", "3", "2000000000"),
    ],
)
def test_an_absurd_dimension_is_named_in_little_memory(edit, edited):
    copy = edited(SM, edit)
    tracemalloc.start()
    error = error_of(copy.folder)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert error.where == f"{copy.files[edit[0]]}, line {copy.lines[0]}"
    assert re.match(r"expected .* \(from \d+ to \d+\), but found", error.problem)
    assert peak < 20e6


def test_windows_files_are_read(reference, tmp_path):
    source = reference / "gmacs" / SM
    for path in source.glob("*.[dcp][atr][tlj]"):
        text = "# Saint-Matthieu, \xe9t\xe9 \x85 12 \xb0C\n" + path.read_text("latin-1") + "\x1a"
        (tmp_path / path.name.upper()).write_bytes(text.replace("\n", "\r\n").encode("latin-1"))
    assert is_folder(tmp_path)
    assert read_folder(tmp_path).model == read_folder(source).model


def test_files_may_lie_in_a_folder_named_with_backslashes(edited):
    copy = edited(SM, ("run", "sm24.ctl", r"Inputs\\SM24.ctl"))
    assert f"line {copy.lines[0]}" in error_of(copy.folder).where
    (copy.folder / "inputs").mkdir()
    copy.files["ctl"].rename(copy.folder / "inputs" / "sm24.ctl")
    assert [file.name for file in read_folder(copy.folder).inputs][2] == "sm24.ctl"


def test_another_model_s_estimates_are_refused(reference):
    par = reference / "gmacs" / "nsrkc" / "gmacs.par"
    error = error_of(reference / "gmacs" / SM, at=par)
    assert error.where == f"{par}, line 24"
    assert error.problem == "expected no values for theta[12], but found 1"


def test_a_pin_is_used_whatever_its_flag_says(edited):
    copy = edited(SM)
    shutil.copy(copy.source / "gmacs.par", copy.folder / "GMACS.PIN")
    stock = read_folder(copy.folder)
    assert stock.model == read_folder(copy.source, at=copy.source / "gmacs.par").model
    assert any("starts from gmacs.pin" in note for note in stock.notes)


def test_a_flag_without_a_pin_is_a_warning(reference):
    notes = read_folder(reference / "gmacs" / "aigkc-west").notes
    assert any("there is no gmacs.pin" in note for note in notes)


def test_older_versions_have_their_own_likelihoods(reference):
    """snow's pin holds the estimates of 2.20.19, whose objective was -26505.43."""
    folder = reference / "gmacs" / "snow"
    assessment = assess(folder, optimise=False, gmacs_version="2.20.19")
    assert assessment.fit.objective == pytest.approx(-26505.4277, abs=0.001)
    assert "2.20.19" in assessment.stock.source
    assert "2.20.17" in read_folder(reference / "gmacs" / "bbrkc-2024").source


@pytest.mark.parametrize(
    ("named", "model", "edits"),
    [
        ("analytic catchability", SM, [("ctl", SM_Q, "1 1 1 0 0 0 0 0 0 0.3")]),
        ("a season of type 2", SM, [("dat", "1 1 1 1 1", "1 1 2 1 1")]),
        ("tier 5", SM, [("prj", "4", "5")]),
        ("molting of type 3", SM, [("ctl", SM_MOLT_CV, rows(0.5, 0.2)), ("ctl", "2 0", "3 0")]),
        ("an index of undetermined sex", SM, [("dat", "1 1992 1 4 1 (.*)", r"1 1992 1 4 0 \1")]),
        ("deviations on this parameter", SM, [("ctl", SM_M, "0 0 0 0 0 3 0 0 0 3 2 0.3 0")]),
        (
            "an environmental link on M",
            SM,
            [
                SM_COVARIATE,
                SM_RECENT_BLOCK,
                ("ctl", SM_M, "0 0 0 0 0 0 0 1 1 0 1 0.3 0"),
            ],
        ),
        ("a beta prior", SM, [("ctl", SM_RETENTION, "123 110 200 3 2 2 3 0 0 0 0 0 0 1")]),
        ("estimating theta[7]", SM, [("ctl", "0.75 0.2 1 -2 3 3 2", "0.75 0.2 1 2 3 3 2")]),
        (
            "Pot_Fishery mirroring",
            SM,
            [("ctl", "120 50 200 .*|.*", ""), ("ctl", "3 6 6 6 6", "-2 6 6 6 6")],
        ),
        ("four parameters", AI, bycatch_curve(7, rows(9, 130, 9, 150))[::-1]),
    ],
)
def test_an_option_is_refused_by_name_file_and_line(named, model, edits, edited):
    copy = edited(model, *edits)
    error = error_of(copy.folder)
    path, _, line = error.where.rpartition(", line ")
    assert named in error.problem
    assert "is not supported" in error.problem
    assert path == str(copy.files[edits[-1][0]])
    assert int(line) - copy.lines[-1] in range(edits[-1][1].count("|") + 1)


_WORDS = st.sampled_from(
    [
        "",
        "0",
        "1",
        "2",
        "3",
        "-1",
        "5",
        "9",
        "12",
        "0.5",
        "1990",
        "2024",
        "1e9",
        "1e-320",
        "1e308",
        "x",
        "nan",
        "1 1",
        "#",
    ]
)


@pytest.fixture(scope="module", params=[SM, SM32, "nsrkc"])
def victim(request, reference, tmp_path_factory):
    return Copy(reference / "gmacs" / request.param, tmp_path_factory.mktemp("fuzz") / "model")


@settings(max_examples=80)
@given(
    kind=st.sampled_from(["ctl", "ctl", "dat", "prj", "run"]),
    swaps=st.lists(
        st.tuples(st.integers(0, 10**6), st.integers(0, 20), _WORDS), min_size=1, max_size=3
    ),
)
def test_any_edit_gives_a_stock_or_a_located_error(victim, kind, swaps):
    path = victim.files[kind]
    original = path.read_text()
    lines = [line.split() for line in original.splitlines()]
    for line, column, word in swaps:
        words = lines[line % len(lines)]
        words[column % len(words)] = word
    with _holding(path, "\n".join(map(" ".join, lines)).encode()):
        _read_or_locate(victim.folder)


@given(
    kind=st.sampled_from(["ctl", "dat", "prj", "run"]),
    junk=st.binary(max_size=200),
    cut=st.floats(0, 1),
)
def test_any_bytes_give_a_stock_or_a_located_error(victim, kind, junk, cut):
    content = victim.files[kind].read_bytes()
    with _holding(victim.files[kind], content[: int(cut * len(content))] + junk):
        _read_or_locate(victim.folder)


@contextlib.contextmanager
def _holding(path, content):
    original = path.read_bytes()
    path.write_bytes(content)
    try:
        yield
    finally:
        path.write_bytes(original)


def _read_or_locate(folder):
    try:
        outcome = read_folder(folder).require_model().first_year
    except InputError as error:
        outcome = error
    assert isinstance(outcome, int) or re.search(r", line \d+$", outcome.where), outcome
