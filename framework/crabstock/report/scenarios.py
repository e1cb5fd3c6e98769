"""The scenarios that a stock is compared with."""

from collections.abc import Callable

import attrs

from crabstock.assessment.assessment import Assessment
from crabstock.definition.loading import with_scenario
from crabstock.definition.model import Model
from crabstock.definition.stock import Stock
from crabstock.errors import InputError
from crabstock.sources import assess

_NOT_WEIGHTS = ("label", "catchability", "extra_cv", "log_dispersion")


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


def incomparable_series(one: Model, other: Model) -> list[str]:
    """The components of the objective whose data, weights or likelihood differ."""
    first, second = _likelihoods(one), _likelihoods(other)
    return [name for name in {**first, **second} if first.get(name) != second.get(name)]


def _likelihoods(model: Model) -> dict[str, object]:
    data = model.data
    rows: dict[str, set[object]] = {"growth_data": {*data.increments, *data.tags}}
    rows["ogive_data"] = {*data.ogives}
    # Which added CV a row has is a matter of parameters, as the series' own added CV is.
    indices = [attrs.evolve(row, extra_cv="") for row in data.indices]
    for row in (*data.catch, *indices, *data.compositions):
        rows.setdefault(row.series, set()).add(row)
    every = {**model.catches, **model.indices, **model.compositions}
    every["growth_data"] = model.growth_data
    if data.ogives:
        every["ogive_data"] = model.ogive_data
    return {
        name: (
            rows[name],
            attrs.asdict(series, recurse=False, filter=lambda f, _: f.name not in _NOT_WEIGHTS),
        )
        for name, series in every.items()
        if rows.get(name)
    }
