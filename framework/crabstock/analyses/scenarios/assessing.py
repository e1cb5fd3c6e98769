"""The scenarios that a stock is compared with."""

from collections.abc import Callable

import attrs

from crabstock.assessment.assessment import Assessment
from crabstock.definition.loading import with_scenario
from crabstock.definition.stock import Stock
from crabstock.errors import InputError
from crabstock.sources import assess


def scenarios_of(stock: Stock) -> list[Stock]:
    names = [name for name in dict.fromkeys(stock.compare_with) if name != stock.scenario]
    return [with_scenario(stock, name) for name in names]


def assess_scenarios(
    main: Assessment, scenarios: list[Stock], progress: Callable[[str], None]
) -> tuple[list[Assessment], list[str]]:
    """Each scenario's assessment, and why any is left out. No model is fitted twice."""
    done, warnings = [main], []
    for stock in scenarios:
        same = next((own for own in done if stock.model and own.stock.model == stock.model), None)
        if same:
            done.append(attrs.evolve(same, stock=stock))
        elif stock.model and main.fit and not main.fit.optimised:
            reason = "it needs a fit of its own, and this run only evaluates the model"
            warnings.append(f"Scenario {stock.scenario} is left out: {reason}.")
        else:
            progress(f"Scenario {stock.scenario}")
            try:
                done.append(assess(stock, progress=progress))
            except InputError as error:
                warnings.append(f"Scenario {stock.scenario} is left out: {error}")
    return done[1:], warnings
