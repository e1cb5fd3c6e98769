from pathlib import Path

import attrs
import pytest

import crabstock
from crabstock.plugins.analyses import named
from crabstock.report.content import Figure, Table
from support.report_tools import draw_without_pixels

EXAMPLE = Path(__file__).parents[3] / "docs" / "examples" / "simulated-tanks"
QUICK = {"start": "best-fit", "draws": 3, "last_year": 2028, "economics": True}
WITHOUT_TANKS = {"against-effort", "with-noise", "against-survival", "by-year"}


def blocks_of(assessment):
    chapters = [*crabstock.analyse(assessment, "economics").chapters()]
    projection = crabstock.project(assessment, "acidification")
    chapters.append(crabstock.value_projection(projection).chapter())
    blocks = [block for chapter in chapters for block in chapter.blocks]
    figures = {block.name: block for block in blocks if isinstance(block, Figure)}
    for figure in figures.values():
        draw_without_pixels(figure)
    return figures, {block.name: block for block in blocks if isinstance(block, Table)}


@pytest.fixture(scope="module")
def bbrkc():
    return crabstock.assess("bbrkc", {"projections": {"acidification": QUICK}})


def test_without_tanks_there_are_figures_7_to_10(bbrkc):
    figures, tables = blocks_of(bbrkc)
    assert set(figures) == {*(f"economics-{name}" for name in WITHOUT_TANKS), "value-acidification"}
    by_year = tables["economics-by-year"].frame.set_index("Brood year")
    assert by_year.loc[2074, "Survival"] == pytest.approx(0.384, abs=5e-4)
    assert tables["economics-stock-recruit"].frame["Form"].tolist() == ["ricker", "beverton-holt"]


def test_simulated_tanks_add_figures_3_to_5_and_11_and_are_labelled():
    overrides = {
        "economics": {"calibration": {"bootstrap": 5}},
        "projections": {"acidification": QUICK},
    }
    figures, tables = blocks_of(crabstock.assess(EXAMPLE, overrides))
    added = {"calibration-tanks", "calibration-bootstrap", "calibration-survival"}
    assert set(figures) >= {*added, "economics-bootstrap"}
    assert "economics-by-year-simulated" in tables
    everything = [*figures.items(), *tables.items()]
    assert {name for name, block in everything if "simulated" not in block.caption} == {
        "economics-against-effort",  # the tanks have no part in these
        "economics-against-survival",
        "economics-reference-points",
        "economics-stock-recruit",
    }


@pytest.mark.parametrize(("key", "count"), [("module", 5), ("survival_effect", 3)])
def test_either_half_of_the_analysis_can_be_reported_alone(bbrkc, key, count):
    stock = attrs.evolve(bbrkc.stock, economics=attrs.evolve(bbrkc.stock.economics, **{key: None}))
    figures, tables = blocks_of(attrs.evolve(bbrkc, stock=stock))
    assert len(figures) == count
    assert ("Profit (million USD)" in tables["value-acidification-by-year"].frame) == (
        key != "module"
    )


def test_a_stock_without_economics_has_no_chapters():
    assert not named("economics").is_listed(crabstock.load_stock("tanner"))
