"""Maturity ogives as data, from their table to the report. All observations here are simulated."""

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crabstock
from crabstock import InputError
from crabstock.analyses.diagnostics.drop import dropping as drop
from crabstock.analyses.diagnostics.drop.settings import DropSettings
from crabstock.analyses.fit.chapters import ogives
from crabstock.analyses.fit.ogive_fits import ogive_warnings
from crabstock.analyses.fit.result import describe
from crabstock.analyses.fit.statistics import incomparable_series
from crabstock.assessment.without_data import without_observations
from crabstock.checking import echo
from crabstock.definition.writing import stock_files
from crabstock.estimation.compiled import CompiledObjective
from crabstock.model.objective import Objective
from crabstock.model.peeling import peel
from crabstock.report.content import Figure, Table
from support import made_up
from support.report_tools import draw_without_pixels

# Each bin's edges, and the share of each size class that lies in it.
BINS = {
    (55, 70): [0, 1, 0, 0, 0],
    (70, 90): [0, 0, 1, 1 / 3, 0],
    (90, 130): [0, 0, 0, 2 / 3, 1],
}
COLUMNS = ["year", "season", "fleet", "sex", "shell", "lower_size", "upper_size", "sample_size"]


def proportion_mature(history, row):
    axes = history.axes
    year, sex = axes.all_years.index(row.year), axes.sexes.index(row.sex)
    numbers = history.numbers[year, axes.seasons.index(row.season), sex]
    numbers = numbers.sum(axis=1) if row.shell == "all" else numbers[:, 0]
    selectivity = history.conditions.selectivity[year, axes.fleets.index(row.fleet), sex]
    immature, mature = numbers @ (selectivity * BINS[row.lower_size, row.upper_size])
    return mature / (immature + mature)


@pytest.fixture(scope="module")
def simulated():
    """Binomial samples of the made-up stock at its starting values."""
    groups = [("summer", "survey", "male", "new"), ("winter", "pot", "female", "all")]
    rows = [(y, *group, *edges, 60) for y in made_up.YEARS for group in groups for edges in BINS]
    rows += [(made_up.YEARS.stop, *groups[0], *edges, 25) for edges in BINS]
    frame, truth = pd.DataFrame(rows, columns=COLUMNS), Objective(made_up.stock())
    history = truth.history(truth.table.start)
    chances = [proportion_mature(history, row) for row in frame.itertuples()]
    mature = np.random.default_rng(1).binomial(frame.sample_size, chances)
    mature[[0, 2]] = 0, 60
    return frame.assign(proportion=mature / frame.sample_size)


@pytest.fixture(scope="module")
def stock(simulated):
    return made_up.stock({"ogive_data": {"weight": 0.5}}, ogives=simulated)


@pytest.fixture(scope="module")
def objective(stock):
    return Objective(stock)


@pytest.fixture(scope="module")
def assessment(stock):
    return crabstock.assess(stock, optimise=False)


def binomial_deviance(objective, theta, frame):
    """Half of it: the log-likelihood of a perfect fit, less that of the model."""
    history = objective.history(theta)
    chances = [proportion_mature(history, row) for row in frame.itertuples()]
    mature = (frame.proportion * frame.sample_size).round()
    perfect, fitted = (
        stats.binom.logpmf(mature, frame.sample_size, p).sum() for p in (frame.proportion, chances)
    )
    return perfect - fitted


def test_the_likelihood_is_scipys_binomial(objective, simulated):
    start = objective.table.start
    for theta in (start, start + np.random.default_rng(2).normal(0, 0.02, len(start))):
        wanted = 0.5 * binomial_deviance(objective, theta, simulated)
        assert objective.components(theta)["ogive_data"] == pytest.approx(wanted, rel=1e-8)


def test_ogives_change_no_other_component(objective):
    plain = Objective(made_up.stock()).components(objective.table.start)
    assert "ogive_data" not in plain
    found = objective.components(objective.table.start)
    assert {name: value for name, value in found.items() if name != "ogive_data"} == plain


def test_the_gradient_is_that_of_scipys_binomial(objective, simulated):
    compiled, theta = CompiledObjective(objective), objective.table.start + 0.01
    gradients = [
        compiled.at(inputs)(theta)[1]
        for inputs in (objective.inputs(), drop.inputs_without(objective, "ogive_data"))
    ]
    wanted = [
        np.subtract(*(binomial_deviance(objective, theta + s, simulated) for s in (step, -step)))
        for step in 1e-5 * np.eye(len(theta))
    ]
    assert np.abs(wanted).max() > 1e-5
    np.testing.assert_allclose(np.subtract(*gradients), 0.5 * np.array(wanted) / 2e-5, atol=1e-6)


def test_a_peel_keeps_only_the_ogives_that_were_known_then(objective, simulated):
    theta = objective.table.start
    known = simulated.query("year <= 2005 or (year == 2006 and season == 'summer')")
    found = objective.components(theta, peel(objective, 2005).inputs)["ogive_data"]
    assert found == pytest.approx(0.5 * binomial_deviance(objective, theta, known), rel=1e-8)


@pytest.mark.parametrize(
    ("source", "fleets_left"),
    [
        ("ogive_data", []),
        ("survey", ["pot"]),
        ("survey_sizes", ["pot", "survey"]),
        ("growth_data", ["pot", "survey"]),
    ],
)
def test_ogives_are_dropped_by_name_or_with_their_fleet(objective, simulated, source, fleets_left):
    theta, left = objective.table.start, simulated[simulated.fleet.isin(fleets_left)]
    found = objective.components(theta, drop.inputs_without(objective, source))
    wanted = 0.5 * binomial_deviance(objective, theta, left) if fleets_left else 0
    assert found.pop("ogive_data") == pytest.approx(wanted, rel=1e-8)
    if source == "ogive_data":
        assert found.items() <= objective.components(theta).items()


@pytest.mark.parametrize("weight", [1, 0])
def test_ogives_that_count_are_dropped_by_default(simulated, monkeypatch, weight):
    asked = []

    def record(job, sources, *_):
        asked.extend(sources.values())
        raise StopIteration

    monkeypatch.setattr(drop, "run_refits", record)
    monkeypatch.setattr(drop.Base, "of", lambda assessment: None)
    weighted = made_up.stock({"ogive_data": {"weight": weight}}, ogives=simulated)
    with pytest.raises(StopIteration):
        drop.drop(crabstock.assess(weighted, optimise=False), DropSettings())
    assert asked == ["biomass", "survey_sizes", "pot_sizes", *["ogive_data"] * weight]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"proportion": 45}, "proportion is 45. It must be between 0 and 1"),
        ({"proportion": None}, "proportion is blank"),
        ({"sample_size": -1}, "sample_size is -1"),
        ({"lower_size": 200}, "lower_size is not below upper_size"),
        ({"lower_size": 200, "upper_size": 210}, "the sizes 200-210 are outside the model"),
        ({"year": 1990}, "the year 1990 is outside the model"),
        ({"year": 2009, "season": "winter"}, "the year 2009 is outside the model"),
        ({"fleet": "servey"}, "unknown fleet 'servey'. Did you mean 'survey'"),
        ({"season": "autumn"}, "unknown season 'autumn'"),
        ({"sex": "all"}, "unknown sex 'all'"),
        ({"catchability": "sonar"}, "unknown index in catchability 'sonar'"),
        ({"lower_size": 55, "upper_size": 70}, "this row repeats"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(simulated, tmp_path, cells, message):
    rows = simulated.to_dict("records")
    rows[1] |= cells
    pd.DataFrame(rows).to_csv(path := tmp_path / "simulated-ogives.csv", index=False)
    with pytest.raises(InputError, match=rf"simulated-ogives.csv, line 3: {message}"):
        Objective(made_up.stock(ogives=str(path)))


def test_the_table_is_written_and_read_back(stock, tmp_path):
    written = crabstock.write_stock(stock, tmp_path)
    assert 'ogives = "ogives.csv"' in written.read_text("utf-8").partition("[data]")[2]
    assert crabstock.load_stock(written).model == stock.model
    assert not any("ogive" in name for name in stock_files(made_up.stock()))
    assert b"ogive" not in stock_files(made_up.stock())["stock.toml"]


def test_extra_cv_is_written_only_if_a_row_has_one(tmp_path):
    assert b"extra_cv" not in stock_files(made_up.stock())["indices.csv"]
    indices = made_up.tables()["indices"]
    indices["series"] = np.where(indices.sex == "male", "biomass", "females")
    other = {"indices": {"females": {"extra_cv": 0.6}}}
    plain = made_up.stock(other, indices=indices)
    indices["extra_cv"] = np.where((indices.sex == "male") & (indices.year < 2004), "females", "")
    stock = made_up.stock(other, indices=indices)
    read = crabstock.load_stock(crabstock.write_stock(stock, tmp_path))
    assert read.model == stock.model != plain.model
    assert pd.read_csv(tmp_path / "indices.csv").extra_cv.count() == 3
    residuals = crabstock.residuals_of(crabstock.assess(read, optimise=False)).indices
    added = np.where((residuals.sex == "male") & (residuals.year >= 2004), 0.1, 0.6)
    np.testing.assert_allclose(residuals.sd**2, np.log1p(0.3**2) + np.log1p(added**2))
    assert incomparable_series(plain.model, stock.model) == []


def test_a_saved_fit_holds_the_ogives_unless_it_is_saved_without_data(assessment, tmp_path):
    crabstock.save_fit(assessment, tmp_path / "whole.crabfit")
    crabstock.save_fit(without_observations(assessment), tmp_path / "bare.crabfit")
    whole, bare = (crabstock.load_fit(tmp_path / f"{name}.crabfit") for name in ("whole", "bare"))
    assert whole.stock.model == assessment.stock.model
    tables = [ogives.chapter(a.stock, describe(a).ogives).blocks[-1] for a in (whole, assessment)]
    pd.testing.assert_frame_equal(tables[0].frame, tables[1].frame)
    assert "ogives.csv" not in stock_files(bare.stock)
    assert bare.fit.likelihood["ogive_data"] == assessment.fit.likelihood["ogive_data"]
    assert describe(bare).ogives is None
    assert "Ogive data" in list(bare.tables()["likelihood"].Component)
    assert crabstock.advise(bare).ofl == crabstock.advise(assessment).ofl


def test_other_ogives_or_weights_make_likelihoods_incomparable(stock, simulated):
    def differing(table, **series):
        return incomparable_series(
            stock.model, made_up.stock({"ogive_data": series}, ogives=table).model
        )

    assert differing(simulated[::-1], weight=0.5, label="Chela heights") == []
    assert differing(simulated[1:], weight=0.5) == differing(simulated) == ["ogive_data"]
    assert incomparable_series(made_up.stock().model, stock.model) == ["ogive_data"]


def test_check_echoes_them(stock):
    (data,) = (section for section in echo.check_stock(stock).sections if section.key == "data")
    about = "survey, pot, male, female, new shell"
    assert data.rows[-1] == ("ogives", "maturity", about, 51, "2001-2009", "0.5")


def test_the_report_shows_their_years_and_their_fit(assessment):

    canvas = assessment.plot(name="data-extent")
    (marks,) = (line for line in canvas.axes[0].lines if line.get_label() == "Maturity ogive")
    assert sorted(marks.get_xdata()) == list(range(2001, 2010))
    chapter = ogives.chapter(assessment.stock, describe(assessment).ogives)
    figures = [block for block in chapter.blocks if isinstance(block, Figure)]
    assert [figure.name for figure in figures] == ["ogive-fits", "ogive-fits-2"]
    for figure in figures:
        draw_without_pixels(figure)
    (frame,) = (block.frame for block in chapter.blocks if isinstance(block, Table))
    rows = frame.rename(columns={"Year": "year"}).itertuples()
    chances = np.array([proportion_mature(assessment.history, row) for row in rows])
    np.testing.assert_allclose(frame.predicted, chances, rtol=1e-8)
    counts = stats.binom(frame.sample_size, chances)
    pearson = (frame.observed * frame.sample_size - counts.mean()) / counts.std()
    np.testing.assert_allclose(frame.residual, pearson, atol=1e-6)
    assert frame.nll.sum() == pytest.approx(assessment.fit.likelihood["ogive_data"])
    assert ogive_warnings(describe(assessment).ogives) == ()
    assert describe(attrs.evolve(assessment, fit=None)).ogives is None


@pytest.mark.parametrize("mature", [0, 7, 20])
def test_the_intervals_are_scipys_wilson_intervals(mature):
    wanted = stats.binomtest(mature, 20).proportion_ci(method="wilson")
    assert ogives._wilson_interval(mature / 20, 20) == pytest.approx(wanted, abs=1e-7)


def test_the_report_warns_of_rows_that_the_model_cannot_fit(simulated):
    """No crab of the smallest class is mature."""
    smallest = simulated[:1].assign(lower_size=40, upper_size=55)
    rows = [smallest, smallest.assign(year=2003, proportion=0.2)]
    rows.append(smallest.assign(year=2004, proportion=0.2, sample_size=0))
    assessment = crabstock.assess(made_up.stock(ogives=pd.concat(rows)), optimise=False)
    (warning,) = ogive_warnings(describe(assessment).ogives)
    assert warning in describe(assessment).warnings
    assert warning.startswith("In 1 of the 2 rows of maturity ogives (2003)")
    assert assessment.fit.likelihood["ogive_data"] == 0
