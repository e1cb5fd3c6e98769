"""Each layout of GMACS: known models written out in it, and damaged files."""

import re
import shutil
from pathlib import Path

import pytest

from crabstock.analyses.advice.advising import advise
from crabstock.errors import InputError
from crabstock.gmacs import read_folder, read_projection, versions
from crabstock.sources import assess
from framework.gmacs.editing import Copy
from framework.gmacs.layouts import rewritten

LATER = ["2.20.33", "2.20.34", "2.20.35a", "2.20.37", "2.20.39", "2.20.40", "2.20.45b", "3.00.01"]
ST_MATTHEW = "gmacs/smbkc-2024-v32"
REAL = {
    "2.20.14": "gmacs-in-use/bbrkc-v14",
    "2.20.22": "gmacs/smbkc-2024",
    "2.20.31": "gmacs-in-use/smbkc-v29",
    "2.20.32": ST_MATTHEW,
}


def with_estimates(folder, source):
    shutil.copy(next(source.glob("*.par")), folder / "gmacs.par")
    return folder


@pytest.fixture
def in_layout(reference, tmp_path):
    """A small model's inputs in a version's layout, without comments."""

    def make(version):
        target = tmp_path / "model"
        if version in REAL:
            return Copy(reference / REAL[version], target).folder
        if version != "2.20.28":
            return rewritten(reference / ST_MATTHEW, target, version)
        copy = Copy(reference / "gmacs/smbkc-2024", target)
        copy.replace("dat", r"([12]) (\d{4} [14] [45] 1 0 \S+ \S+ [12] 0)", r"\1 \2 \1", 0)
        return target

    return make


@pytest.mark.parametrize("version", ["2.20.28", *LATER])
def test_st_matthew_is_the_same_model_in_each_layout(version, in_layout, reference):
    folder = with_estimates(in_layout(version), reference / ST_MATTHEW)
    stock = read_folder(folder)
    assert stock.original_run.reproduced
    assert stock.original_run.objective == pytest.approx(-410.26684, abs=1e-5)
    assert read_folder(folder, version=version).original_run.reproduced
    theirs = read_projection(reference / ST_MATTHEW)
    assert read_projection(folder) == theirs
    assert any("not been checked" in note for note in stock.notes) == (version == "3.00.01")


@pytest.mark.parametrize(
    ("model", "version", "objective"),
    [
        ("gmacs/bbrkc-2025", "2.20.32", -27754.69255),
        ("gmacs-in-use/snow-v34", "2.20.34", -19197.42853),
    ],
)
def test_3_00_has_the_same_fit_and_an_ofl_that_is_the_dead_catch(
    model, version, objective, reference, tmp_path
):
    source = reference / model
    folder = rewritten(source, tmp_path / "model", "3.00.01", version)
    before, after = (assess(path, at=source / "gmacs.par") for path in (source, folder))
    assert after.stock.original_run.version == "3.00.01"
    assert before.history.mmb == pytest.approx(after.history.mmb, rel=1e-12)
    same = [name for name in before.fit.likelihood if not name.endswith(("_sizes", "_sizes_2"))]
    assert {n: after.fit.likelihood[n] for n in same} == pytest.approx(
        {n: before.fit.likelihood[n] for n in same}
    )
    assert before.fit.objective == pytest.approx(objective, abs=0.001)
    old, new = (advise(each, standard_errors=False) for each in (before, after))
    assert (new.bmsy, new.f_ofl) == pytest.approx((old.bmsy, old.f_ofl))
    assert new.ofl == pytest.approx(old.dead_catch)
    assert new.ofl != pytest.approx(old.ofl, rel=1e-3)
    of_equation = [any("catch equation" in text for text in a.warnings) for a in (old, new)]
    assert of_equation == [True, False]


def error_of(folder, **options):
    with pytest.raises(InputError) as caught:
        read_folder(folder, **options)
    return caught.value


def inputs_of(folder):
    return sorted(path for path in folder.iterdir() if path.suffix in (".dat", ".ctl", ".prj"))


@pytest.mark.parametrize("version", [*REAL, "2.20.28", *LATER])
def test_a_truncated_file_is_named_in_each_layout(version, in_layout):
    for path in inputs_of(in_layout(version)):
        whole = path.read_text()
        lines = whole.splitlines()
        for kept in (2 * len(lines) // 3, len(lines) - 1):
            path.write_text("\n".join(lines[:kept]) + "\n")
            error = error_of(path.parent)
            assert error.where == f"{path}, line {kept}"
            assert re.fullmatch("the file ends where .+ was expected", error.problem)
        path.write_text(whole)


@pytest.mark.parametrize("change", [-1, 1])
@pytest.mark.parametrize("version", ["2.20.22", "2.20.28", "2.20.31", "2.20.32", *LATER])
def test_a_wrong_count_is_named_in_each_layout(version, change, in_layout):
    folder = in_layout(version)
    for name, counts, reach in [
        ("sm24.dat", "27 18 33 33", 113),
        ("sm24.dat", "58", 60),
        ("sm24.dat", "15 46 12", 80),
        ("sm24.ctl", (folder / "sm24.ctl").read_text().split()[0], 26),
    ]:
        path = folder / name
        whole = path.read_text()
        lines = whole.splitlines()
        at = lines.index(counts)
        *others, last = counts.split()
        lines[at] = " ".join([*others, str(int(last) + change)])
        path.write_text("\n".join(lines) + "\n")
        error = error_of(folder)
        file, _, line = error.where.rpartition(", line ")
        assert (file, error.problem[:9]) == (str(path), "expected "), error
        assert 0 <= int(line) - at <= reach + 1, error
        path.write_text(whole)


def test_the_dimensions_of_3_00_need_its_run_file(in_layout):
    folder = in_layout("3.00.01")
    (folder / "gmacs.dat").unlink()
    assert "from GMACS 3.00" in error_of(folder).remedy


def test_closed_loop_simulation_is_named_as_not_run(in_layout):
    run = in_layout("3.00.01") / "gmacs.dat"
    run.write_text(run.read_text().replace(" 0 none.mse", " 1 none.mse"))
    assert any("(MSE) is not supported" in note for note in read_folder(run).notes)


def test_multiples_of_fmsy_are_projected(in_layout):
    folder = in_layout("2.20.45b")
    last_year = read_projection(folder).last_year
    path = folder / "sm24.prj"
    path.write_text(re.sub(rf"\n{last_year}\n\d\n", f"\n{last_year}\n3\n", path.read_text()))
    assert read_folder(folder).projections["gmacs"].rule.options["times"] == "f_msy"


@pytest.mark.parametrize("name", ["2.20.46", "3.00.02", "3.01.00"])
def test_a_newer_layout_is_refused_as_that(name, in_layout):
    folder = in_layout("3.00.01")
    (folder / "Gmacsall.out").write_text(f"## GMACS Version {name}; Compiled 2027-01-01\n")
    assert any(f"GMACS {name}, which crabstock" in note for note in read_folder(folder).notes)
    control = folder / "sm24.ctl"
    control.write_text(control.read_text().replace("\n200\n", "\n200\n7\n"))
    error = error_of(folder)
    assert f"GMACS {name}, whose layout is newer" in error.problem
    assert error.remedy.startswith("Upgrade crabstock")


@pytest.mark.parametrize(
    ("name", "behaves_as"),
    [
        ("2.20.16", "2.20.15"),
        ("2.20.32b", "2.20.32"),
        ("2.20.37c", "2.20.37"),
        ("2.20.45", "2.20.41"),
    ],
)
def test_a_version_between_two_changes_behaves_as_the_earlier(name, behaves_as):
    assert versions.named(name) == versions.named(behaves_as)
    assert str(versions.named(name)) == name


@pytest.mark.parametrize("name", ["2.20.13", "2.01.M.10", "2.20.46", "3.00.00", "latest", ""])
def test_an_unknown_version_is_refused_with_those_that_are_known(name):
    with pytest.raises(InputError, match=r"Use 2\.20\.14 to 2\.20\.45b, or 3\.00\.01"):
        versions.named(name)


def test_the_manual_s_table_is_that_of_the_reader():
    page = Path(__file__).resolve().parents[3] / "docs" / "gmacs-versions.md"
    assert versions.markdown_table() in page.read_text(encoding="utf-8")
