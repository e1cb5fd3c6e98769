"""A Gmacsall.out as a STOCK."""

import json
import shutil

import numpy as np
import pytest

from crabstock import InputError, MissingInformationError, assess, compare, load_stock, write_stock
from crabstock.analyses.fit.summary import summarise

SM = "gmacs/smbkc-2024/Gmacsall.out"
OLD = "gmacs-in-use/smbkc-old/Gmacsall.out"


@pytest.fixture
def definition(reference, tmp_path):
    def make(text=""):
        shutil.copy(reference / SM, tmp_path)
        head = 'format = 1\nname = "mine"\nestimates = "Gmacsall.out"\n'
        (tmp_path / "stock.toml").write_text(head + text)
        return tmp_path

    return make


@pytest.mark.parametrize("model", ["smbkc-2024", "nsrkc", "aigkc-east", "snow", "tanner"])
def test_its_series_are_those_of_the_model_at_the_same_estimates(model, reference):
    folder = reference / "gmacs" / model
    fitted, read = assess(folder, at=folder / "gmacs.par"), assess(folder / "Gmacsall.out")
    assert read.series.years.tolist() == fitted.series.years.tolist()
    assert read.series.mmb == pytest.approx(fitted.series.mmb, rel=1e-5)
    assert read.series.recruits == pytest.approx(fitted.series.recruits, rel=1e-6)
    by_sex = [summarise(source, None)["recruits_by_sex"] for source in (read, fitted)]
    assert by_sex[0] == {sex: pytest.approx(values, rel=1e-6) for sex, values in by_sex[1].items()}


def test_the_error_of_two_sexes_recruits_is_that_of_the_whole_hessian(reference):
    folder = reference / "gmacs" / "bbrkc-2025"
    fitted = assess(folder, at=folder / "gmacs.par", uncertainty=True).series
    read = assess(folder / "Gmacsall.out").series
    assert read.recruits == pytest.approx(fitted.recruits, rel=1e-6)
    assert read.recruits_cv == pytest.approx(fitted.recruits_cv, rel=0.002)
    assert read.mmb_cv == pytest.approx(fitted.mmb_cv, rel=0.002)


def test_the_summary_has_gmacs_s_advice_and_says_whose_it_is(reference):
    summary = summarise(assess(reference / OLD), None)
    advice = summary["advice"]
    assert summary["gmacs"] == {"version": "2.01.F", "reproduced": None, "advice": advice}
    assert (summary["stock"], summary["objective"]) == ("smbkc-old", -368.39472995)
    assert (summary["mmb"][1978], summary["mmb_cv"][1978]) == (4572.372, 0.1628621)
    assert (advice["source"], advice["recomputed"], advice["year"]) == ("GMACS 2.01.F", False, 2022)
    assert (advice["ofl"], advice["standard_errors"]["ofl"]) == (66.33260057, 17.07176931)
    assert list(advice["f_msy_by_fleet"]) == ["Pot_Fishery", "Trawl_Bycatch", "Fixed_bycatch"]
    assert not summary["warnings"]


@pytest.mark.parametrize(
    ("run", "doubts"),
    [
        ("gmacs/tanner", ["no standard errors of MMB or recruits", "3 rows below its labels"]),
        ("gmacs-in-use/tanner-v31", ["no standard errors", "no Bmsy or OFL"]),
    ],
)
def test_what_it_lacks_is_a_warning(run, doubts, reference):
    warnings = " ".join(assess(reference / run / "Gmacsall.out").warnings)
    assert all(doubt in warnings for doubt in doubts)


def test_it_is_known_by_its_content_alone_in_a_folder_or_not(reference, tmp_path):
    expected = assess(reference / OLD).series.mmb
    for name in ("model_1.csv", "run.out", "GMACSALL.OUT"):
        path = shutil.copy(reference / OLD, tmp_path / name)
        assert np.array_equal(assess(path).series.mmb, expected)
        if name != "model_1.csv":
            assert load_stock(tmp_path).path == path
    path.rename(tmp_path / "other.out")
    with pytest.raises(InputError, match=r"several GMACS outputs: other\.out, run\.out"):
        load_stock(tmp_path)


def test_a_definition_adds_to_it(definition):
    folder = definition('title = "Mine"\nunits.weight = "t"\nregimes.lag = 7\n')
    stock = load_stock(folder)
    assert (stock.name, stock.title, stock.regimes.lag) == ("mine", "Mine", 7)
    assert (stock.units.weight, stock.units.numbers, stock.units.confirmed) == ("t", "ones", True)
    assert [file.name for file in stock.inputs] == ["stock.toml", "Gmacsall.out"]
    assert assess(folder).stock == stock
    assert assess(folder).stock.original_run.advice.ofl == pytest.approx(129.455, rel=1e-5)


def test_its_units_are_unconfirmed_until_the_weight_is_stated(definition):
    assert not assess(definition()).stock.units.confirmed
    assert assess(definition() / "Gmacsall.out", {"units": {"weight": "t"}}).stock.units.confirmed


def test_its_recruits_cannot_be_called_paired(definition):
    with pytest.raises(InputError, match="by year of recruitment"):
        load_stock(definition("regimes = { lag = 7, paired = true }"))


def test_regimes_are_those_of_the_model(reference, cli):
    def breaks(stock):
        status, out, _ = cli("regimes", stock, "--detector", "stars", "--json")
        assert status == 0
        return json.loads(out)["breaks"]

    assert breaks(reference / SM) == breaks((reference / SM).parent)


def test_check_recruitment_and_run_need_no_inputs(reference, tmp_path, cli):
    path = shutil.copy(reference / "gmacs-in-use/aigkc-east-old/Gmacsall.out", tmp_path)
    status, out, _ = cli("check", path)
    assert status == 0
    assert "Read from a run of GMACS 2.01.M.10" in out
    assert cli("recruitment", path)[0] == 0
    status, out, _ = cli("run", path, "--out", tmp_path / "results", "--workers", 1)
    assert status == 0
    title = "Advice for 2024 from GMACS 2.01.M.10, not recomputed"
    assert title in out
    assert title in (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    summary = json.loads((tmp_path / "results" / "summary.json").read_text())
    assert summary["advice"]["ofl"] == pytest.approx(2825.372, rel=1e-6)


def test_what_needs_a_model_says_so(reference, tmp_path, cli):
    with pytest.raises(MissingInformationError, match="no size-structured model"):
        assess(reference / SM, at={"mortality": 0.2})
    status, _, error = cli("convert", reference / SM, "--out", tmp_path)
    assert status == 2
    assert "the output of GMACS, but not its inputs" in error


@pytest.mark.parametrize("run", ["gmacs-in-use/aigkc-east-old", "gmacs-in-use/bbrkc-v30"])
def test_fit_prints_its_series_with_or_without_advice(run, reference, cli):
    status, out, _ = cli("fit", reference / run / "Gmacsall.out", "--json")
    assert status == 0
    summary = json.loads(out)
    assert summary["mmb"]["2023"] > 0 < summary["recruits"]["2023"]
    assert (summary["advice"] is None) == run.endswith("v30")
    assert "The last years of" in cli("fit", reference / run / "Gmacsall.out")[1]


def test_it_cannot_be_saved_as_a_fit(reference, tmp_path, cli):
    status, _, error = cli("fit", reference / SM, "--save", tmp_path / "fit.crabfit")
    assert status == 2
    assert "the output of GMACS alone" in error


def test_its_lag_must_be_stated_as_a_fit_s_must(reference, cli):
    status, _, error = cli("regimes", reference / SM)
    assert status == 2
    assert "--set lag=N" in error
    options = ("--set", "lag=7", "--set", "bootstrap=0", "--json")
    assert json.loads(cli("regimes", reference / SM, *options)[1])["breaks"]


def test_a_comparison_shows_gmacs_s_advice_unless_a_period_is_chosen(reference):
    stocks, skip = [str(reference / OLD), str(reference / SM)], ["regimes"]
    old, new = compare(stocks, skip=skip).summary()["rows"]
    assert (old["rule"], old["bmsy"], old["ofl"]) == ("GMACS 2.01.F", 3255.22119999, 66.33260057)
    assert new["mmb"] == pytest.approx(0.52127574 * 2934.66071143)
    assert "no size-structured model" in new["blanks"]["years_to_rebuild"]
    recent = compare(stocks, skip=skip, period="1996-").summary()["rows"][0]
    assert (recent["ofl"], recent["bmsy_years"]) == (None, "1996-2021")


def test_a_written_definition_takes_its_output_along(definition, tmp_path):
    written = write_stock(load_stock(definition()), tmp_path / "copy")
    assert assess(written).series.years[-1] == 2023
