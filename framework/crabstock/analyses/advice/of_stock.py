"""The advice that a definition asks for, worked out once for all the analyses that use it."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import attrs

from crabstock.analyses.advice.advising import advise
from crabstock.analyses.advice.result import Advice
from crabstock.assessment.assessment import Assessment
from crabstock.batch.keys import may_remember
from crabstock.definition.loading import with_scenario
from crabstock.definition.stock import Stock
from crabstock.errors import InputError

T = TypeVar("T")


def remembered(assessment: Assessment, key: str, compute: Callable[[Assessment], T]) -> T:
    """Compute something once for an assessment, unless an outside plugin could have changed it."""
    if key not in assessment.memo or not may_remember(assessment.stock):
        assessment.memo[key] = compute(assessment)
    result: T = assessment.memo[key]
    return result


def stock_advice(assessment: Assessment) -> Advice:
    """Give the advice under the definition's rule, with standard errors."""
    return remembered(assessment, "advice", advise)


def advice_with_alternatives(assessment: Assessment) -> Advice:
    """Give the stock's advice, with that of each scenario that has the same model."""
    advice, alternatives = stock_advice(assessment), []
    for scenario in scenarios_of(assessment.stock):
        if scenario.model and scenario.model == assessment.stock.model:
            with suppress(InputError):  # the analysis of scenarios reports it
                alternatives.append(stock_advice(under_scenario(assessment, scenario)))
    return attrs.evolve(advice, alternatives=tuple(alternatives))


def scenario_names(stock: Stock) -> list[str]:
    """List the other scenarios in the stock's `compare_with`."""
    return [name for name in dict.fromkeys(stock.compare_with) if name != stock.scenario]


def scenarios_of(stock: Stock) -> list[Stock]:
    """Load the scenarios that the stock is compared with."""
    return [with_scenario(stock, name) for name in scenario_names(stock)]


def under_scenario(assessment: Assessment, scenario: Stock) -> Assessment:
    """Give the same fit under a scenario with the same model. A file of it may have been edited."""
    key = f"scenario {scenario.scenario}"
    if key not in assessment.memo or assessment.memo[key][0] != scenario:
        assessment.memo[key] = scenario, attrs.evolve(assessment, stock=scenario)
    shared: Assessment = assessment.memo[key][1]
    return shared
