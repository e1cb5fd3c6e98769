"""What a stock without a model knows from its survey."""

from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from crabstock.smoothing.smoother import SmoothedSurvey

CatchEquation = Literal["linear", "baranov"]


class SurveyBasis(NamedTuple):
    """All that advice from a survey alone rests on.

    Attributes
    ----------
    smoothed : SmoothedSurvey
        The biomass that stands for MMB. Its last year is that of the advice.
    natural_mortality : float
        The M of those crab (yr⁻¹).
    catch_equation : {"linear", "baranov"}
        Which form is the OFL.
    """

    smoothed: "SmoothedSurvey"
    natural_mortality: float
    catch_equation: CatchEquation = "linear"
