"""The written tables against those of Palof, Zheng and Ianelli (2019)."""

import hashlib
import json

import numpy as np
import pandas as pd
import pytest

import crabstock
from crabstock.analyses.advice.chapter import rule_curve
from crabstock.workflow import run_stock
from support.report_tools import Page, table

pytestmark = pytest.mark.slow

SCENARIOS = ["Scenario 19.0", "Scenario 19.0a", "Scenario 19.2"]


@pytest.fixture(scope="module")
def messages():
    return []


@pytest.fixture(scope="module")
def results(smbkc, messages, tmp_path_factory):
    return run_stock(smbkc, out=tmp_path_factory.mktemp("smbkc"), progress=messages.append)


@pytest.fixture(scope="module")
def folder(results):
    return results.folder


def as_printed(found, printed):
    """Each value rounds to its text in the paper."""
    for value, text in zip(np.ravel(found), printed.split(), strict=True):
        assert f"{float(value):.{len(text.partition('.')[2])}f}" == text


def test_table_1(folder):
    found = table(folder, "specifications")
    assert list(found.index) == [2014, 2015, 2016, 2017, 2018, 2019, 2019]
    assert list(found.From[-2:]) == SCENARIOS[:2]
    thousands = found.drop(columns="From") / 1000
    as_printed(thousands.loc[2014], "1.86 2.48 0.30 0.14 0.15 0.43 0.34")
    as_printed(thousands.loc[2018], "1.74 1.15 0.00 0.00 0.001 0.04 0.03")
    as_printed(thousands.loc[2019, ["MMB (t)", "OFL (t)"]], "1.08 0.04 1.04 0.08")
    assert list(found.loc[2019, "ABC (t)"]) == pytest.approx([34.989, 65.852], rel=0.003)


def test_table_2(folder):
    found = table(folder, "specifications-pounds").filter(like="million lb")
    as_printed(found.loc[2018].iloc[:2], "3.84 2.54")
    as_printed(found.loc[2019].dropna(axis=1), "2.38 0.096 0.08 2.299 0.18 0.15")
    as_printed(found["MMB (million lb)"][:2], "5.47 4.65")


def test_table_3(folder):
    found = table(folder, "ofl-basis").loc[2019]
    assert list(found.Tier) == ["4b", "4b"]
    assert list(found["Years for Bmsy"]) == ["1978-2018", "1996-2018"]
    as_printed(found[["Bmsy (t)", "Projected MMB (t)"]] / 1000, "3.48 1.08 2.05 1.04")
    rates = found[["MMB/Bmsy", "F_OFL", "Gamma", "M (a year)"]]
    as_printed(rates, "0.31 0.042 1 0.18 0.51 0.082 1 0.18")


def test_table_4(folder):
    found = table(folder, "management-measures")[SCENARIOS]
    printed = {
        "MMB in 2018 (t)": [1151.299, 1151.299, 3430.487],
        "Bmsy (t)": [3484.398, 2052.737, 3709.633],
        "OFL (t)": [43.736, 82.314, 427.429],
        "ABC (t)": [34.989, 65.852, 341.943],
    }
    for row, values in printed.items():
        assert list(found.loc[row].astype(float)) == pytest.approx(values, rel=0.003)
    as_printed(found.loc["Status in 2019 (MMB/Bmsy)"], "0.310 0.508 0.834")
    as_printed(found.loc["F_OFL"], "0.042 0.082 0.147")


def test_table_12(folder):
    found = table(folder, "parameter-estimates")
    assert len(found) == 19
    rows = ["mortality.1998", "recruitment.log_mean", "ln(nmfs_trawl.selectivity.values.1)"]
    assert list(found.Estimate[rows]) == pytest.approx([1.582, 13.912, -0.309], abs=0.002)
    as_printed(found.SD[[*rows, "F_OFL"]], "0.137 0.045 0.065 0.005")
    assert list(found.Note).count("on a bound") == 3
    assert len(table(folder, "parameter-runs")) == 144 - 17


def test_table_16(folder):
    found = table(folder, "weights-and-residuals")
    surveys = ["NMFS trawl survey", "ADF&G pot survey CPUE"]
    as_printed(found.loc[[f"Weight: {name}" for name in surveys], "Scenario 19.1"], "1.50 2.00")
    as_printed(found.loc[[f"SDNR: {name}" for name in surveys], "Scenario 19.0"], "1.66 4.36")
    as_printed(found.loc["SDNR: NMFS trawl survey", "Scenario 19.2"], "1.42")
    as_printed(found.loc["MAR: ADF&G pot survey CPUE", "Scenario 19.0"], "2.76")
    # Of the two middle values among 42, the paper takes the lower, and we take their mean.
    residuals = table(folder, "index-fits").residual["nmfs_trawl_biomass"]
    middle = np.sort(residuals.abs())[20:22]
    as_printed(middle[0], "1.35")
    ours = float(found.loc["MAR: NMFS trawl survey", "Scenario 19.0"])
    assert ours == pytest.approx(middle.mean())


def test_table_16_compositions_differ_only_in_their_variance(folder):
    rows = table(folder, "composition-fits")
    spread = rows.observed * (1 - rows.observed) / rows.sample_size
    papers = (rows.observed - rows.predicted) / np.sqrt(spread)
    names = ["pot_sizes", "nmfs_trawl_sizes", "adfg_pot_sizes"]
    as_printed([np.std(papers[name]) for name in names], "0.70 1.30 0.95")
    np.testing.assert_allclose(rows.sd**2, spread + 0.1 / 3 / rows.sample_size)


def test_table_17(folder):
    found = table(folder, "likelihood")
    others = ["Recruitment", "F penalty", "M penalty", "Priors", "Total", "Estimated parameters"]
    rows = [*found.index[:9], *others]
    printed = {
        "Scenario 19.0": "-68.46 5.15 -7.71 -7.67 10.56 85.62 -103.93 -252.96 -91.09 "
        "58.10 9.66 6.46 13.71 -342.55 144",
        "Scenario 19.2": "-69.56 3.20 -7.71 -7.70 -7.87 6.30 -105.46 -276.80 -97.37 "
        "52.25 9.66 6.46 16.20 -478.40 145",
    }
    for scenario, values in printed.items():
        as_printed(found.loc[rows, scenario], values)
    assert float(found.loc["Total", "Scenario 19.1"]) < 25.71


def test_table_19(folder):
    found = table(folder, "numbers-and-mmb")
    assert list(found.index) == list(range(1978, 2020))
    printed = {
        1978: [3151217, 2048032, 1704813, 4676, 0.176],
        1998: [618296, 958642, 1906137, 2860, 0.109],
        2018: [147990, 129272, 568274, 1151, 0.101],
        2019: [262671, 126752, 553209, 1081, None],
    }
    for year, (*values, cv) in printed.items():
        assert list(found.loc[year].iloc[:4]) == pytest.approx(values, rel=0.001)
        if cv:  # the paper prints exp(sd) - 1, for the sd of ln(MMB)
            as_printed(np.expm1(found.loc[year, "CV of MMB"]), f"{cv:.3f}")
    advice = table(folder, "advice").loc["MMB in 2019 under F_OFL (t)"]
    assert found.loc[2019, "CV of MMB"] == pytest.approx(advice.iloc[1] / advice.iloc[0])


def test_a_scenario_with_the_same_model_is_not_fitted_again(results, messages):
    assert [m for m in messages if m.startswith("Scenario")] == ["Scenario 19.1", "Scenario 19.2"]


def test_likelihoods_that_cannot_be_compared_are_named(results):
    found = {
        name: scenario["incomparable_series"]
        for name, scenario in results.summary["scenarios"].items()
    }
    both = ["nmfs_trawl_biomass", "adfg_pot_cpue"]
    assert found == {"19.0a": [], "19.1": both, "19.2": both[1:]}
    assert Page(results.folder).text.count("cannot be compared") == 2


def test_each_scenario_has_its_own_warnings_under_its_column(folder, results):
    notes = table(folder, "scenario-warnings").Warning
    for name, scenario in results.summary["scenarios"].items():
        numbers = table(folder, "likelihood").loc["Warnings", f"Scenario {name}"].split()
        assert [notes[int(number.strip("[]"))] for number in numbers] == scenario["warnings"]


def test_the_page_opens_with_the_advice_and_needs_no_other_file(folder):
    page = Page(folder)
    order = [
        "the OFL is 43.77 t",
        "The stock was overfished in 2018/19",
        "upper bound of 1",
        "Contents",
    ]
    places = [page.text.index(text) for text in order]
    assert places == sorted(places)
    assert len(page.values("src")) == len(list((folder / "figures").glob("*.png"))) > 20
    assert all(source.startswith("data:image/png") for source in page.values("src"))
    assert set(page.values("href")) <= {f"#{name}" for name in page.values("id")}
    assert (folder / "report.html").stat().st_size / len(page.values("src")) < 60_000


def test_the_run_is_recorded(folder, smbkc):
    catches = (smbkc.stock.path.parent / "catch.csv").read_bytes()
    texts = Page(folder).texts
    assert {hashlib.sha256(catches).hexdigest(), crabstock.__version__} <= set(texts)
    assert table(folder, "options").Value["advice.rule.buffer"] == "0.2"
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    as_printed(summary["dynamic_b0"]["depletion"], "0.52")


def test_the_folder_and_its_parameters_give_the_same_fit(folder, smbkc):
    assert crabstock.assess(folder).fit.objective == smbkc.fit.objective
    assert {"parameter", "value"} <= set(pd.read_csv(folder / "tables" / "parameters.csv"))
    again = crabstock.assess("smbkc", at=folder / "tables" / "parameters.csv")
    assert again.fit.objective == pytest.approx(smbkc.fit.objective, abs=1e-9)


def test_the_control_rule_is_drawn_as_the_fishery_plan_states_it(results):
    status, f, _ = rule_curve(results.assessment, results.advice)
    assert status.max() > 1.2
    assert not f[status < 0.24].any()
    fished = status > 0.25
    np.testing.assert_allclose(f[fished], 0.18 * np.minimum(1, (status[fished] - 0.1) / 0.9))


def test_every_figure_has_its_data(folder):
    for png in (folder / "figures").glob("*.png"):
        rows = pd.read_csv(png.with_suffix(".csv"))
        assert rows[["x", "y"]].notna().any(axis=None), png.name
        assert rows[["panel", "series", "kind"]].notna().all(axis=None), png.name


def test_the_data_of_figures_are_the_fits_at_full_precision(folder, smbkc):
    def drawn(name, query):
        exact = dict.fromkeys(("y", "value"), lambda text: float(text or "nan"))
        rows = pd.read_csv(folder / "figures" / f"{name}.csv", converters=exact)
        return rows.query(query)

    series, fits = smbkc.series, crabstock.residuals_of(smbkc)
    sizes = fits.compositions.query("series == 'pot_sizes'")
    for found, source in [
        (drawn("mmb", "series == 'MMB'")[["x", "y"]].T, [series.years, series.mmb]),
        (drawn("recruitment", "kind == 'bar'")[["x", "y"]].T, [series.years, series.recruits]),
        (drawn("index-fits", "kind == 'points'").y, fits.indices.observed),
        (drawn("index-fits", "series == 'Predicted'").y, fits.indices.predicted),
        (drawn("composition-fits-pot_sizes", "kind == 'bar'").y, sizes.observed),
        (drawn("composition-residuals-pot_sizes", "kind == 'points'").value, sizes.residual),
    ]:
        np.testing.assert_array_equal(found, source)
    assert {*drawn("catch-fits", "kind == 'bar'").y} == {*fits.catches.predicted}
