"""Whether the code that is installed now gives a saved fit's numbers."""

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.without_data import has_observations
from crabstock.definition.curves import Curve
from crabstock.definition.model import Model
from crabstock.errors import InputError
from crabstock.estimation.marginal_record import LAPLACE
from crabstock.model.history import History
from crabstock.numerics.arrays import Array

_SAME = 1e-6  # far above rounding on another processor, and far below any change that matters
_MOST_NAMED = 4


def with_recomputed_check(saved: Assessment) -> Assessment:
    """Add a warning to a saved fit if its model now gives other numbers, or cannot be run."""
    fit, history = saved.require_fit("A saved fit"), saved.require_history("A saved fit")
    name = saved.stock.path.name if saved.stock.path else saved.stock.name
    try:
        objective = objective_of(saved)
        with np.errstate(all="ignore"):
            now = objective.history(fit.theta)
            components = (
                objective.components(fit.theta) if has_observations(objective.model) else {}
            )
    except InputError as error:
        warning = (
            f"The model of {name} cannot be run here ({error.problem}), so its stored numbers have "
            "not been checked, and it has no standard errors of advice, posterior or diagnostics."
        )
        return attrs.evolve(saved, fit=attrs.evolve(fit, notes=(warning, *fit.notes)))
    # A changed curve changes every likelihood too, so those are named only if nothing else is.
    changed = list(_changed_curves(objective.model, history, now))
    if not changed and _differ(history.numbers, now.numbers):
        changed = ["the numbers at size"]
    changed = changed or [
        _component(objective.model, component)
        for component, value in components.items()
        if abs(value - fit.likelihood.get(component, 0.0)) > _SAME * max(abs(value), 100)
        or np.isnan(value)
    ]
    if not changed:
        return saved
    total = sum(components.values()) + (fit.likelihood[LAPLACE] if fit.marginal else 0.0)
    totals = f"Its objective was {fit.objective:.2f}, and is now {total:.2f}. "
    more = f", and {len(changed) - _MOST_NAMED} more" if len(changed) > _MOST_NAMED else ""
    warning = (
        f"The code has changed since {name} was saved: its estimates now give other values of "
        f"{', '.join(changed[:_MOST_NAMED])}{more}. {totals * bool(components)}Its biomass and "
        "advice are the stored ones, but standard errors, posteriors and diagnostics would come "
        "from the changed model. Fit the stock again, or install what it was fitted with."
    )
    return attrs.evolve(saved, fit=attrs.evolve(fit, notes=(warning, *fit.notes)))


def _changed_curves(model: Model, stored: History, now: History) -> Iterator[str]:
    before, after, population = stored.conditions, now.conditions, model.population
    for number, (name, fleet) in enumerate(model.fleets.items()):
        for field in ("selectivity", "retention"):
            if _differ(*(getattr(conditions, field)[:, number] for conditions in (before, after))):
                yield f"the {field} of {name}{_plugins(_curve_names(getattr(fleet, field)))}"
    growth = [m.name for g in model.growth for m in (g.increment, g.distribution) if m]
    for field, what, plugins in (
        ("growth", "growth", growth),
        ("molting", "molting", _curve_names(model.molting)),
        ("maturing", "maturing", _curve_names(model.maturing)),
        ("weight", "weight at size", _curve_names(population.weight)),
        ("mature", "the share mature", _curve_names(population.mature)),
        ("legal", "the share legal", _curve_names(population.legal)),
    ):
        if _differ(getattr(before, field), getattr(after, field)):
            yield f"{what}{_plugins(plugins)}"


def _component(model: Model, name: str) -> str:
    series = model.compositions.get(name) or model.indices.get(name)
    return f"the component {name}{_plugins([series.likelihood.name] if series else [])}"


def _curve_names(curves: Iterable[Curve]) -> list[str]:
    return [curve.curve for curve in curves if curve.curve]


def _plugins(names: list[str]) -> str:
    quoted = ", ".join(f"'{name}'" for name in dict.fromkeys(names))
    return f" (plugin {quoted})" if names else ""


def _differ(stored: Array, now: Array) -> bool:
    scale = np.abs(np.nan_to_num(stored)).max(initial=0)
    return not np.allclose(stored, now, rtol=_SAME, atol=1e-3 * _SAME * scale, equal_nan=True)
