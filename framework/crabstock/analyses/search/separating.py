"""Which parameters separate an optimum from the best, as against those that only follow them.

If one parameter has two modes, the others settle wherever it puts them, and their differences are
those that the covariance predicts from its difference. Of them all it then differs by the most
standard errors. So the parameters are ranked by forward selection: take the one that differs most,
remove what it predicts of the others, and repeat. A refit then tests the first few.
"""

from typing import Any, NamedTuple

import numpy as np

from crabstock.analyses.search.state import SearchModel
from crabstock.estimation.optima import Optima
from crabstock.estimation.optimiser import minimise, minimise_from
from crabstock.numerics.arrays import Array

_MOST_LEADERS, _UNCONFIRMED = 6, 3  # how many are tested, and named if they are not enough
_NEGLIGIBLE = 1e-4  # of the first leader's squared distance
_HELD_GAIN = 1e-3  # the refit with the leaders held ends when less than this seems left to gain


class Leader(NamedTuple):
    """A parameter, and the differences in all of them that it and the leaders before it predict."""

    position: int
    predicted: Array


def leaders(difference: Array, covariance: Array, most: int = _MOST_LEADERS) -> list[Leader]:
    """Rank parameters by their differences in standard errors, given those ranked before them."""
    left, ranked, first = difference, list[Leader](), 0.0
    waiting = np.diag(covariance) > 0
    while len(ranked) < most and waiting.any():
        variances = np.diag(covariance)
        waiting &= variances > 0
        distances = np.where(waiting, left**2 / np.where(waiting, variances, 1), 0)
        i = int(distances.argmax())
        first = first or distances[i]
        if distances[i] <= _NEGLIGIBLE * first:
            break
        slopes, waiting[i] = covariance[:, i] / covariance[i, i], False
        left, covariance = left - slopes * left[i], covariance - np.outer(slopes, covariance[i])
        ranked.append(Leader(i, difference - left))
    return ranked


def separate(model: SearchModel, other: Array) -> dict[str, Any]:
    """Rank the parameters that part `other` from the model's base fit, and test how many do.

    Gives the `leaders`' positions, and whether a refit `confirmed` that they are enough.
    """
    best, box = model.theta, model.box
    # The mean of the two Hessians, because a parameter may be flat or on a bound at either one.
    inverses = np.array([model.curvature_at(theta).inverse for theta in (best, other)])
    hessian = np.linalg.inv(inverses).mean(axis=0)
    differs = np.ix_(best != other, best != other)
    covariance = np.zeros_like(hessian)
    covariance[differs] = np.linalg.inv(hessian[differs])
    ranked = leaders(other - best, covariance)
    optima, target = Optima(model.function, box), (other, model.function(other)[0])

    def are_enough(count: int) -> bool:
        """Move the first few from the best, refit the rest, and then let them go."""
        held = np.isin(np.arange(len(best)), [leader.position for leader in ranked[:count]])
        start = np.where(held, other, box.clip(best + ranked[count - 1].predicted))
        curvature = model.curvature_at(best)
        with np.errstate(all="ignore"):
            if not held.all():
                start = minimise(model.function, start, box, ~held, _HELD_GAIN, curvature)[0].theta
            end = minimise_from(model.function, start, box, model.every, curvature)
        return end.is_finite and optima.are_one(target, (end.theta, end.value))

    count, confirmed = len(ranked), False
    if ranked and are_enough(1):
        count, confirmed = 1, True
    elif count > 1 and are_enough(count):
        count, confirmed = next(filter(are_enough, range(2, count)), count), True
    else:
        count = _UNCONFIRMED
    return {"leaders": [leader.position for leader in ranked[:count]], "confirmed": confirmed}
