"""A stock as its author would have it in a later year, with that year's data."""

from collections.abc import Sequence
from typing import Any

import attrs

from crabstock.analyses.bridge.extension import extension
from crabstock.analyses.bridge.parts import Parts, assemble, mapped, split
from crabstock.analyses.mse.observing import with_rows
from crabstock.definition.advice import AdviceSettings
from crabstock.definition.curves import Curve
from crabstock.definition.model import Model
from crabstock.definition.rows import Observation
from crabstock.definition.stock import Stock
from crabstock.definition.years import OPEN_END, Years
from crabstock.plugins.method import Method
from crabstock.validation.last_year import dated

_WINDOWS = ("f_years", "mortality_years", "season_years", "selectivity_years", "recruitment_years")
_FRAMES = (("population", "size_breaks"), ("seasons", "names"))


def later_stock(stock: Stock, last_year: int, rows: Sequence[Observation]) -> Stock:
    """Carry a model and its advice on to `last_year`, and add the rows of its series."""
    model = stock.require_model()
    series = {**model.catches, **model.indices, **model.compositions}
    later = _later_model(model, last_year)
    data = with_rows(later.data, [row for row in rows if row.series in series])
    return Stock(
        name=stock.name,
        units=stock.units,
        model=attrs.evolve(later, data=data),
        advice=later_advice(stock, last_year),
    )


def later_advice(stock: Stock, last_year: int) -> AdviceSettings:
    """Move each period of `[advice.future]` that followed the last year. The rule is left."""
    model, advice = stock.require_model(), stock.advice
    assert advice is not None
    step, future = last_year - model.last_year, advice.future

    def moved(years: Years | None, may_slide: bool) -> Years | None:
        if years is None or years.relative:
            return dated(years, last_year)
        *earlier, (start, end) = years.spans
        if not model.last_year - 1 <= end < OPEN_END:
            return years
        is_window = may_slide and start > model.first_year and not earlier
        return Years((*earlier, (start + step * is_window, end + step)))

    changes: dict[str, Any] = {
        key: moved(getattr(future, key), key != "recruitment_years") for key in _WINDOWS
    }
    is_last = future.growth_year == model.last_year
    future = attrs.evolve(
        future, growth_year=last_year if is_last else future.growth_year, **changes
    )
    return AdviceSettings(
        rule=advice.rule, directed=advice.directed, future=future, currency=advice.currency
    )


def _later_model(model: Model, last_year: int) -> Model:
    """Extend the blocks and yearly inputs that reach the last year, as a bridge does."""
    like = Stock(name="", model=model)
    parts = split(like)
    ahead: Parts = {("last_year",): last_year, **{key: parts[key] for key in _FRAMES}}
    parts = mapped(parts | extension(parts, ahead, one_sex=False), _without_blank_options)
    later = assemble(parts, like).require_model()
    years = model.recruitment.years
    *earlier, (start, end) = years.spans
    if end < model.last_year and not years.relative:  # they stop as short of the later year
        years = Years((*earlier, (start, end + last_year - model.last_year)))
        later = attrs.evolve(later, recruitment=attrs.evolve(later.recruitment, years=years))
    return later


def _without_blank_options(node: Any) -> Any:
    """Drop the defaults of None that splitting fills in, since TOML could not hold them."""
    if not isinstance(node, Method | Curve):
        return node
    return attrs.evolve(node, options={k: v for k, v in node.options.items() if v is not None})
