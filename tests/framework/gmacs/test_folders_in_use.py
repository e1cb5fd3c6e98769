"""Folders as their authors keep them, against the answers that GMACS gave."""

import json
import shutil

import attrs
import pytest

from crabstock.analyses.advice.advising import advise
from crabstock.definition.loading import read_stock
from crabstock.errors import InputError
from crabstock.gmacs import is_folder, read_folder
from crabstock.gmacs.output_file import read_output
from crabstock.model.objective import Objective
from crabstock.sources import assess
from framework.gmacs.editing import Copy

ANSWERS = {
    "bbrkc-v14": ("2.20.14", -27123.06548, 5017.684),
    "bbrkc-v16": ("2.20.16", -25997.94512, 5730.028),
    "smbkc-v29": ("2.20.31", -410.26684, 129.455),
    "nsrkc-v29": ("2.20.29", 4182.60851, 576.671),
    "bbrkc-v30": ("2.20.30", -27123.13449, None),
    "tanner-v31": ("2.20.31", 20309.02150, None),
    "snow-v34": ("2.20.34", -19197.42853, 51.3995),
    "tanner-v37": ("2.20.37", 3440.72131, 47.3726),
    "nsrkc-wrong-header": ("2.20.22", 4182.60851, 576.671),
}
INPUTS_ONLY = {
    "aigkc-v31": "2.20.31",
    "aigkc-east-v31": "2.20.31",
    "aigkc-v33": "2.20.34",
    "bbrkc-v37": "2.20.37",
    "aigkc-east-v40": "2.20.45b",
}


@pytest.fixture(scope="module")
def in_use(reference):
    return reference / "gmacs-in-use"


@pytest.fixture
def st_matthew(reference, tmp_path):
    """Inputs that can be edited, beside GMACS's par and output."""
    copy = Copy(reference / "gmacs" / "smbkc-2024", tmp_path / "model")
    for name in ("gmacs.par", "Gmacsall.out"):
        shutil.copyfile(copy.source / name, copy.folder / name)
    return copy


def total(stock):
    objective = Objective(stock)
    return sum(objective.components(objective.table.start).values())


def noted(stock, text):
    return any(text in note for note in stock.notes)


@pytest.mark.parametrize("name", ANSWERS)
def test_the_objective_and_advice_are_gmacs_s(name, in_use):
    version, objective, ofl = ANSWERS[name]
    folder = in_use / name
    assessment = assess(folder, at=next(folder.glob("*.par"), folder / "Gmacsall.out"))
    run, advice = assessment.stock.original_run, advise(assessment, standard_errors=False)
    assert assessment.fit.objective == pytest.approx(objective, abs=0.001)
    # The labelled par file of tanner-v37 states no objective.
    assert (run.version, run.reproduced) == (version, None if name == "tanner-v37" else True)
    assert run.objective == pytest.approx(objective, abs=0.001)
    if ofl:
        assert advice.ofl == pytest.approx(ofl, rel=0.002)
    if name == "tanner-v37":
        assert (advice.bmsy, advice.f_msy) == pytest.approx((43.2187, 1.47466), rel=0.002)
    elif ofl:
        bmsy = read_output(folder / "Gmacsall.out").advice.bmsy.value
        assert advice.bmsy == pytest.approx(bmsy, rel=0.002)


@pytest.mark.parametrize("name", [*ANSWERS, *INPUTS_ONLY])
def test_convert_keeps_the_objective(name, in_use, tmp_path, cli):
    status, out, _ = cli("convert", in_use / name, "--out", tmp_path / "stock", "--json")
    assert status == 0
    stock = read_folder(in_use / name)
    assert total(read_stock(tmp_path / "stock")) == pytest.approx(total(stock), rel=1e-10)
    if name in INPUTS_ONLY:
        assert json.loads(out)["gmacs"] == {"version": INPUTS_ONLY[name], "reproduced": None}


def test_an_unreleased_likelihood_is_named_first_among_the_warnings(in_use):
    assessment = assess(in_use / "aigkc-east-unreleased", optimise=False)
    assert assessment.stock.original_run.reproduced is False
    first = assessment.warnings[0]
    assert first.startswith("crabstock does not reproduce")
    assert "Directed_Fishery_retained_sizes (889.378 against -4182.512)" in first
    assert "_catch" not in first


@pytest.mark.parametrize("name", ["aigkc-east-old", "smbkc-old"])
@pytest.mark.parametrize("has_output", [True, False])
def test_an_older_layout_is_refused_as_that(name, has_output, in_use, tmp_path):
    skipped = shutil.ignore_patterns(*["Gmacsall.out"] * (not has_output))
    folder = shutil.copytree(in_use / name, tmp_path / name, ignore=skipped)
    with pytest.raises(InputError, match=r"layout older than 2\.20\.14.*Bring them up to"):
        read_folder(folder)


def test_a_stale_header_and_a_stale_pin_are_not_trusted(in_use):
    stock = read_folder(in_use / "nsrkc-wrong-header")
    assert "2.20.22" in stock.original_run.statement
    assert "Gmacsall.out names 2.20.18" in stock.original_run.statement
    assert noted(stock, "gmacs.pin is not of this model")
    assert stock.model == read_folder(in_use.parent / "gmacs" / "nsrkc").model


def test_a_version_that_is_asked_for_is_checked_too(in_use):
    stock = read_folder(in_use / "nsrkc-wrong-header", version="2.20.18")
    assert (stock.original_run.version, stock.original_run.reproduced) == ("2.20.18", False)
    assert "Summer_Com" in stock.notes[0]


def test_inputs_that_fit_unlike_versions_say_so(in_use):
    assert noted(read_folder(in_use / "bbrkc-v37"), "also fit 2.20.35b to 2.20.36")
    assert not noted(read_folder(in_use / "bbrkc-v37", version="2.20.37"), "also fit")
    assert not noted(read_folder(in_use / "aigkc-east-v31"), "also fit")


def test_edited_data_are_named_as_the_component_that_differs(st_matthew):
    st_matthew.replace("dat", r"1 1992 1 4 1 0 \S+ (.*)", r"1 1992 1 4 1 0 99 \1")
    stock = read_folder(st_matthew.folder)
    assert (stock.original_run.version, stock.original_run.reproduced) == ("2.20.22", False)
    assert "differ (crabstock against GMACS): NMFS_Trawl_index (" in stock.notes[0]
    assert stock.notes[0].count(" against ") == 2


def test_an_edited_fixed_value_is_used_and_named(st_matthew):
    st_matthew.replace("ctl", "0.23 0.01 1 2 0.23 0.02 -4", "0.3 0.01 1 2 0.23 0.02 -4")
    stock = read_folder(st_matthew.folder)
    assert stock.model.mortality[0].rate.start == 0.3
    assert noted(stock, "1 fixed parameter (M_pars_est[1])")
    assert stock.original_run.objective is None


def test_estimates_of_another_model_do_not_count_as_reproduced(st_matthew, reference):
    (st_matthew.folder / "Gmacsall.out").unlink()
    shutil.copyfile(reference / "gmacs" / "nsrkc" / "gmacs.par", st_matthew.folder / "gmacs.par")
    stock = read_folder(st_matthew.folder)
    assert stock.original_run.reproduced is False
    assert "gmacs.par, line 24" in stock.notes[0]


def test_a_fit_that_ends_above_the_folder_s_objective_is_a_warning(st_matthew):
    fitted = assess(st_matthew.folder, uncertainty=False)
    assert not any("is above" in warning for warning in fitted.warnings)
    stuck = attrs.evolve(fitted.fit, objective=-400.0)
    assert "above the -410.2668 at the estimates" in attrs.evolve(fitted, fit=stuck).warnings[0]


def test_files_of_other_names_are_found(st_matthew):
    folder = st_matthew.folder
    (folder / "Gmacsall.out").unlink()
    (folder / "gmacs.dat").rename(folder / "run_1.dat")
    (folder / "gmacs.par").rename(folder / "best.par")
    assert is_folder(folder)
    assert is_folder(folder / "run_1.dat")
    assert not is_folder(folder / "sm24.dat")
    assert "best.par" in read_folder(folder).original_run.statement
    shutil.copy(folder / "run_1.dat", folder / "run_2.dat")
    with pytest.raises(InputError, match=r"several run files: run_1\.dat, run_2\.dat"):
        read_folder(folder)
    assert assess(folder / "run_2.dat", optimise=False).stock.original_run.reproduced


def test_without_a_run_file_the_three_files_are_named(st_matthew):
    folder = st_matthew.folder
    (folder / "gmacs.dat").unlink()
    shutil.copy(folder / "sm24.ctl", folder / "gmacs_in.ctl")  # GMACS's own echo
    stock = read_folder(folder)
    assert stock.original_run.reproduced
    assert noted(stock, "taken to go with sm24.dat and sm24.prj, with no peel")
    (folder / "sm24.ctl").rename(folder / "a.ctl")
    shutil.copy(folder / "a.ctl", folder / "b.ctl")
    with pytest.raises(InputError, match=r"several control files \(a\.ctl, b\.ctl\)"):
        read_folder(folder)


def test_a_run_file_whose_files_were_all_renamed(st_matthew):
    for kind in ("dat", "ctl", "prj"):
        st_matthew.files[kind].rename(st_matthew.folder / f"renamed.{kind}")
    assert noted(read_folder(st_matthew.folder), "renamed.ctl and renamed.prj were taken for them")


def test_a_par_file_that_sets_fixed_values_is_the_start(in_use):
    stock = read_folder(in_use / "tanner-v37")
    assert noted(stock, "the fit starts from gmacs_26_22_03d5_aEffExp1.par")
    assert total(stock) == pytest.approx(3440.72131, abs=0.001)
