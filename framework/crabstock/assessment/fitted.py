"""What analyses take from an Assessment: its model, its advice settings and its outlook."""

from typing import TYPE_CHECKING

import attrs

from crabstock.assessment.future import outlook_of
from crabstock.assessment.outlook import Outlook
from crabstock.assessment.sensitivity import Sensitivity, sensitivity_of
from crabstock.definition.advice import AdviceSettings
from crabstock.definition.currency import Currency
from crabstock.definition.labels import parameter_label, series_name
from crabstock.definition.stock import Stock
from crabstock.errors import InputError, MissingInformationError, located
from crabstock.estimation.fit import Fit
from crabstock.model.objective import Objective

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


def labelled(fit: Fit, stock: Stock) -> Fit:
    """Give a fit the words by which its warnings and tables name the parts of its model."""
    model, unit = stock.require_model(), stock.units.size.partition(" ")[0] or "mm"
    return attrs.evolve(
        fit,
        parameter_labels={name: parameter_label(model, name, unit) for name in fit.estimated},
        component_labels={name: series_name(model, name) for name in fit.likelihood},
    )


def objective_of(assessment: "Assessment") -> Objective:
    """Give the model behind a fit or a saved fit, to evaluate at other parameters."""
    if "objective" not in assessment.memo:
        fit, objective = assessment.require_fit("Running the model"), Objective(assessment.stock)
        if [objective.table.names[i] for i in objective.table.estimated] != list(fit.estimated):
            raise InputError(
                "the fit's parameters are not those of its definition",
                "Fit the stock again",
                assessment.stock.where,
            )
        assessment.memo["objective"] = objective
    return assessment.memo["objective"]


def advice_settings(assessment: "Assessment") -> AdviceSettings:
    """Give the stock's `[advice]` table, or raise MissingInformationError."""
    if assessment.stock.advice is None:
        raise MissingInformationError(
            "this stock has no harvest control rule",
            "Add an [advice] table with a rule and the directed fleets",
            assessment.stock.where,
        )
    return assessment.stock.advice


def best_outlook(assessment: "Assessment", currency: Currency | None = None) -> Outlook:
    """Give the year after the model's last, at the best estimates, in the advice's `currency`."""
    history, settings = assessment.require_history("The advice"), advice_settings(assessment)
    settings = attrs.evolve(settings, currency=currency) if currency else settings
    with located(f"{assessment.stock.where}, key advice"):
        return outlook_of(history, settings, assessment.series.log_covariance)


def finite_difference_outlooks(assessment: "Assessment") -> Sensitivity | None:
    """Give the perturbed outlooks for the delta method; None if the fit has no covariance."""
    fit = assessment.fit
    if fit is None or fit.covariance is None:
        return None
    if "sensitivity" not in assessment.memo:
        objective = objective_of(assessment)
        assessment.memo["sensitivity"] = sensitivity_of(objective, fit, assessment.stock.advice)
    runs, covariance = assessment.memo["sensitivity"], assessment.series.log_covariance
    outlooks = tuple(attrs.evolve(batch, log_covariance=covariance) for batch in runs.outlooks)
    return attrs.evolve(runs, outlooks=outlooks)
