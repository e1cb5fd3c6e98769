import json
import shutil

import attrs
import openpyxl
import pandas as pd
import pytest

import crabstock
from crabstock.analyses.comparison.comparing import compare
from crabstock.analyses.comparison.tables import short_names
from crabstock.analyses.economics.losses import acidification_losses
from crabstock.analyses.projection.projecting import project
from crabstock.definition.loading import with_overrides
from crabstock.definition.weights import crab_in
from crabstock.report import style
from crabstock.sources import batched
from support.report_tools import Page, draw_without_pixels, table

QUICK = ("regimes", "rebuilding", "acidification")
SKIPS = [word for topic in QUICK for word in ("--skip", topic)]
SCENARIOS = ["smbkc@19.0", "smbkc@19.0a", "smbkc@19.2"]
ESTIMATES = "year,mmb,recruits\n" + "".join(
    f"{2000 + i},{10 + i},{50 + i % 3}\n" for i in range(11)
)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(style, "render", draw_without_pixels)


@pytest.fixture(scope="module")
def scenarios():
    return compare(SCENARIOS, skip=QUICK)


def rows_of(comparison):
    return {row["stock"]: row for row in comparison.summary()["rows"]}


def compared(cli, *arguments):
    status, out, err = cli("compare", *arguments, "--json", "--out", "out")
    assert status == 0, err
    return {row["stock"]: row for row in json.loads(out)["rows"]}


def test_the_scenarios_give_table_4(scenarios):
    published = {  # its "MMB 2019" is that of 2018
        "current_mmb": (1151.299, 1151.299, 3430.487),
        "bmsy": (3484.398, 2052.737, 3709.633),
        "status": (0.310, 0.508, 0.834),
        "f_ofl": (0.042, 0.082, 0.147),
        "ofl": (43.736, 82.314, 427.429),
        "abc": (34.989, 65.852, 341.943),
    }
    rows = rows_of(scenarios)
    assert list(rows) == SCENARIOS
    for key, values in published.items():
        assert [row[key] for row in rows.values()] == pytest.approx(values, rel=0.005), key


def test_the_scenarios_give_tables_16_and_17_and_warn_of_other_weights(scenarios, tmp_path):
    scenarios.write(tmp_path)
    published = {
        "Pot retained catch": (-68.46, -69.56),
        "Pot discarded catch": (5.15, 3.20),
        "Trawl bycatch": (-7.71, -7.71),
        "Fixed-gear bycatch": (-7.67, -7.70),
        "NMFS trawl survey": (10.56, -7.87),
        "ADF&G pot survey CPUE": (85.62, 6.30),
        "Directed pot sizes": (-103.93, -105.46),
        "NMFS trawl sizes": (-252.96, -276.80),
        "ADF&G pot sizes": (-91.09, -97.37),
        "Recruitment": (58.10, 52.25),
        "F penalty": (9.66, 9.66),
        "M penalty": (6.46, 6.46),
        "Priors": (13.71, 16.20),
        "Total": (-342.55, -478.40),
        "Estimated parameters": (144, 145),
    }
    found = table(tmp_path, "likelihood")
    for name, values in published.items():
        printed = found.loc[name, ["smbkc@19.0", "smbkc@19.2"]].astype(float)
        assert list(printed) == pytest.approx(values, abs=0.005), name
    assert list(found.loc["Set of data and weights"].astype(int)) == [1, 1, 2]
    sdnr = table(tmp_path, "weights-and-residuals")["smbkc@19.0"]
    surveys = ["SDNR: NMFS trawl survey", "SDNR: ADF&G pot survey CPUE"]
    assert list(sdnr[surveys]) == pytest.approx([1.66, 4.36], abs=0.005)
    warning, *of_each = scenarios.warnings
    assert all(text.startswith("smbkc@19.") for text in of_each)
    assert "smbkc@19.2 cannot be compared" in warning
    assert warning in Page(tmp_path).texts


def test_a_model_is_fitted_once_and_an_edited_one_again(scenarios, monkeypatch):
    fitted = []

    def refuse(stock, batch):
        fitted.append(stock)
        raise ArithmeticError("no optimum")

    monkeypatch.setattr(batched, "assess", refuse)
    again = compare(["smbkc@19.0a", "smbkc"], {"buffer": 0.5}, skip=QUICK)
    assert not fitted
    assert rows_of(again)["smbkc"]["abc"] == pytest.approx(43.77 / 2, rel=1e-3)
    edits = {name: {"molting": {"cv": 0.07}} for name in SCENARIOS[:2]}
    failed = compare(SCENARIOS, own_settings=edits, skip=QUICK)
    assert len(fitted) == 1
    assert failed.has_failures
    assert "no optimum" in rows_of(failed)["smbkc@19.0a"]["blanks"]["ofl"]
    assert rows_of(failed)["smbkc@19.2"] == rows_of(scenarios)["smbkc@19.2"]


def test_the_three_stocks_stand_in_one_table_in_common_units(scenarios, smbkc, cli, tmp_path):
    rows = compared(cli, "smbkc", "bbrkc", "tanner", "--set", "draws=50")
    assert [row["breaks"] for row in rows.values()] == [[1989], [1986], [1985]]
    tanner = rows["tanner"]
    assert (tanner["current_mmb"], tanner["common"]["current_mmb"]) == (58.7, 58_700)
    assert tanner["common"]["mean_recruits"] == pytest.approx(tanner["mean_recruits"] / 1000)
    assert (tanner["ofl"], tanner["years_to_rebuild"]) == (None, None)
    assert "no size-structured model" in tanner["blanks"]["ofl"]
    assert "[economics]" in rows["smbkc"]["blanks"]["msy_lost_2050"]
    assert rows["smbkc"]["regime_bmsy"] == pytest.approx(2052.737, rel=1e-3)
    alone = project(smbkc, start="best-fit", draws=50, replicates=1)
    assert rows["smbkc"]["years_to_rebuild"] == pytest.approx(alone.years_to_rebuild)
    lost = acidification_losses(crabstock.assess("bbrkc")).in_year(2050)
    assert rows["bbrkc"]["mey_lost_2050"] == pytest.approx(lost["mey_lost"])

    flat = pd.read_csv("out/comparison.csv", index_col=0, dtype=str)
    assert list(flat["Last year"].fillna("")) == ["2018", "2024", ""]
    sheet = openpyxl.load_workbook("out/comparison.xlsx")["Comparison"]
    cells = {row[1].value: row[2:] for row in sheet.iter_rows()}
    assert [c.value for c in cells["Bmsy (t)"]] == pytest.approx(list(map(float, flat["Bmsy (t)"])))
    for row in cells.values():
        assert [cell.value is None for cell in row] == [bool(cell.comment) for cell in row]
    assert "This stock has no size-structured model." in Page(tmp_path / "out").texts


def test_one_detector_averager_rule_and_period_serve_all(smbkc):
    stocks = {"smbkc": smbkc, "bbrkc": "bbrkc", "tanner": "tanner"}
    methods = {"detector": "stars", "averager": "variance", "rule": "tier4", "period": "1996-"}
    rows = rows_of(compare(stocks, {"cutoff": 8}, skip=QUICK[1:], **methods))
    assert rows["smbkc"]["ofl"] == pytest.approx(82.314, rel=0.005)
    bbrkc = crabstock.assess("bbrkc")
    assert rows["bbrkc"]["bmsy"] == pytest.approx(
        bbrkc.series.mmb[bbrkc.series.years >= 1996].mean()
    )
    assert rows["bbrkc"]["breaks"] == crabstock.detect_regimes(bbrkc, "stars", cutoff=8).breaks
    for row in rows.values():
        assert "STARS with a cut-off of 8" in row["methods"]["Regimes"]
        assert "averager variance" in row["methods"]["Recruitment"]
        assert row["bmsy_years"].startswith("1996-")
    assert "tier4 is not applied" in rows["tanner"]["warnings"][0]


def test_a_catch_rule_is_fished_while_rebuilding_and_leaves_the_advice(smbkc):
    def row(**choices):
        skip = ("regimes", "acidification")
        return rows_of(compare({"a": smbkc}, {"draws": 100}, skip=skip, **choices))["a"]

    closed, fished = row(), row(rule="alaska-smbkc")
    assert fished["ofl"] == closed["ofl"]
    assert fished["years_to_rebuild"] > closed["years_to_rebuild"] + 1


def test_a_projection_that_never_rebuilds_differs_from_a_blank(smbkc):
    poor = {"start": "best-fit", "draws": 20, "sampler": {"name": "resample", "years": "1996-"}}
    stock = with_overrides(smbkc.stock, {"projections": {"poor": poor}})
    stocks = {"a": attrs.evolve(smbkc, stock=stock), "b": smbkc}
    found = compare(stocks, projections=["poor"], skip=("regimes", "acidification"))
    assert list(found.table()["Years to rebuild"]) == ["never", None]
    assert "years_to_rebuild" not in rows_of(found)["a"]["blanks"]
    assert "no projection poor" in rows_of(found)["b"]["blanks"]["years_to_rebuild"]


def test_a_gmacs_label_is_converted_only_once_confirmed_for_that_stock(reference):
    folder = reference / "gmacs" / "nsrkc"
    fit = crabstock.assess(folder, at=folder / "gmacs.par")
    labels = {"sure": {"units": {"weight": "1000 lb", "numbers": "crab"}}}
    rows = rows_of(compare({"doubted": fit, "sure": fit}, own_settings=labels, skip=QUICK))
    assert [row["ofl"] for row in rows.values()] == pytest.approx([576.7] * 2, rel=1e-3)
    assert set(rows["doubted"]["common"].values()) == {None}
    assert '--weight-unit "doubted=UNIT"' in rows["doubted"]["not_converted"]["weight"]
    assert rows["sure"]["common"]["ofl"] == pytest.approx(576.7 * 0.45359237, rel=1e-3)
    assert "largest crab weigh" in rows["sure"]["not_converted"]["numbers"]  # they are thousands


def test_a_remedy_is_worded_for_its_own_stock_and_leaves_the_others(smbkc, cli):
    stock = attrs.evolve(smbkc.stock, regimes=attrs.evolve(smbkc.stock.regimes, lag=None))
    crabstock.save_fit(attrs.evolve(smbkc, stock=stock), "a.crabfit")
    stocks = ["a.crabfit", "tanner", *SKIPS[2:]]
    assert '--set "a.crabfit:lag=N"' in compared(cli, *stocks)["a.crabfit"]["blanks"]["breaks"]
    rows = compared(cli, *stocks, "--set", "a.crabfit:lag=7")
    assert [row["regime_start"] for row in rows.values()] == [1996, 1990]


def test_a_saved_fit_that_did_not_converge_is_marked(smbkc, cli):
    crabstock.save_fit(
        attrs.evolve(smbkc, fit=attrs.evolve(smbkc.fit, max_gradient=1)), "a.crabfit"
    )
    status, out, err = cli("compare", "a.crabfit", "tanner", *SKIPS)
    assert status == 3
    assert "a.crabfit (not converged)" in out
    assert "do not use its numbers" in err


def test_a_users_labels_stay_text_in_every_file(cli, tmp_path):
    name = "=SUM(1)&$x$.csv"
    (tmp_path / name).write_text(ESTIMATES)
    shutil.copy(name, "b.csv")
    options = ["--weight-unit", "b.csv=kt", "--weight-unit", f"{name}=#N/A"]
    options += ["--set", "b.csv:title=<script>\x07", "--set", "b.csv:units.numbers=@a"]
    rows = compared(cli, name, "b.csv", *options)
    assert [row["common"]["bmsy"] for row in rows.values()] == [None, 15_000]
    assert "script" not in [tag for tag, _ in Page(tmp_path / "out").tags]
    assert name in Page(tmp_path / "out").texts
    assert pd.read_csv("out/comparison.csv").Stock[0] == f"'{name}"
    book = openpyxl.load_workbook("out/comparison.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {name, "#N/A", "@a"} <= {cell.value for cell in cells}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["smbkc"], "given twice"),
        (["tanner@x"], "unknown scenario"),
        (["--detector", "star"], "Did you mean 'stars'"),
        (["--averager", "varience"], "Did you mean 'variance'"),
        (["--rule", "tier9"], "tier9"),
        (["--rule", "constant-f"], "'f' is missing"),
        (["--period", "soon"], "as years"),
        (["--projection", "nope"], "unknown projection"),
        (["--start", "prior"], "Choose from: best-fit"),
        (["--skip", "advice"], "Choose from: regimes"),
        (["--analysis", "retor"], "Did you mean 'retro'"),
        (["--analysis", "compare"], "unknown analysis"),
        (["--unit", "ton"], "not a known unit"),
        (["--weight-unit", "t"], "one of the stocks"),
        (["--set", "bufer=0.1"], "Did you mean 'buffer'"),
        (["--set", "buffer=3"], "buffer"),
        (["--set", "draws=0"], "draws is 0"),
        (["--set", "other:lag=1"], "unknown stock of this comparison 'other'"),
    ],
)
def test_a_mistake_is_refused_before_any_fit(cli, monkeypatch, tmp_path, options, message):
    monkeypatch.setattr(batched, "run_jobs", None)
    status, out, err = cli("compare", "smbkc", *options)
    assert (status, out) == (2, "")
    assert message in err
    assert not list(tmp_path.iterdir())


def test_a_column_is_headed_by_as_much_of_its_path_as_tells_it_apart():
    names = ["C:\\a\\run", "b/run/", "x/y/fit.crabfit", "x/z.csv", "smbkc", "./smbkc"]
    expected = ["a/run", "b/run", "y/fit.crabfit", "z.csv", "smbkc", "./smbkc"]
    assert short_names(names) == expected


@pytest.mark.parametrize(
    ("label", "crab"),
    [
        ("crab", 1),
        ("Thousands", 1e3),
        ("1000s of crab", 1e3),
        ("million crab", 1e6),
        ("", None),
        ("hundreds", None),
        ("10 crab", None),
    ],
)
def test_only_a_unit_of_numbers_that_is_beyond_doubt_is_read(label, crab):
    assert crab_in(label) == crab
