"""The rules of the kind `stock`."""

from pathlib import Path

from hypothesis import strategies as st

from crabstock.checking.echo import check_stock
from crabstock.definition.loading import read_stock, with_scenario
from crabstock.definition.stock import Stock
from crabstock.errors import InputError
from crabstock.sources import assess
from crabstock.testing.rules import BreachError, Rule, Suite, expect, expect_between, expect_text


def valid(folder: Path, case: None) -> None:
    """It and each of its scenarios pass `crabstock check`."""
    try:
        check_stock(read_stock(folder))
    except InputError as error:
        raise BreachError(str(error)) from None


def self_contained(folder: Path, case: None) -> None:
    """Every file that it or a scenario reads is inside its folder, and so is installed with it."""
    home = (folder if folder.is_dir() else folder.parent).resolve()
    for stock in _with_scenarios(folder):
        for file in stock.inputs:
            expect(home in (home / file.name).resolve().parents, f"it reads {file.name}")


def credited(folder: Path, case: None) -> None:
    """It states its `source`, and its unit of weight if it has any biomass."""
    assessment = assess(read_stock(folder), optimise=False)
    expect_text("the source", assessment.stock.source)
    if (assessment.series.mmb > 0).any():
        expect_text("units.weight", assessment.stock.units.weight)


def finite_start(folder: Path, case: None) -> None:
    """A model's objective is finite at its starting values, in every scenario."""
    for stock in _with_scenarios(folder):
        if stock.model is not None:
            try:
                objective = assess(stock, optimise=False).require_fit("This rule").objective
            except InputError as error:
                raise BreachError(str(error)) from None
            expect_between(f"the objective of {stock.label}", objective)


def _with_scenarios(folder: Path) -> list[Stock]:
    stock = read_stock(folder)
    return [stock, *(with_scenario(stock, name) for name in stock.scenarios)]


SUITE = Suite(
    lambda folder: st.none(),
    [Rule(valid), Rule(self_contained), Rule(credited), Rule(finite_start)],
    examples=1,
)
