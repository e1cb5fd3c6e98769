"""The protocol of an estimator: the assessment within a management strategy evaluation.

An estimator is prepared once from the stock's definition. What it returns is then asked, in each
assessment year, for the estimates of a batch of runs.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import attrs

from crabstock.api.projection import Runs
from crabstock.assessment.outlook import Outlook
from crabstock.assessment.survey import CatchEquation
from crabstock.assessment.without_data import has_observations
from crabstock.definition.loading import with_overrides, with_scenario
from crabstock.definition.stock import Stock
from crabstock.errors import MissingInformationError
from crabstock.numerics.arrays import Array
from crabstock.smoothing.settings import Smoothing
from crabstock.smoothing.smoother import smooth_survey

__all__ = [
    "Assessor",
    "CatchEquation",
    "Estimator",
    "Evidence",
    "ModelEstimate",
    "Records",
    "Smoothing",
    "Stock",
    "Survey",
    "SurveyEstimate",
    "require_observations",
    "smooth_survey",
    "with_overrides",
    "with_scenario",
]


@attrs.frozen(eq=False, kw_only=True)
class ModelEstimate:
    """The estimates of an assessment that has numbers at size.

    Attributes
    ----------
    outlook : Outlook
        The year of the advice, with a first axis over the runs. Its past ends the year before.
    failed : Array
        (run,) of bool, or one for all. Nothing else of a failed run is read.
    log_covariances : sequence of Array or None
        For each run, the covariance of its past ln(MMB) and then ln(recruits), if that is known.
    state : object
        Anything that the next assessment should have, such as starting values.
    """

    outlook: Outlook
    failed: Array = False
    log_covariances: Sequence[Array | None] | None = None
    state: Any = None


@attrs.frozen(eq=False, kw_only=True)
class SurveyEstimate:
    """The estimates of an assessment that has only a biomass, which is taken as MMB.

    Attributes
    ----------
    years : Array
        (year,), consecutive. The last is the year of the advice.
    biomass : Array
        (run, year), in the stock's unit of weight.
    natural_mortality : float
        M (yr⁻¹).
    catch_equation : {"linear", "baranov"}
        How F_OFL and the biomass give the OFL.
    failed, state
        As in a `ModelEstimate`.
    """

    years: Array
    biomass: Array
    natural_mortality: float
    catch_equation: CatchEquation = "linear"
    failed: Array = False
    state: Any = None


class Survey(NamedTuple):
    """One run's index of biomass: the real years, and then the simulated ones.

    Attributes
    ----------
    years, biomass, cv : Array
        (survey,), in rising order of year. A year without a survey is left out.
    """

    years: Array
    biomass: Array
    cv: Array


class Records(Protocol):
    """The data that a batch of runs has gathered so far, real and simulated.

    They are the catches and samples of all earlier years, and the surveys that open this one.
    """

    def survey(
        self,
        series: Sequence[str] = (),
        sex: str | None = None,
        maturity: str | None = None,
        season: str | int | None = None,
    ) -> list[Survey]:
        """Give an index of biomass, chosen as `crabstock smooth` chooses it.

        Parameters
        ----------
        series : sequence of str, optional
            Its name, or those of its eras.
        sex, maturity, season : str, optional
            Which of its rows.

        Returns
        -------
        list of Survey
            One for each run.

        Raises
        ------
        InputError
            If there is no such index, or it is not in biomass, or it does not go on.
        """

    def stocks(self, like: Stock) -> list[Stock]:
        """Write the data out as stocks, to be fitted as any other.

        Parameters
        ----------
        like : Stock
            Its model and advice are carried on to the last year with a fishery.

        Returns
        -------
        list of Stock
            One for each run.
        """

    def refit(self, like: Stock, state: Any = None, covariance: bool = False) -> ModelEstimate:
        """Fit each of `stocks(like)`, with one compiled model for all runs and years.

        Parameters
        ----------
        like : Stock
            The same object in every call.
        state : object, optional
            That of the last refit, from which this one starts.
        covariance : bool, optional
            Whether to measure the Hessian, for `log_covariances`.

        Returns
        -------
        ModelEstimate
            A fit that does not converge has `failed`.
        """


@attrs.frozen(eq=False, kw_only=True)
class Evidence:
    """All that an assessment may use. Nothing in it depends on what happens later.

    Attributes
    ----------
    year : int
        The year of the advice.
    runs : Runs
        The batch. All randomness must come from it, so that procedures meet the same numbers.
    today : Outlook
        The real assessment's, from before the simulation.
    records : Records or None
        The data, unless the estimator `sees_truth`.
    truth : Outlook or None
        If it does, the true stock at the start of `year`, with its past.
    state : object
        That of the last estimate, or None.
    needs_covariance : bool
        Whether the procedure's detector or averager would use `log_covariances`.
    """

    year: int
    runs: Runs
    today: Outlook
    records: Records | None = None
    truth: Outlook | None = None
    state: Any = None
    needs_covariance: bool = False


class Assessor(Protocol):
    """A prepared estimator. It must pickle, and keep no memory but its estimates' `state`."""

    def estimate(self, evidence: Evidence) -> ModelEstimate | SurveyEstimate:
        """Assess a batch of runs in one year.

        Parameters
        ----------
        evidence : Evidence
            What is known by then.

        Returns
        -------
        ModelEstimate or SurveyEstimate
            A run's estimates must not depend on the runs beside it. Mark a run whose assessment
            fails as `failed`; an error stops the whole evaluation.
        """


class Estimator(Protocol):
    """The kind `estimator`. It may have these class attributes.

    Attributes
    ----------
    sees_truth : bool
        True for a short cut, which is given the true stock in place of data. By default False.
    has_numbers : bool
        False if it gives a `SurveyEstimate`, and so serves no state rule. By default True.
    runs_at_once : int
        The runs in a batch, which is also the unit of work that is stored. By default 1.
    """

    def prepare(self, stock: Stock) -> Assessor:
        """Check that it suits a stock, before that is fitted.

        Parameters
        ----------
        stock : Stock
            The definition, with its model, data, advice and scenarios.

        Returns
        -------
        Assessor
            What makes the estimates. It may be the estimator itself.

        Raises
        ------
        InputError
            If the stock lacks what the estimator needs.
        """


def require_observations(stock: Stock, estimator: str) -> None:
    """Refuse a stock that has no data on which future data could be modelled.

    Parameters
    ----------
    stock : Stock
        A definition with a model.
    estimator : str
        The name of the estimator that needs them.

    Raises
    ------
    MissingInformationError
        If it is a fit that was saved without its observations.
    """
    if not has_observations(stock.require_model()):
        raise MissingInformationError(
            f"the estimator '{estimator}' needs the stock's observations, and this one has none",
            "Use the definition or GMACS folder that has them, or the estimator 'error'",
        )
