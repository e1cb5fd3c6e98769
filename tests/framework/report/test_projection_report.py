import attrs
import pytest

import crabstock
from crabstock.analyses.posterior import chapter as posterior
from crabstock.analyses.projection import chapter as projections
from crabstock.analyses.run import Run
from crabstock.definition.loading import with_overrides
from crabstock.report.content import Figure, Table
from support.projection_tools import HERE
from support.report_tools import draw_without_pixels

QUICK = {"start": "best-fit", "draws": 20, "years": 20}


def keeping(assessment, **own):
    stock = with_overrides(assessment.stock, {"projections": own})
    kept = {name: stock.projections[name] for name in own}
    return attrs.evolve(assessment, stock=attrs.evolve(stock, projections=kept))


def test_the_chapter_has_the_appendixs_tables_and_curves(smbkc):
    own, labels = keeping(smbkc, ricker=QUICK, **{"recent-recruitment": QUICK}), set()
    batch = attrs.evolve(HERE, progress=lambda label, *_: labels.add(label))
    chapter = projections.chapter(Run(assessment=own, batch=batch))
    assert "Projecting ricker under alaska-smbkc" in labels
    tables = {block.name: block.frame for block in chapter.blocks if isinstance(block, Table)}
    times = tables["rebuilding-times"].set_index(["Projection", "Rule"])["Years to rebuild"]
    tmin = crabstock.project(own, "ricker").years_to_rebuild
    assert times["ricker", "no directed fishing"] == tmin
    assert times["recent-recruitment", "alaska-smbkc"] == "over 20"
    assert list(tables["rebuilding-plan"]["Tmax, twice Tmin"]) == [2 * tmin, "over 20"]
    assert chapter.summary["projections"]["ricker"]["compared"][0]["rule"] == "alaska-smbkc"
    figures = [block for block in chapter.blocks if isinstance(block, Figure)]
    assert [figure.name for figure in figures][:2] == ["rebuilding", "projection-ricker"]
    for figure in figures:
        draw_without_pixels(figure)


def test_a_projection_that_the_stock_cannot_support_is_left_out(smbkc):
    own = keeping(smbkc, ricker=QUICK | {"years": 2}, bristol=QUICK | {"rule": "alaska-bbrkc"})
    chapter = projections.chapter(Run(assessment=own, batch=HERE))
    assert list(chapter.summary["projections"]) == ["ricker"]
    assert "bristol is left out: the rule 'alaska-bbrkc' needs females" in chapter.warnings[0]


def test_the_draws_are_written_only_if_a_projection_uses_them(smbkc, tmp_path):
    assert posterior.chapter(Run(assessment=keeping(smbkc, ricker=QUICK), folder=tmp_path)) is None
    chapter = posterior.chapter(Run(assessment=smbkc, folder=tmp_path))
    saved = crabstock.load_posterior(tmp_path / "posterior.nc")
    assert saved.summary() == pytest.approx(chapter.summary["posterior"])
