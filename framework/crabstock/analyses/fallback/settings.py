"""The `[fallback]` table."""

import attrs

from crabstock.analyses.smooth.settings import SmoothSettings
from crabstock.analyses.survey.settings import check_mortality
from crabstock.assessment.survey import CatchEquation
from crabstock.plugins.method import Method


@attrs.frozen(kw_only=True)
class FallbackSettings(SmoothSettings):
    """The `[fallback]` table. It changes nothing in the stock's own advice.

    It also takes every key of `[smooth]`, of which `series` or `table` names the survey. Its
    `last_year` is the year of its advice, which by default is that of the stock's.

    Attributes
    ----------
    natural_mortality : float or None
        The M of the survey's crab (yr⁻¹). By default, the model's base M of mature males.
    rule : Method or None
        By default `tier4`. It takes the buffer, gamma, alpha and beta that it does not state from
        the stock's rule, and the years of Bmsy too if that is the same rule.
    catch_equation : {"linear", "baranov"}
        Which form is the OFL, and so sets the ABC. The other is shown beside it.
    """

    natural_mortality: float | None = attrs.field(default=None, validator=check_mortality)
    rule: Method | None = None
    catch_equation: CatchEquation = "linear"
