"""Values that no parameter can have, whatever its bounds."""

import math

import numpy as np

from crabstock.definition.population import HIGHEST_M
from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array

_ROUNDING = 1e-9
_NEVER_NEGATIVE = {
    "natural_mortality": "natural mortality",
    "selectivity": "a selectivity",
    "weight": "a crab's weight",
    "growth": "a probability of growth",
    "recruit_sizes": "a share of recruits",
}
_SHARES = {
    "retention": "the share retained",
    "molting": "the probability of molting",
    "maturing": "the probability of maturing",
    "mature": "the share mature",
}


def impossibility(objective: Objective, theta: Array) -> str | None:
    """Say what is impossible about the model at these parameters.

    Parameters
    ----------
    objective
        The model.
    theta
        Its estimated parameters.

    Returns
    -------
    str or None
        A clause such as "natural mortality would be negative", or None if all is possible.
    """
    table = objective.table
    values = table.values(theta)[np.arange(len(table.names))]
    for name, value in zip(table.names, values.tolist(), strict=True):
        if reason := _by_name(name, value):
            return reason
    try:
        with np.errstate(all="ignore"):
            conditions = objective.history(theta).conditions
    except np.linalg.LinAlgError:
        return "the population would have no equilibrium, as when no crab die"
    for field, what in (_NEVER_NEGATIVE | _SHARES).items():
        if (getattr(conditions, field) < -_ROUNDING).any():
            return f"{what} would be negative"
        if field in _SHARES and (getattr(conditions, field) > 1 + _ROUNDING).any():
            return f"{what} would be above 1"
    return None


def not_finite(objective: Objective, theta: Array) -> list[str]:
    """List the components of the objective that are infinite or undefined at `theta`."""
    try:
        with np.errstate(all="ignore"):
            components = objective.components(theta)
    except np.linalg.LinAlgError:
        return ["the initial population"]
    return [name for name, value in components.items() if not math.isfinite(value)]


def _by_name(name: str, value: float) -> str | None:
    last = name.rpartition(".")[2]
    if name.startswith("mortality.") and last == "rate" and value > HIGHEST_M:
        return f"natural mortality above {HIGHEST_M:g} a year is implausible"
    if (last == "catchability" and value <= 0) or (last == "extra_cv" and value < 0):
        return f"{name} would be {'negative' if value else 0}"
    if name.startswith("initial.f.") and value < 0:
        return "fishing mortality would be negative"
    if name == "recruitment.autocorrelation" and math.fabs(value) > 1:
        return "a correlation lies between -1 and 1"
    return None
