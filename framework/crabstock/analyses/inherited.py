"""The warnings that a result takes from what it rests on.

A result lists its own warnings first, and then these.
"""

from collections.abc import Iterable
from contextlib import suppress

from crabstock.assessment.assessment import Assessment
from crabstock.errors import InputError


def merged(*groups: Iterable[str]) -> tuple[str, ...]:
    """Each warning once, in the order in which it first comes."""
    return tuple(dict.fromkeys(warning for group in groups for warning in group))


def fit_and_advice_warnings(assessment: Assessment) -> tuple[str, ...]:
    """For a result that uses the stock's harvest rule, or the future that its advice assumes.

    Parameters
    ----------
    assessment
        From any source.

    Returns
    -------
    tuple of str
        The assessment's warnings, and then those of its advice, if it can give any.
    """
    from crabstock.analyses.advice import advise

    if "advice warnings" not in assessment.memo:
        found: tuple[str, ...] = ()
        if assessment.stock.advice and assessment.history:
            with suppress(InputError):  # the analysis may have a rule of its own that does work
                found = advise(assessment, standard_errors=False).warnings
        assessment.memo["advice warnings"] = found
    return merged(assessment.warnings, assessment.memo["advice warnings"])


def without(warnings: Iterable[str], inherited: Iterable[str]) -> tuple[str, ...]:
    """A result's own warnings, for a page that shows the `inherited` ones already."""
    shown = set(inherited)
    return tuple(warning for warning in warnings if warning not in shown)
