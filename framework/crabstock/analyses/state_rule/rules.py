"""A catch rule as a stock's definition sets it up."""

from crabstock.api.state_rules import ScaledRule
from crabstock.definition.stock import Stock
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry

_KIND = "harvest-rule"


def with_stock_options(stock: Stock, rule: Method) -> Method:
    """A rule, with any options that the stock's `[state_rule]` gives it.

    Parameters
    ----------
    stock
        The stock to which the rule is applied.
    rule
        Any harvest rule.

    Returns
    -------
    Method
        The rule's own options override the stock's.
    """
    if stock.state_rule is None or stock.state_rule.rule.name != rule.name:
        return rule
    return Method(rule.name, {**stock.state_rule.rule.options, **rule.options})


def is_scaled(rule: Method) -> bool:
    """Whether a harvest rule follows `ScaledRule`, and so has a table of past years.

    Parameters
    ----------
    rule
        Any harvest rule.

    Returns
    -------
    bool
        False for a federal tier or a constant F.
    """
    return issubclass(registry().find(_KIND, rule.name), ScaledRule)


def scale_warnings(stock: Stock, rule: Method) -> tuple[str, ...]:
    """A rule's doubts about its scale.

    Parameters
    ----------
    stock
        The stock to which the rule is applied.
    rule
        Any harvest rule.

    Returns
    -------
    tuple of str
        Empty unless the rule follows `ScaledRule`.
    """
    if not is_scaled(rule):
        return ()
    return tuple(with_stock_options(stock, rule).create(_KIND).scale_warnings())
