"""Palof, Zheng and Ianelli (2019), from the control file's starting values."""

import re

import attrs
import numpy as np
import pytest

import crabstock
from crabstock.assessment.fitting import fit_stock
from crabstock.definition.loading import stock_to_data

COMPONENTS = [
    "pot_retained", "pot_discards", "trawl_discards", "fixed_discards", "nmfs_trawl_biomass",
    "adfg_pot_cpue", "pot_sizes", "nmfs_trawl_sizes", "adfg_pot_sizes", "recruitment",
    "f_penalty", "m_penalty", "priors",
]  # fmt: skip
TABLE_17 = {
    "19.0": [-68.46, 5.15, -7.71, -7.67, 10.56, 85.62,
             -103.93, -252.96, -91.09, 58.10, 9.66, 6.46, 13.71],
    "19.1": [-66.12, 30.71, 5.29, -7.68, 66.22, 219.49,
             -93.25, -189.41, -39.04, 69.65, 9.66, 6.46, 13.71],
    "19.2": [-69.56, 3.20, -7.71, -7.70, -7.87, 6.30,
             -105.46, -276.80, -97.37, 52.25, 9.66, 6.46, 16.20],
}  # fmt: skip
TABLE_12 = {
    "mortality.1998": (1.582, 0.137),
    "recruitment.log_mean": (13.912, 0.045),
    "initial.log_numbers.1": (14.963, 0.175),
    "initial.log_numbers.2": (14.532, 0.210),
    "initial.log_numbers.3": (14.349, 0.206),
    "adfg_pot_cpue.catchability": (3.733, 0.248),
    "pot.log_mean_f": (-2.159, 0.052),
    "trawl_bycatch.log_mean_f": (-9.457, 0.074),
    "fixed_bycatch.log_mean_f": (-8.154, 0.074),
    "pot.selectivity.1978-2008.values.1": (-0.804, 0.179),
    "pot.selectivity.1978-2008.values.2": (-0.436, 0.128),
    "pot.selectivity.2009-2018.values.1": (-0.470, 0.161),
    "pot.selectivity.2009-2018.values.2": (0, 0),
    "nmfs_trawl.selectivity.values.1": (-0.309, 0.065),
    "nmfs_trawl.selectivity.values.2": (0, 0),
    "adfg_pot.selectivity.values.1": (-0.713, 0.125),
    "adfg_pot.selectivity.values.2": (0, 0),
}
TABLE_19_MMB = [
    4676, 6576, 10427, 10851, 7725, 4646, 3119, 2759, 2694, 3183, 3474, 3969, 5088, 5111, 5290,
    5543, 5314, 5201, 4904, 4296, 2860, 1735, 1879, 2034, 2142, 2022, 2006, 1919, 2062, 2402, 2526,
    2557, 2168, 1588, 1062, 1227, 1160, 1140, 1187, 1186, 1151,
]  # fmt: skip
TABLE_19_CV = {1978: 0.176, 1985: 0.143, 1998: 0.109, 2009: 0.055, 2018: 0.101}


def components(fit):
    return [fit.likelihood[name] for name in COMPONENTS]


def test_objective_and_table_17(smbkc):
    assert smbkc.fit.objective == pytest.approx(-342.55, abs=0.01)
    assert components(smbkc.fit) == pytest.approx(TABLE_17["19.0"], abs=0.01)
    assert smbkc.fit.max_gradient < 1e-6
    assert len(smbkc.fit.estimated) == 144


@pytest.mark.parametrize("name", TABLE_12)
def test_table_12(smbkc, name):
    printed_as = 1000 if "catchability" in name else 1
    fitted, (estimate, sd) = smbkc.fit.parameters[name], TABLE_12[name]
    assert fitted.estimate * printed_as == pytest.approx(estimate, abs=0.002)
    assert fitted.se * printed_as == pytest.approx(sd, rel=0.02, abs=0.0005)


def test_table_19(smbkc):
    assert smbkc.series.mmb == pytest.approx(TABLE_19_MMB, rel=0.001)
    # The paper's "CV" is exp(the standard error of ln MMB) - 1.
    cv = dict(zip(smbkc.series.years, np.expm1(smbkc.series.mmb_cv), strict=True))
    assert {year: cv[year] for year in TABLE_19_CV} == pytest.approx(TABLE_19_CV, abs=0.0005)
    numbers = smbkc.history.numbers_table().query("year == 2019").numbers
    assert list(numbers) == pytest.approx([262671, 126752, 553209], rel=1e-4)


def test_advice(smbkc):
    advice = crabstock.advise(smbkc)
    found = (advice.bmsy, advice.status, advice.f_ofl, advice.ofl, advice.abc)
    assert found == pytest.approx((3484.4, 0.310, 0.0420, 43.74, 34.99), rel=0.003)
    assert (advice.tier, advice.level, advice.overfished, advice.year) == (4, "b", True, 2019)
    assert advice.standard_errors["f_ofl"] == pytest.approx(0.005, abs=0.0005)
    assert advice.standard_errors["ofl"] == pytest.approx(9.254, rel=0.02)


def test_the_published_ofl_is_that_of_gmacs_catch_equation(smbkc):
    at = {name: fitted.value for name, fitted in smbkc.fit.estimated.items()}
    swapped = crabstock.assess(
        "smbkc", {"advice": {"future": {"swapped_catch_rates": True}}}, at=at
    )
    assert crabstock.advise(swapped).ofl == pytest.approx(43.736, abs=0.0005)


def test_recent_regime():
    advice = crabstock.advise(crabstock.assess("smbkc@19.0a"))
    assert (advice.bmsy, advice.ofl) == pytest.approx((2052.7, 82.3), rel=0.003)


def test_added_cv():
    assessment = crabstock.assess("smbkc@19.2")
    assert assessment.fit.objective == pytest.approx(-478.40, abs=0.01)
    assert components(assessment.fit) == pytest.approx(TABLE_17["19.2"], abs=0.01)
    extra_cv = assessment.fit.parameters["adfg_pot_cpue.extra_cv"]
    assert (extra_cv.estimate, extra_cv.se) == pytest.approx((-0.351, 0.144), abs=0.002)


def test_survey_weights_at_the_published_parameters(reference):
    text = (reference / "smbkc-2019" / "19.1" / "gmacs.par").read_text()
    par = {k: np.array(v.split(), float) for k, v in re.findall(r"# (\S+):\s+([^#]+)", text)}
    stock = crabstock.load_stock("smbkc@19.1")
    names = list(fit_stock(stock, optimise=False, uncertainty=False).fit.estimated)
    blocks = {
        "recruitment.log_mean": par["theta[4]"],
        "recruitment.deviation": par["rec_dev_est"],
        "mortality.1998": par["m_dev_est[1]"],
        "initial": [par[f"theta[{i}]"] for i in (10, 11, 12)],
        "adfg_pot_cpue": par["survey_q[2]"],
    }
    for fleet, slots in [("pot", (1, 2, 4, 5)), ("nmfs_trawl", (11, 12)), ("adfg_pot", (14, 15))]:
        blocks[f"{fleet}.selectivity"] = np.exp([par[f"log_slx_pars[{i}]"] for i in slots])
    for i, fleet in enumerate(["pot", "trawl_bycatch", "fixed_bycatch"], start=1):
        blocks[f"{fleet}.log_mean_f"] = par[f"log_fbar[{i}]"]
        blocks[f"{fleet}.f_deviation"] = par[f"log_fdev[{i}]"]
    at = {}
    for start, values in blocks.items():
        matching = [name for name in names if name.startswith(start)]
        at.update(zip(matching, np.ravel(values), strict=True))
    assert len(at) == 144
    fit = crabstock.assess(stock, at=at).fit
    assert components(fit) == pytest.approx(TABLE_17["19.1"], abs=0.01)
    # The paper's total, 25.71, leaves out the 0.198 by which the F deviations miss a mean of 0.
    assert fit.objective == pytest.approx(float(re.search(r"value = (\S+)", text)[1]), abs=0.001)


def test_dynamic_b0(smbkc):
    assert round(100 * crabstock.dynamic_b0(smbkc).depletion) == 52


def test_parameters_on_a_bound_are_named(smbkc):
    (warning,) = smbkc.warnings
    assert all((name in warning) == (sd == 0) for name, (_, sd) in TABLE_12.items())


def test_without_the_die_off_the_fit_is_worse_and_the_stock_is_still_overfished(smbkc):
    run = crabstock.assess("smbkc@no-die-off", uncertainty=False)
    assert run.fit.converged
    assert len(run.fit.estimated) == len(smbkc.fit.estimated) - 1
    assert run.history.conditions.natural_mortality == pytest.approx(0.18)
    assert run.fit.objective == pytest.approx(-332.38, abs=0.005)
    advice = crabstock.advise(run, standard_errors=False)
    assert (advice.ofl, advice.overfished) == (pytest.approx(31.95, abs=0.005), True)


def test_a_year_less_data_explains_the_published_beverton_holt_odds_but_not_rickers(smbkc):
    """The paper, from the 2018 fit, has odds against no break of 4.2 and 26."""
    keys = stock_to_data(attrs.evolve(smbkc.stock, scenarios={}, compare_with=(), advice=None))
    keys["last_year"] = 2017
    keys["fleets"]["pot"]["selectivity"][1]["years"] = "2009-2017"
    for table, last in (("catch", 2017), ("indices", 2018), ("compositions", 2018)):
        keys["data"][table] = [row for row in keys["data"][table] if row.year <= last]
    for table, key in ((keys["seasons"], "table"), (keys["population"]["weight"][0], "table")):
        table[key] = [row for row in table[key] if row.year <= 2017]
    earlier = crabstock.assess(crabstock.stock_from_data(keys))
    for detector, odds, digit in (("beverton-holt", 4.7, 0.05), ("breakpoint", 85, 0.5)):
        found = crabstock.detect_regimes(earlier, detector)
        assert found.breaks == (1989,)
        no_break = next(each for each in found.candidates if each.year is None)
        assert no_break.odds == pytest.approx(odds, abs=digit)
