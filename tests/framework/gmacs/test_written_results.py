"""Our four files beside GMACS's own, at GMACS's estimates."""

import functools
import re

import numpy as np
import pytest

import crabstock
from crabstock.gmacs.output_file import read_output
from crabstock.gmacs.writing import write_results
from framework.gmacs.editing import Copy, evaluate_gmacs, live_gmacs
from framework.gmacs.gmacs_output import Output
from framework.gmacs.output_blocks import agree, blocks_of, differences

SMBKC, BBRKC, SNOW = "gmacs/smbkc-2024-v32", "gmacs/bbrkc-2025", "gmacs-in-use/snow-v34"
WITH_ERRORS = (SMBKC, BBRKC)
NOT_COMPARED = ("sdnr_MAR_cpue", "sdnr_MAR_lf", "Francis_weights", "log_q_catch", "priorDensity")


@pytest.fixture(scope="module")
def written(reference, tmp_path_factory):
    """The directory of a model's results. The snow crab's has no standard errors."""

    @functools.cache
    def write(model):
        folder, out = reference / model, tmp_path_factory.mktemp("results")
        at = folder / "gmacs.par"
        write_results(crabstock.assess(folder, at=at, uncertainty=model in WITH_ERRORS), out)
        return out

    return write


@pytest.fixture
def both(reference, written):
    return lambda model: [
        blocks_of(f / "Gmacsall.out") for f in (written(model), reference / model)
    ]


def is_documented(model, headings, block, column, our, their, line):
    """The differences that docs/gmacs-out.md lists."""
    if block == "Estimated parameters":
        return _parameter_differs_rightly(model, column - (line[2] == ":"), our, their, line)
    if block == "Derived quatities":
        is_error = column == len(line) - 2
        return is_error and (agree(our, their, 1e-4) if model in WITH_ERRORS else our == "Inf")
    if block == "Summary":
        return model == SNOW and float(their) == 0 and "log(" in headings[column]
    if re.match("(growth|size)_matrix_female", block):
        return model == BBRKC and column >= 16 and (float(our), float(their)) == (1, 0)
    if block == "growth_data":
        return column >= 3 and float(their) == 0
    if block == "Penalties":
        return line[0] == "Maximum"
    if block in ("N(females_mature)", "N(females_immature)"):
        return model == SNOW
    return line[0] in ("SR_alpha_prj:", "SR_beta_prj:") and our == "NA"


def _parameter_differs_rightly(model, column, our, their, line):
    if column in (4, 5):
        return re.match("Log_f|Rec_dev", line[1])
    if column == 9:
        return our == "NA" and (model not in WITH_ERRORS or line[6] != "ok")
    return column == 8


@pytest.mark.parametrize("model", [SMBKC, BBRKC, SNOW])
def test_every_block_is_gmacss(both, model):
    ours, theirs = both(model)
    assert list(ours) == list(theirs)
    for name in NOT_COMPARED:
        assert len(ours.pop(name)) == len(theirs.pop(name))
    headings = theirs["Summary"][0]
    found = [
        each for each in differences(ours, theirs) if not is_documented(model, headings, *each)
    ]
    assert not found[:10]


@pytest.mark.parametrize("model", [SMBKC, BBRKC, SNOW])
def test_priors_are_gmacss_without_its_padding(both, model):
    ours, theirs = (blocks["priorDensity"][0] for blocks in both(model))
    assert all(map(agree, ours, theirs))
    assert not any(map(float, theirs[len(ours) :]))


def test_francis_weights_differ_from_gmacss_only_in_the_variances_divisor(both):
    ours, theirs = both(SMBKC)
    n = np.bincount([int(row[0]) for row in theirs["Sample_size_multipliers"][1:-2]])[1:]
    our, their = (np.array(blocks["Francis_weights"][0], float) for blocks in (ours, theirs))
    assert our == pytest.approx(their * ((n - 1) / n) ** 2, abs=1e-4)


def test_gmacss_mature_females_are_our_mature_and_immature(both):
    def numbers(blocks, name):
        return np.array([row[1:] for row in blocks[name] if row[0].isdigit()], float)

    ours, theirs = both(SNOW)
    total = numbers(ours, "N(females_mature)") + numbers(ours, "N(females_immature)")
    assert total == pytest.approx(numbers(theirs, "N(females_mature)"), rel=1e-6, abs=1e-7)


def test_increments_terms_add_up_to_gmacss_likelihood(both):
    ours, theirs = both(SNOW)
    rows = np.array(ours["growth_data"][1:-1], float)
    by_sex = [rows[rows[:, 0] == sex, 4].sum() for sex in (1, 2)]
    assert by_sex == pytest.approx(np.array(theirs["Growth_likelihood"][0][2:], float))


@pytest.mark.parametrize("model", [SMBKC, BBRKC, SNOW, "gmacs/smbkc-2024"])
def test_par_and_pin_are_in_the_folders_own_layout(reference, written, model):
    first, *theirs = (reference / model / "gmacs.par").read_text().splitlines()
    for name in ("gmacs.pin", "gmacs.par"):
        title, *ours = (written(model) / name).read_text().splitlines()
        assert len(ours) == len(theirs)
        for our, their in zip(ours, theirs, strict=True):
            if their.startswith("#"):
                assert our == their
            else:
                values = np.array(their.split(), float)
                assert np.array(our.split(), float) == pytest.approx(values, abs=1e-9)
    assert title.split()[:10] == first.split()[:10]
    assert float(title.split()[10]) == pytest.approx(float(first.split()[10]), abs=1e-4)


@pytest.mark.parametrize("model", WITH_ERRORS)
def test_standard_errors_are_gmacss(reference, written, model):
    ours, theirs = (
        [line.split() for line in (folder / "gmacs.std").read_text().splitlines()]
        for folder in (written(model), reference / model)
    )
    assert [row[:2] for row in ours] == [row[:2] for row in theirs]
    assert all(agree(our[2], their[2]) for our, their in zip(ours, theirs, strict=True))
    # ADMB gives these rows the errors of the deviations before centring; its ParsOut has ours.
    differing = [
        our[3]
        for our, their in zip(ours, theirs, strict=True)
        if not agree(our[3], their[3], 1e-4) and our[1] != "logit_rec_prop_est"
    ]
    assert differing == ["NA", "NA"] * (model == SMBKC)  # its one parameter on a bound


@pytest.mark.parametrize("model", [SMBKC, SNOW])
def test_our_own_reader_reads_it(reference, written, model):
    ours, theirs = (read_output(f / "Gmacsall.out") for f in (written(model), reference / model))
    assert (ours.version, ours.by_crabstock, theirs.by_crabstock) == ("2.20.34", True, False)
    assert ours.objective == pytest.approx(theirs.objective, abs=1e-4)
    mmb = [
        crabstock.assess(f / "Gmacsall.out").series.mmb for f in (written(model), reference / model)
    ]
    assert mmb[0] == pytest.approx(mmb[1])


@pytest.mark.parametrize("model", ["smbkc-2024", "smbkc-2024-v32"])
def test_a_fits_pin_gives_its_objective(reference, tmp_path, model):
    """In GMACS too, if the environment names an executable."""
    folder = Copy(reference / "gmacs" / model, tmp_path / "model").folder
    assessment = crabstock.assess(folder)
    write_results(assessment, tmp_path / "out")
    objective = pytest.approx(assessment.fit.objective, abs=1e-6)
    assert crabstock.assess(folder, at=tmp_path / "out" / "gmacs.pin").fit.objective == objective
    if executable := live_gmacs(model):
        (tmp_path / "out" / "gmacs.pin").rename(folder / "gmacs.pin")
        assert evaluate_gmacs(executable, folder).objective == objective


def test_gaps_among_joined_series_keep_gmacss_numbers(reference, written):
    model = "gmacs-in-use/tanner-v31"
    ours, theirs = Output(written(model)), Output(reference / model)
    for label in ("Raw_likelihood", "Emphasis", "Net_likelihood"):
        assert ours.numbers_after(label)[2] == pytest.approx(theirs.numbers_after(label)[2])
    numbers = [
        re.findall(r"^(\d+ \d+ \d{4}) \S+ \d+ \S+ (?:total|retained)", each.text, re.MULTILINE)
        for each in (ours, theirs)
    ]
    assert numbers[0] == numbers[1] != []
