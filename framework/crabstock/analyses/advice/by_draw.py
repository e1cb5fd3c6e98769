"""The advice under each draw of the parameters, for the posterior, the status and projections."""

from collections.abc import Iterable

import numpy as np

from crabstock.analyses.advice.advising import advice_quantities
from crabstock.api.advice import HarvestRule, ReferencePoints
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.future import outlook_of
from crabstock.assessment.outlook import Outlook, joined
from crabstock.assessment.sensitivity import batches_of
from crabstock.definition.advice import AdviceSettings
from crabstock.model.history import History
from crabstock.numerics.arrays import Array
from crabstock.validation.checks import require

DRAWS_AT_ONCE = 100
QUANTITIES = ("ofl", "f_ofl", "bmsy", "current_mmb", "current_status", "mmb", "status")


def outlook_by_draw(assessment: Assessment, settings: AdviceSettings, thetas: Array) -> Outlook:
    """Run the model to the start of the coming year, under each row of `thetas` or the best fit."""
    histories: Iterable[History] = [assessment.require_history("A projection")]
    if thetas is not None:
        objective = objective_of(assessment)
        histories = map(objective.history, batches_of(objective, thetas))
    covariance = assessment.series.log_covariance
    return joined([outlook_of(history, settings, covariance) for history in histories])


def reference_by_draw(
    rule: HarvestRule, outlook: Outlook, draws: Array, at_once: int = DRAWS_AT_ONCE
) -> ReferencePoints:
    """Work on a few of the `draws` at a time, because an equilibrium takes a matrix for each."""
    parts = []
    for some in (draws[at : at + at_once] for at in range(0, len(draws), at_once)):
        points = rule.reference_points(outlook.select(some))
        parts.append([np.broadcast_to(point, len(some)) for point in points])
    return ReferencePoints(*np.concatenate(parts, axis=1))


def advice_by_draw(
    rule: HarvestRule, outlook: Outlook, reference: ReferencePoints
) -> dict[str, Array]:
    """Give the OFL, F_OFL, Bmsy, and the last and the coming year's MMB and status: (draw,)."""
    values = advice_quantities(outlook, reference, rule.limit(outlook, reference))
    values["current_status"] = values["current_mmb"] / reference.bmsy
    return {name: np.broadcast_to(values[name], len(reference.bmsy)) for name in QUANTITIES}


def require_finite(values: Iterable[Array]) -> None:
    """Refuse advice that fails for any draw, since leaving those out would bias the rest."""
    require(
        np.isfinite(list(values)).all(),
        "some draws of the parameters give advice that is not finite",
        "Check the parameters that the data determine least",
    )
