"""Fitting a stock's model, to give an Assessment."""

from collections.abc import Mapping

import attrs
import numpy as np

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import labelled
from crabstock.assessment.future import outlook_of, random_future_warnings
from crabstock.assessment.sensitivity import sensitivity_of
from crabstock.assessment.series import TimeSeries
from crabstock.definition.stock import Stock
from crabstock.errors import InputError, located, unknown
from crabstock.estimation.fit import Fit
from crabstock.estimation.fitting import Progress, fit_model
from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array
from crabstock.validation import limits


def fit_stock(
    stock: Stock,
    *,
    start: Mapping[str, float] | None = None,
    optimise: bool = True,
    uncertainty: bool = True,
    progress: Progress = lambda message: None,
) -> Assessment:
    """Fit the model. `start` gives natural values, by name, in place of the definition's starts."""
    objective = Objective(stock)
    limits.PARAMETERS.check(len(objective.table.estimated), stock.where)
    theta = _theta_from(objective, start or {})
    if stock.advice:  # a fault in the advice should not wait for the end of the fit
        with located(f"{stock.where}, key advice"), np.errstate(all="ignore"):
            rule = stock.advice.rule  # the years of its period are not known until after the fit
            known = {key: value for key, value in rule.options.items() if key != "period"}
            attrs.evolve(rule, options=known).create(
                "harvest-rule", f"{stock.where}, key advice.rule"
            )
            outlook_of(objective.history(theta), stock.advice)
        stock.advice.check_against(objective.model, stock.where)
    fit = fit_model(objective, theta, optimise=optimise, uncertainty=uncertainty, progress=progress)
    notes = (*fit.notes, *random_future_warnings(objective, stock.advice))
    return assessment_of(stock, objective, attrs.evolve(fit, notes=notes))


def assessment_of(stock: Stock, objective: Objective, fit: Fit) -> Assessment:
    """Run the model at a fit, with delta-method errors of MMB and recruits if possible."""
    history, fit = objective.history(fit.theta), labelled(fit, stock)
    sensitivity = None if fit.covariance is None else sensitivity_of(objective, fit, stock.advice)
    series = TimeSeries(
        years=np.array(history.axes.years),
        mmb=history.mmb,
        recruits=history.total_recruits,
        log_covariance=sensitivity.log_covariance if sensitivity else None,
    )
    assessment = Assessment(stock=stock, series=series, history=history, fit=fit)
    assessment.memo.update(objective=objective, sensitivity=sensitivity)
    return assessment


def _theta_from(objective: Objective, values: Mapping[str, float]) -> Array:
    table = objective.table
    theta, position = table.start, {index: i for i, index in enumerate(table.estimated)}
    for name, value in values.items():
        if name not in table.names:
            raise unknown("parameter", name, table.names)
        index = table.names.index(name)
        spec = table.parameters[index]
        with located(f"parameter {name}"):
            if spec.fixed and not np.isclose(value, spec.start, rtol=1e-9, atol=0):
                problem = f"it is fixed at {spec.start:g}, not {value:g}"
                raise InputError(problem, "Change it in the definition, or in a scenario")
            if not spec.fixed:
                attrs.evolve(spec, start=value)  # checks it against its bounds
                theta[position[index]] = np.log(value) if spec.log else value
    return theta
