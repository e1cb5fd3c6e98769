"""What follows from any stock-recruit form: a curve to fit, and the equilibrium under fishing."""

from typing import TYPE_CHECKING

import numpy as np

from crabstock.numerics.arrays import Array
from crabstock.regression.curve import Curve

if TYPE_CHECKING:
    from crabstock.api.regimes import Observations, StockRecruitForm

_DEPLETIONS = np.concatenate([np.geomspace(1e-12, 1e-2, 40), np.geomspace(0.0102, 100, 460)])
_BISECTIONS = 50


def curve_for(form: "StockRecruitForm", observations: "Observations") -> Curve:
    """Prepare a stock-recruit form for `fit_curves`.

    Parameters
    ----------
    form : StockRecruitForm
        Such as Ricker's.
    observations : Observations
        Their `mmb` are the biomasses at which the curve is evaluated.

    Returns
    -------
    Curve
        The expected ln(R/MMB); or a constant, for a series that has no biomass.

    Raises
    ------
    InputError
        If the form is not finite at its trial values, or not linear where it says that it is.
    """
    if observations.mmb is None:
        return Curve.level(len(observations.years))
    return Curve(form.log_productivity, observations.mmb, form.trial_values(observations.mmb))


def equilibrium_recruits(form: "StockRecruitForm", spr: Array, steepness: Array) -> Array:
    """Find recruitment at equilibrium, relative to that of the unfished stock.

    With d = MMB/MMB0, the equilibrium is the root of

        d = spr * R(d)/R0

    It is bracketed on a grid of d, and then found by bisection. Of two equilibria, as under
    depensation, this is the upper and stable one. A factor on pre-recruit survival acts as that
    factor on `spr` and on the result.

    Parameters
    ----------
    form : StockRecruitForm
        Its `relative_recruits` is R(d)/R0.
    spr : array, shape (...)
        The spawning potential ratio: MMB per recruit as a share of its unfished value.
    steepness : array, shape (...)
        R/R0 at d = 0.2. It broadcasts against `spr`.

    Returns
    -------
    array, shape (...)
        R/R0, which is 0 where the stock cannot replace itself.
    """
    spr, steepness = np.asarray(spr, float), np.asarray(steepness, float)
    recruits = form.relative_recruits(_DEPLETIONS, steepness[..., None])
    grows = spr[..., None] >= _DEPLETIONS / np.maximum(recruits, 1e-300)
    end = len(_DEPLETIONS) - 1
    last = np.minimum(end - np.argmax(grows[..., ::-1], axis=-1), end - 1)
    low, high = _DEPLETIONS[last], _DEPLETIONS[last + 1]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        above = spr * form.relative_recruits(middle, steepness) >= middle
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.where(grows.any(axis=-1), form.relative_recruits(low, steepness), 0.0)
