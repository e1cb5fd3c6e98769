"""The draws of the parameters from which runs start, and the outlook of each."""

import attrs
import numpy as np

from crabstock.arrays import Array
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.outlook import Outlook, joined, outlook_of
from crabstock.assessment.sensitivity import batches_of
from crabstock.batch.jobs import Progress
from crabstock.definition.advice import AdviceSettings
from crabstock.definition.checks import require
from crabstock.definition.projections import ProjectionSettings
from crabstock.errors import MissingInformationError

_USUAL_DRAWS = 1000


@attrs.frozen(eq=False)
class Draws:
    """`thetas` is (draw, estimated parameter). With None, each of `count` draws is the best fit."""

    thetas: Array | None
    description: str = "given parameters"
    count: int = attrs.field(default=attrs.Factory(lambda self: len(self.thetas), takes_self=True))
    warnings: tuple[str, ...] = ()
    _outlooks: dict[str, Outlook] = attrs.field(factory=dict, init=False, repr=False)

    def outlook(self, assessment: Assessment, settings: AdviceSettings) -> Outlook:
        key = repr((id(assessment), settings.directed, settings.future))
        if key not in self._outlooks:
            histories = [assessment.require_history("A projection")]
            if self.thetas is not None:
                objective = objective_of(assessment)
                histories = map(objective.history, batches_of(objective, self.thetas))  # type: ignore[assignment]
            covariance = assessment.series.log_covariance
            self._outlooks[key] = joined([outlook_of(h, settings, covariance) for h in histories])
        return self._outlooks[key]


def draws_for(assessment: Assessment, settings: ProjectionSettings, progress: Progress) -> Draws:
    seed = settings.seed if settings.start == "normal" else None
    key = f"draws {settings.start} {settings.draws} {seed}"
    if key not in assessment.memo:
        count = settings.draws or _USUAL_DRAWS
        if settings.start == "posterior":
            draws = _from_posterior(assessment, settings.draws, progress)
        elif settings.start == "normal":
            draws = _from_normal(assessment, count, settings.seed)
        else:
            draws = Draws(None, "the best fit", count)
        assessment.memo[key] = draws
    return assessment.memo[key]


def _from_posterior(assessment: Assessment, count: int | None, progress: Progress) -> Draws:
    from crabstock.analyses.posterior import sample_posterior

    held = assessment.stock.posterior.draws
    count = count or held
    require(
        count <= held,
        f"the projection has {count} draws, and the posterior {held}",
        "Raise posterior.draws, or use more replicates of each draw",
    )
    posterior = sample_posterior(assessment, progress=progress)
    thetas = posterior.thetas.reshape(held, -1)[np.arange(count) * held // count]
    return Draws(thetas, "the posterior", warnings=posterior.warnings)


def _from_normal(assessment: Assessment, count: int, seed: int) -> Draws:
    """A draw that passes a bound is put on it."""
    fit = assessment.require_fit("A normal approximation")
    if fit.covariance is None:
        raise MissingInformationError(
            "a normal approximation needs the fit's covariance",
            'Use a fit with a positive definite Hessian, or start = "best-fit"',
        )
    sd = np.sqrt(np.diag(fit.covariance))
    scale = np.where(sd > 0, sd, 1)
    variances, directions = np.linalg.eigh(fit.covariance / np.outer(scale, scale))
    # The symmetric root does not depend on the signs that a library gives its eigenvectors.
    root = (directions * np.sqrt(np.maximum(variances, 0))) @ directions.T
    noise = np.random.default_rng(seed).standard_normal((count, len(sd)))
    thetas = np.clip(fit.theta + noise @ root * sd, *objective_of(assessment).table.bounds)
    vague = "The normal approximation is poor, because the data do not determine every parameter."
    return Draws(thetas, "a normal approximation", warnings=(vague,) * bool(fit.undetermined))
