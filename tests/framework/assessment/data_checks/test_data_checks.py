"""Slips made in the simulated stock of `crabstock new stock`, and in the reference models."""

import shutil
import zipfile

import attrs
import numpy as np
import pytest

import crabstock
from crabstock.analyses.fit.chapters.data_checks import chapter
from crabstock.assessment.data_checks.findings import Finding
from crabstock.assessment.data_checks.wording import warnings_of
from crabstock.assessment.fitting import assessment_of
from crabstock.assessment.without_data import without_observations
from crabstock.checking.data import check_data
from crabstock.definition.loading import stock_from_data, stock_to_data
from crabstock.definition.rows import CovariateRow
from crabstock.errors import InputError
from crabstock.model.objective import Objective
from crabstock.scaffold.stock import simulated_stock
from support.simulated_stock import tables


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny")
    for name, content in simulated_stock("tiny").items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return crabstock.load_stock(folder)


@pytest.fixture(scope="module")
def fitted(tiny):
    return crabstock.assess(tiny, uncertainty=False)


def with_data(stock, **data):
    model = attrs.evolve(stock.model, data=attrs.evolve(stock.model.data, **data))
    return attrs.evolve(stock, model=model)


def changed(stock, table, column, change, year=None, series=None):
    rows = [
        attrs.evolve(row, **{column: change(getattr(row, column))})
        if year in (None, row.year) and series in (None, row.series)
        else row
        for row in getattr(stock.model.data, table)
    ]
    return with_data(stock, **{table: tuple(rows)})


def at_estimates(stock, fitted):
    return assessment_of(stock, Objective(stock), fitted.fit)


def names(warnings):
    return [warning.rpartition("[")[2].rstrip("]") for warning in warnings]


def test_the_clean_stock_has_no_warning(tiny, fitted):
    assert check_data(tiny) == fitted.data_warnings == ()


@pytest.mark.parametrize(
    ("table", "column", "value", "year", "series", "name"),
    [
        ("indices", "index", 12270500.0, 2025, None, "outlier-survey_biomass-2025"),
        ("indices", "index", 12.27, 2025, None, "outlier-survey_biomass-2025"),
        ("indices", "index", 122705.0, 2025, None, "outlier-survey_biomass-2025"),
        ("indices", "index", 99.99, 2000, None, "missing-code-survey_biomass-2000"),
        ("indices", "cv", 15.0, None, None, "cv-survey_biomass-1995-2025"),
        ("indices", "cv", 1840.0, 2025, None, "cv-survey_biomass-2025"),
        ("indices", "cv", 0.015, 2025, None, "cv-outlier-survey_biomass-2025"),
        ("indices", "cv", 0.0015, None, None, "cv-outlier-survey_biomass-1995-2025"),
        ("catch", "catch", 2008700.0, 2024, "retained", "outlier-retained-2024"),
        ("catch", "catch", 9999.0, 2001, "discards", "missing-code-discards-2001"),
        ("catch", "cv", 3.0, None, "retained", "cv-retained-1995-2024"),
        ("compositions", "sample_size", 20000.0, 2010, None, "sample-size-survey_sizes-2010"),
        (
            "compositions",
            "values",
            (30, 999, 50, 40, 30),
            2010,
            None,
            "missing-code-survey_sizes-2010",
        ),
    ],
)
def test_a_slip_is_named_before_the_fit(tiny, table, column, value, year, series, name):
    warnings = check_data(changed(tiny, table, column, lambda _: value, year, series))
    assert names(warnings) == [name]
    assert warnings[0].startswith(f"simulated-{table}.csv, line ")


def test_a_fit_adds_the_prediction_and_puts_the_slip_before_its_effects(tiny):
    stock = changed(tiny, "indices", "index", lambda index: index * 1000, 2025)
    first, *effects = crabstock.assess(stock, uncertainty=False).data_warnings
    assert first.startswith("simulated-indices.csv, line 32: the 2025 index of 'survey_biomass'")
    assert "(12270500, where" in first
    assert "the model predicted 76" in first
    assert all(name.startswith("misfit") for name in names(effects))


def test_a_smaller_slip_is_found_only_by_the_fit(tiny, fitted):
    stock = changed(tiny, "indices", "index", lambda index: index * 4, 2025)
    assert not check_data(stock)
    (warning,) = at_estimates(stock, fitted).data_warnings
    assert "cannot explain the 2025 index of 'survey_biomass' (observed 49082, predicted" in warning


def test_a_series_in_other_units_is_one_warning(tiny, fitted):
    stock = changed(tiny, "catch", "catch", lambda catch: catch * 1000, series="discards")
    assert names(at_estimates(stock, fitted).data_warnings) == ["series-misfit-discards"]


def test_reversed_compositions_are_found_before_and_after_the_fit(tiny):
    stock = changed(tiny, "compositions", "values", lambda values: values[::-1])
    assert names(check_data(stock)) == ["reversed-survey_sizes"]
    warning = crabstock.assess(stock, uncertainty=False).data_warnings[0]
    assert warning.startswith("simulated-compositions.csv, line ")
    assert "observed proportion" in warning
    assert "the model predicted" in warning


def test_one_reversed_composition(tiny, fitted):
    year = max(tiny.model.data.compositions, key=lambda row: row.values[0]).year
    stock = changed(tiny, "compositions", "values", lambda values: values[::-1], year)
    assert names(at_estimates(stock, fitted).data_warnings) == [f"reversed-survey_sizes-{year}"]


def test_standard_errors_of_an_index_near_one(tiny):
    rows = tiny.model.data.indices
    rows = tuple(attrs.evolve(r, index=r.index / 1e4, cv=0.15 * r.index / 1e4) for r in rows)
    assert names(check_data(with_data(tiny, indices=rows))) == ["cv-survey_biomass-1995-2025"]


def test_effort_covariates_and_weights(tiny):
    stock = changed(tiny, "catch", "effort", lambda _: 50.0, series="retained")
    stock = changed(stock, "catch", "effort", lambda _: 5e4, 2000, "retained")
    values = {year: np.sin(year) for year in range(1995, 2024)} | {2024: -999.0}
    rows = tuple(CovariateRow(covariate="pdo", year=y, value=v) for y, v in values.items())
    stock = with_data(stock, covariates=rows)
    assert names(check_data(stock)) == ["missing-code-pdo-2024", "effort-pot-2000"]
    weights = [0.0005, 0.0009, 0.0013, 0.0019, 0.0026]
    for given, name in [(weights[::-1], "reversed-weight"), ([0.005, *weights[1:]], "weight")]:
        stock = crabstock.load_stock(tiny, {"population": {"weight": given}})
        assert names(check_data(stock)) == [name]


def test_a_missing_last_catch_is_a_warning_and_a_zero_is_a_closure(tiny):
    rows = tuple(row for row in tiny.model.data.catch if row.year < 2024)
    (warning,) = check_data(with_data(tiny, catch=rows))
    assert "has no row for 2024, so it is taken as a closure" in warning
    assert not check_data(changed(tiny, "catch", "catch", lambda _: 0.0, 2024))


def test_a_last_year_past_the_data(tiny):
    (warning,) = check_data(crabstock.load_stock(tiny, {"last_year": 2034}))
    assert "last_year is 2034, but the data end in 2025" in warning


@pytest.mark.parametrize("rate", [1.8, 0.018])
def test_implausible_mortality(tiny, rate):
    stock = crabstock.load_stock(tiny, {"mortality": {"rate": rate}})
    assert names(check_data(stock))[0] == "mortality-male"


def survey_block(years):
    size50 = {"start": 90, "changes": [{"years": years, "effect": 95}]}
    return {"fleets": {"survey": {"selectivity": {"size50": size50}}}}


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (survey_block("2005-2024"), ["lapsed-block-survey-2024"]),
        (survey_block("2005-2025"), []),
        (survey_block("2005-2010"), []),
        (
            {"fleets": {"pot": {"handling_mortality": [0.5, {"years": "2005-2023", "rate": 0.2}]}}},
            ["lapsed-block-pot_handling_mortality-2023"],
        ),
        ({"mortality": {"changes": [{"years": "2021-2023", "effect": 0.6}]}}, []),
        ({"advice": {"rule": {"years": "1995-2023"}}}, ["lapsed-period-2023"]),
        ({"advice": {"future": {"f_years": "2019-2023"}}}, ["lapsed-period-2023"]),
        ({"advice": {"rule": {"years": "1995-2012"}}}, []),
    ],
)
def test_blocks_and_periods_that_lapse(tiny, overrides, expected):
    assert names(check_data(crabstock.load_stock(tiny, overrides))) == expected


@pytest.mark.parametrize(
    ("units", "shown"),
    [
        ({"weight": "1000 t"}, ("units in doubt", "crab")),
        ({"weight": "kg"}, ("units in doubt", "crab")),
        ({"numbers": "millions"}, ("t", "units in doubt")),
        ({"weight": "1000 t", "numbers": "thousands"}, ("units in doubt", "units in doubt")),
    ],
)
def test_a_belied_label_is_not_shown_but_is_saved(tiny, fitted, units, shown, tmp_path):
    stock = crabstock.load_stock(tiny, {"units": units})
    assessment = attrs.evolve(fitted, stock=stock)
    assert (assessment.stock.units.weight, assessment.stock.units.numbers) == shown
    assert check_data(stock) == assessment.data_warnings != ()
    crabstock.save_fit(assessment, path := tmp_path / "a.crabfit")
    assert crabstock.assess(path).data_warnings[0].startswith("a.crabfit: with weight in")
    mended = crabstock.assess(path, {"units": {"weight": "t", "numbers": "crab"}})
    assert (mended.stock.units, mended.data_warnings) == (tiny.units, ())


def test_warnings_survive_a_saved_fit_and_one_without_data_holds_no_value(tiny, fitted, tmp_path):
    slipped = at_estimates(changed(tiny, "indices", "index", lambda _: 7654321.0, 2025), fitted)
    crabstock.save_fit(slipped, whole := tmp_path / "whole.crabfit")
    assert crabstock.assess(whole).data_warnings == slipped.data_warnings
    crabstock.save_fit(without_observations(slipped), bare := tmp_path / "bare.crabfit")
    (warning,) = check_data(crabstock.load_stock(bare))
    assert warning in crabstock.assess(bare).warnings
    assert warning.startswith("simulated-indices.csv, line 32: the 2025 index")
    assert b"7654321" not in zipfile.ZipFile(bare).read("fit.json")
    accept = {"accept": {"outlier-survey_biomass-2025": "Checked."}}
    assert not crabstock.assess(bare, accept).data_warnings
    crabstock.save_fit(crabstock.assess(bare, accept), tmp_path / "accepted.crabfit")
    (tmp_path / "stock.toml").write_text('format = 1\nname = "a"\nsaved_fit = "accepted.crabfit"')
    assert not crabstock.assess(tmp_path).data_warnings


def test_an_acceptance_covers_only_what_it_names_and_the_report_gives_its_reason(tiny, fitted):
    stock = changed(tiny, "indices", "cv", lambda _: 15.0)
    accept = {"cv-survey_biomass-1995-2024": "A trial.", "outlier-gone-1990": "Old."}
    assessment = at_estimates(crabstock.load_stock(stock, {"accept": accept}), fitted)
    assert names(assessment.data_warnings) == ["cv-survey_biomass-2025"]
    accepted, remaining, unused = chapter(assessment).blocks
    assert (len(accepted.frame), set(accepted.frame.Reason)) == (30, {"A trial."})
    assert list(remaining.frame.Name) == ["cv-survey_biomass-2025"]
    assert "outlier-gone-1990" in unused.text
    with pytest.raises(InputError, match="without a reason"):
        crabstock.load_stock(tiny, {"accept": {"units-weight": " "}})


def test_many_findings_make_few_warnings_with_the_worst_first():
    many = [
        Finding(kind="misfit", subject=f"s{i}", year=year, where="a.csv", problem="odd", size=i)
        for i in range(9)
        for year in range(2000, 2020)
    ]
    slip = Finding(kind="outlier", subject="survey", year=2020, where="a.csv", problem="far")
    warnings = warnings_of([*many, slip], {})
    assert names(warnings[:2]) == ["outlier-survey-2020", "misfit-s8-2000-2019"]
    assert len(warnings) == 5


def simulated(tiny, seed):
    data = {name: table for name, table in tables(seed).items() if name != "truth"}
    return stock_from_data({**stock_to_data(tiny), "data": data})


def test_a_thousandfold_slip_is_named_and_clean_simulated_stocks_seldom_warn(tiny):
    seeds, false_alarms = range(100, 121), 0
    columns = [("indices", "index"), ("indices", "cv"), ("catch", "catch"), ("catch", "cv")]
    for seed in seeds:
        stock, rng = simulated(tiny, seed), np.random.default_rng(seed)
        false_alarms += bool(check_data(stock))
        for table, column in columns:
            rows, factor = getattr(stock.model.data, table), rng.choice([1e3, 1e-3])
            row = rows[rng.integers(len(rows))]
            slipped = changed(stock, table, column, factor.__mul__, row.year, row.series)
            assert names(check_data(slipped))[0].endswith(f"-{row.series}-{row.year}")
    assert false_alarms < len(seeds) / 20


EXPECTED = {
    "aigkc-east": [],
    "aigkc-west": ["misfit-Directed_Fishery_total_catch-1994"],
    "bbrkc-2025": [
        "outlier-Pot_Fishery_retained_male_catch-1983",
        "units-numbers",
        "effort-Bairdi_Fishery_Bycatch-2024",
        "unfished-Pot_Fishery_sizes-1991-2015",
    ],
    "nsrkc": [],
    "smbkc-2024": ["units-weight"],
    "tanner": ["missing-catch-SCF-2022", "misfit-TCF_total_male_catch-1996"],
}


def at_par(folder):
    return crabstock.assess(folder, at=folder / "gmacs.par")


@pytest.mark.parametrize("name", EXPECTED)
def test_the_reference_models_get_few_warnings(reference, name):
    assessment = at_par(reference / "gmacs" / name)
    assert names(assessment.data_warnings) == EXPECTED[name]
    if name == "bbrkc-2025":
        assert assessment.stock.units.numbers == "units in doubt"
    if name == "smbkc-2024":
        assert "the OFL is 129.5 (units in doubt)" in crabstock.advise(assessment).headline()
        assert "1000 mt" not in str(crabstock.advise(assessment).rows())


def test_a_dropped_decimal_point_in_a_gmacs_folder_and_its_acceptance(reference, tmp_path):
    folder = shutil.copytree(reference / "gmacs" / "smbkc-2024", tmp_path / "model")
    row = max(crabstock.load_stock(folder).model.data.indices, key=lambda row: row.year)
    name, line = row.origin.rsplit(", line ")
    lines = (folder / name).read_text().splitlines()
    typed = next(word for word in lines[int(line) - 1].split() if float(word) == row.index)
    lines[int(line) - 1] = lines[int(line) - 1].replace(typed, typed.replace(".", ""))
    (folder / name).write_text("\n".join(lines))
    warning = at_par(folder).data_warnings[0]
    assert f".dat, line {line}: the 2024 index" in warning
    assert typed.replace(".", "") in warning
    assert "the model predicted" in warning
    accept = f'[accept]\n{names([warning])[0]} = "A trial."'
    (tmp_path / "stock.toml").write_text(f'format = 1\ngmacs = "model"\n{accept}')
    assert names(check_data(crabstock.load_stock(tmp_path))) == ["units-weight"]


def test_a_year_added_to_bristol_bay(reference):
    stock = crabstock.load_stock(reference / "gmacs" / "bbrkc-2025")
    data = stock.model.data
    catch = [attrs.evolve(row, year=2025) for row in data.catch if row.year == 2024]
    indices = [attrs.evolve(row, year=2026) for row in data.indices if row.year == 2025]
    stock = with_data(stock, catch=(*data.catch, *catch), indices=(*data.indices, *indices))
    warnings = check_data(attrs.evolve(stock, model=attrs.evolve(stock.model, last_year=2025)))
    assert any("the block 1982-2025 stops at 2025, so 2026 goes back" in w for w in warnings)
    assert any("advice.rule.years = 1983-2023" in warning for warning in warnings)
