"""A harvest rule as a stock's definition sets it up."""

from crabstock.api.state_rules import ScaledRule
from crabstock.definition.stock import Stock
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.validation.structuring import unstructure

KIND = "harvest-rule"


def with_stock_options(stock: Stock, rule: Method) -> Method:
    """Give a rule those options of the stock's `[state_rule]` that it does not state."""
    if stock.state_rule is not None and stock.state_rule.rule.name == rule.name:
        rule = Method(rule.name, {**stock.state_rule.rule.options, **rule.options})
    return rule.with_last_year(stock.model.last_year) if stock.model else rule


def is_scaled(rule: Method) -> bool:
    """Say whether a rule follows `ScaledRule`, which a federal tier or a constant F does not."""
    return issubclass(registry().find(KIND, rule.name), ScaledRule)


def scale_warnings(stock: Stock, rule: Method) -> tuple[str, ...]:
    """Give a rule's doubts about its scale; it has none unless it follows `ScaledRule`."""
    if not is_scaled(rule):
        return ()
    return tuple(with_stock_options(stock, rule).create(KIND).scale_warnings())


def label_of(rule: Method) -> str:
    """Name a rule with its options, as in "constant-f (f = 0.1, capped = true)"."""
    shown = {k: str(v).lower() if isinstance(v, bool) else v for k, v in rule.options.items()}
    options = ", ".join(f"{key} = {unstructure(value)}" for key, value in shown.items())
    return f"{rule.name} ({options})" if options else rule.name
