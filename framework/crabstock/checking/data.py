"""The warnings about a stock's data that need no fit."""

import attrs

from crabstock.assessment.data_checks.checking import findings_at_start
from crabstock.assessment.data_checks.wording import warnings_of
from crabstock.assessment.saved import SUFFIX, read_fit
from crabstock.definition.stock import Stock


def check_data(stock: Stock) -> tuple[str, ...]:
    """Warn of slips in a model's data, the most serious first, but for those that it accepts.

    A model is evaluated at its starting values. A saved fit gives the warnings stored with it.
    """
    if not (stock.path and (stock.saved_fit or stock.path.suffix == SUFFIX)):
        return warnings_of(findings_at_start(stock), stock.accept)
    saved = read_fit(stock.path.parent / stock.saved_fit if stock.saved_fit else stock.path)
    whole = attrs.evolve(stock, model=saved.stock.model, saved_fit=None)
    findings = attrs.evolve(saved, stock=whole).findings
    return warnings_of(findings, {**saved.stock.accept, **stock.accept})
