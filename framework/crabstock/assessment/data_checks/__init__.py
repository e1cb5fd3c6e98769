"""Checks that a model's data make sense, before the fit and after it.

Each module gives `Finding`s of a few kinds. `checking` runs them, and `wording` ranks and groups
those that the definition has not accepted.
"""

from crabstock.definition.stock import Stock


def check_data(stock: Stock) -> tuple[str, ...]:
    """The warnings about a stock's data that need no fit.

    Parameters
    ----------
    stock
        A loaded stock. A model is evaluated at its starting values. A saved fit gives the
        warnings that were stored with it.

    Returns
    -------
    tuple of str
        The most serious first, without those that the definition accepts.
    """
    # Assessment imports this package, and the checks import Assessment.
    from crabstock.assessment.data_checks.checking import findings_before_fit
    from crabstock.assessment.data_checks.wording import warnings_of

    return warnings_of(*findings_before_fit(stock))
