import functools

import attrs
import pytest
from matplotlib.figure import Figure as Canvas

import crabstock
from crabstock.definition.loading import with_overrides
from crabstock.plugins.analyses import named
from crabstock.report.content import Figure
from support.projection_tools import HERE
from support.report_tools import draw_without_pixels

QUICK = {"start": "best-fit", "draws": 20, "years": 20}


def keeping(assessment, **tables):
    stock = with_overrides(assessment.stock, {"projections": tables})
    kept = {name: stock.projections[name] for name in tables}
    return attrs.evolve(assessment, stock=attrs.evolve(stock, projections=kept))


def test_the_chapter_has_the_appendixs_tables_and_curves(smbkc):
    assessment, labels = keeping(smbkc, ricker=QUICK, **{"recent-recruitment": QUICK}), set()
    batch = attrs.evolve(HERE, progress=lambda label, *_: labels.add(label))
    result = crabstock.analyse(assessment, "project", batch)
    assert "Projecting ricker under alaska-smbkc" in labels
    tables = result.tables()
    times = tables["rebuilding-times"].set_index(["Projection", "Rule"])["Years to rebuild"]
    tmin = crabstock.project(assessment, "ricker").years_to_rebuild
    assert times["ricker", "no directed fishing"] == tmin
    assert times["recent-recruitment", "alaska-smbkc"] == "over 20"
    assert list(tables["rebuilding-plan"]["Tmax, twice Tmin"]) == [2 * tmin, "over 20"]
    assert result.summary()["ricker"]["compared"][0]["rule"] == "alaska-smbkc"
    figures = [block for block in result.chapter().blocks if isinstance(block, Figure)]
    assert [figure.name for figure in figures][:2] == ["rebuilding", "projection-ricker"]
    for figure in figures:
        draw_without_pixels(figure)


def test_a_projection_that_the_stock_cannot_support_is_left_out(smbkc):
    assessment = keeping(
        smbkc, ricker=QUICK | {"years": 2}, bristol=QUICK | {"rule": "alaska-bbrkc"}
    )
    result = crabstock.analyse(assessment, "project", HERE)
    assert list(result.summary()) == ["ricker"]
    assert "bristol is left out: the rule 'alaska-bbrkc' needs females" in result.warnings[0]


def test_the_draws_are_written_only_if_a_projection_uses_them(smbkc, tmp_path):
    analysis = named("posterior")
    assert not analysis.is_listed(keeping(smbkc, ricker=QUICK).stock)
    assert analysis.is_listed(smbkc.stock)
    analysis.save(result := crabstock.analyse(smbkc, "posterior"), tmp_path)
    saved = crabstock.load_posterior(tmp_path / "posterior.nc")
    assert saved.summary() == pytest.approx(analysis.summary(result)["posterior"])


def test_the_analysis_can_pick_one_projection_and_override_its_keys(smbkc):
    result = crabstock.analyse(smbkc, "project", HERE, projection="ricker", seed=4, **QUICK)
    assert list(result.summary()) == ["ricker"]
    alone = crabstock.project(attrs.evolve(smbkc), "ricker", batch=HERE, seed=4, **QUICK)
    assert result.summary()["ricker"]["mmb"] == alone.summary()["mmb"]


@functools.cache
def acidified():
    options = {**QUICK, "projection": "acidification", "last_year": 2027}
    fresh = attrs.evolve(HERE, fresh=True)  # so that a second projection would be another object
    return crabstock.analyse(crabstock.assess("bbrkc"), "project", fresh, **options)


def test_a_valuation_is_of_the_projection_that_the_report_shows():
    result = acidified()
    group = result.groups["acidification"]
    assert group.valuation.projection is group.by_rule[0]
    assert result.summary()["acidification"]["economics"] == group.valuation.summary()
    assert "value-acidification" in result.figures()


def loaded_posterior(assessment, folder):
    crabstock.save_posterior(crabstock.sample_posterior(assessment), folder / "draws.nc")
    return crabstock.load_posterior(folder / "draws.nc")


def fished(assessment, **options):
    return crabstock.project(assessment, batch=HERE, rule="alaska-smbkc", **QUICK, **options)


RESULTS = {
    "projection": lambda smbkc, _: fished(smbkc),
    "set": lambda smbkc, _: crabstock.analyse(keeping(smbkc, ricker=QUICK), "project", HERE),
    "rebuilding": lambda smbkc, _: crabstock.rebuilding(fished(smbkc), batch=HERE),
    "no plan": lambda smbkc, _: crabstock.rebuilding(fished(smbkc, bmsy=1), batch=HERE),
    "valuation": lambda *_: acidified().groups["acidification"].valuation,
    "posterior": lambda smbkc, _: crabstock.sample_posterior(smbkc),
    "loaded posterior": loaded_posterior,
    "past years": lambda smbkc, _: crabstock.past_years(smbkc),
}


@pytest.mark.parametrize("name", RESULTS)
def test_each_result_shows_itself(smbkc, tmp_path, name):
    result = RESULTS[name](smbkc, tmp_path)
    assert len(repr(result)) < 200
    assert result.summary()
    if name not in ("loaded posterior", "valuation"):
        assert set(smbkc.warnings) <= set(result.warnings)
    assert not result.table().empty
    axes = Canvas().subplots()
    assert result.plot(axes) is axes.figure
    assert all((axes.lines, axes.get_xlabel(), axes.get_ylabel()))
    assert all(tag in result._repr_html_() for tag in ("<table", "<img"))
