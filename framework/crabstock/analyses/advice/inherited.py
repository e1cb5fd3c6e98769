"""The warnings that a result takes from what it rests on.

A result lists its own warnings first, and then these.
"""

from contextlib import suppress

from crabstock.analyses.advice.advising import advise
from crabstock.assessment.assessment import Assessment
from crabstock.errors import InputError
from crabstock.report.warnings import merged


def fit_and_advice_warnings(assessment: Assessment) -> tuple[str, ...]:
    """List what a result inherits if it uses the stock's harvest rule or `[advice.future]`.

    Parameters
    ----------
    assessment
        From any source.

    Returns
    -------
    tuple of str
        The assessment's warnings, and then those of its advice, if it can give any.
    """
    if "advice warnings" not in assessment.memo:
        of_advice: tuple[str, ...] = ()
        if assessment.stock.advice and assessment.history:
            with suppress(InputError):  # the analysis may have a rule of its own that does work
                of_advice = advise(assessment, standard_errors=False).warnings
        assessment.memo["advice warnings"] = of_advice
    return merged(assessment.warnings, assessment.memo["advice warnings"])
