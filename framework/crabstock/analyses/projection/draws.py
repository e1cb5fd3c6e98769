"""The draws of the parameters from which runs start, and the outlook of each."""

from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.by_draw import outlook_by_draw
from crabstock.analyses.posterior.posterior import Posterior
from crabstock.analyses.posterior.sampling import sample_posterior
from crabstock.analyses.posterior.settings import USUAL_DRAWS
from crabstock.analyses.projection.settings import ProjectionSettings
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.outlook import Outlook
from crabstock.batch import Batch
from crabstock.definition.advice import AdviceSettings
from crabstock.definition.stock import Stock
from crabstock.errors import MissingInformationError
from crabstock.numerics.arrays import Array, symmetric_root
from crabstock.validation import limits
from crabstock.validation.checks import require


@attrs.frozen(eq=False)
class Draws:
    """The draws of the parameters from which a projection's runs start.

    Attributes
    ----------
    thetas : Array or None
        (draw, estimated parameter), like `fit.theta`. With None, every draw is the best fit.
    description : str
        Where they come from, such as "the posterior".
    count : int
        How many there are.
    warnings : tuple of str
        Any doubts about them.
    """

    thetas: Array | None
    description: str = "given parameters"
    count: int = attrs.field(default=attrs.Factory(lambda self: len(self.thetas), takes_self=True))
    warnings: tuple[str, ...] = ()
    _outlooks: dict[Any, Outlook] = attrs.field(factory=dict, init=False, repr=False)

    def outlook(self, assessment: Assessment, settings: AdviceSettings) -> Outlook:
        """Run the model under each draw, up to the start of the coming year.

        Parameters
        ----------
        assessment : Assessment
            The fit whose parameters these are.
        settings : AdviceSettings
            They name the directed fleets, and say what the coming year is like.

        Returns
        -------
        Outlook
            With a first axis over the draws, unless they are all the best fit.
        """
        key = (assessment, repr((settings.directed, settings.future)))
        if key not in self._outlooks:
            self._outlooks[key] = outlook_by_draw(assessment, settings, self.thetas)
        return self._outlooks[key]


def draw_count(stock: Stock, settings: ProjectionSettings) -> int:
    """Count a projection's draws, and refuse more than the posterior will have."""
    if settings.start != "posterior":
        return settings.draws or USUAL_DRAWS
    count, held = settings.draws or stock.posterior.draws, stock.posterior.draws
    require(
        count <= held,
        f"the projection has {count:,} draws, and the posterior {held:,}",
        "Raise posterior.draws, or use more replicates of each draw",
    )
    return count


def draws_for(assessment: Assessment, settings: ProjectionSettings, batch: Batch) -> Draws:
    """Make the draws that a projection's `start` asks for, once for an assessment."""
    count = draw_count(assessment.stock, settings)
    key = f"draws {settings.start} {count} {settings.seed if settings.start == 'normal' else ''}"
    if key not in assessment.memo:
        if settings.start == "posterior":
            draws = _from_posterior(assessment, sample_posterior(assessment, batch=batch), count)
        elif settings.start == "normal":
            draws = _from_normal(assessment, count, settings.seed)
        else:
            draws = Draws(None, "the best fit", count)
        assessment.memo[key] = draws
    return assessment.memo[key]


def given_draws(assessment: Assessment, given: Draws | Posterior | Array) -> Draws:
    """Check a user's draws: a posterior, or (draw, estimated parameter) on the fit's scales."""
    if isinstance(given, Posterior):
        return _from_posterior(assessment, given, given.thetas[..., 0].size)
    draws = given if isinstance(given, Draws) else Draws(np.atleast_2d(np.asarray(given, float)))
    if (thetas := draws.thetas) is not None:
        lower, upper = objective_of(assessment).table.bounds
        require(
            thetas.size and thetas.shape[1:] == lower.shape,
            f"the parameters have the shape {thetas.shape}",
            f"Give a row of {len(lower)} for each draw, like fit.theta",
        )
        require(
            (np.isfinite(thetas) & (lower <= thetas) & (thetas <= upper)).all(),
            "some of the parameters are not finite, or are outside their bounds",
            "Give them on the scales of fit.theta, which has the logarithm of some",
        )
        limits.DRAWS.check(draws.count)
    return draws


def _from_posterior(assessment: Assessment, posterior: Posterior, count: int) -> Draws:
    require(
        posterior.names == tuple(assessment.require_fit("A posterior").estimated),
        "the posterior's parameters are not those of this fit",
        "Sample this stock's posterior",
    )
    thetas = posterior.thetas.reshape(-1, len(posterior.names))
    evenly = np.arange(count) * len(thetas) // count
    return Draws(thetas[evenly], "the posterior", warnings=posterior.warnings)


def _from_normal(assessment: Assessment, count: int, seed: int) -> Draws:
    """Draw from the fit's multivariate normal. A draw that passes a bound is put on it."""
    fit = assessment.require_fit("A normal approximation")
    if fit.covariance is None:
        raise MissingInformationError(
            "a normal approximation needs the fit's covariance",
            'Use a fit with a positive definite Hessian, or start = "best-fit"',
        )
    sd = np.sqrt(np.diag(fit.covariance))
    scale = np.where(sd > 0, sd, 1)
    root = symmetric_root(fit.covariance / np.outer(scale, scale))
    noise = np.random.default_rng(seed).standard_normal((count, len(sd)))
    thetas = np.clip(fit.theta + noise @ root * sd, *objective_of(assessment).table.bounds)
    vague = "The normal approximation is poor, because the data do not determine every parameter."
    return Draws(thetas, "a normal approximation", warnings=(vague,) * bool(fit.undetermined))
