"""What the four files share: the parameters, the yearly series and the reference points."""

from typing import NamedTuple

import attrs
import numpy as np

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.sensitivity import Sensitivity, batches_of
from crabstock.estimation.fit import Fit
from crabstock.estimation.hessian import Box
from crabstock.gmacs.folder import Folder
from crabstock.gmacs.writing.counterpart import Counterpart, counterpart_of
from crabstock.gmacs.writing.mortality_rates import fishing_mortality
from crabstock.gmacs.writing.parameters import ParameterRow, parameter_rows
from crabstock.gmacs.writing.reference_points import ReferenceTable, advice_of, reference_table
from crabstock.model.history import History
from crabstock.numerics.arrays import Array
from crabstock.report.warnings import merged

_RELATIVE_STEP = 1e-6


class Estimated(NamedTuple):
    """Values and their standard errors, which are NaN if the fit has no covariance."""

    value: Array
    se: Array


@attrs.frozen(eq=False, kw_only=True)
class Results:
    """Series are over the model's years, and `log_recruits` has one for each sex.

    `mean_f` is the males' fishing mortality averaged over seasons and sizes, which GMACS heads
    log(f) although it takes no logarithm. `warnings` are the fit's and then the advice's.
    """

    assessment: Assessment
    fit: Fit
    history: History
    counterpart: Counterpart
    parameters: list[ParameterRow]
    log_recruits: list[Estimated]
    log_mmb: Estimated
    mean_f: Estimated
    log_dynamic_b0: Estimated
    reference: ReferenceTable | None
    warnings: tuple[str, ...]

    @property
    def folder(self) -> Folder:
        """The GMACS folder, with our estimates in its slots."""
        return self.counterpart.folder


def results_of(assessment: Assessment) -> Results:
    """Gather what the files hold, with standard errors by the delta method."""
    fit, objective = assessment.require_fit("Writing GMACS's files"), objective_of(assessment)
    counterpart = counterpart_of(assessment.stock, objective, fit.theta)

    def quantities(thetas: Array) -> list[Array]:
        history = objective.history(thetas)
        with np.errstate(divide="ignore"):
            series = [
                *np.log(np.moveaxis(history.recruits[..., :-1, :], -1, 0)),
                np.log(history.mmb),
                fishing_mortality(history)[..., :-1, :, 0, :].mean(axis=(-2, -1)),
                np.log(objective.history(thetas, fished=False).mmb),
            ]
        shape = (len(thetas), len(objective.axes.years))
        return [counterpart.slot_map.values(thetas), *(np.broadcast_to(s, shape) for s in series)]

    steps = Box(*objective.table.bounds).steps(fit.theta, _RELATIVE_STEP)
    varies = np.zeros(len(steps), bool) if fit.covariance is None else np.diag(fit.covariance) > 0
    thetas = fit.theta + np.vstack([0 * steps, np.diag(steps)[varies]])

    def estimated(values: Array) -> Estimated:
        if fit.covariance is None:
            return Estimated(values[0], np.full(values.shape[1], np.nan))
        covariance = fit.covariance[np.ix_(varies, varies)]
        with np.errstate(invalid="ignore"):
            variances = np.diag(
                Sensitivity(steps[varies], covariance, values, (), ()).log_covariance
            )
        return Estimated(values[0], np.sqrt(np.abs(variances)))

    batches = zip(*map(quantities, batches_of(objective, thetas)), strict=True)
    slots, *log_recruits, log_mmb, mean_f, log_b0 = (estimated(np.vstack(b)) for b in batches)
    advice = advice_of(assessment)
    return Results(
        assessment=assessment,
        fit=fit,
        history=assessment.require_history("Writing GMACS's files"),
        counterpart=counterpart,
        parameters=parameter_rows(counterpart, fit, slots.se),
        log_recruits=log_recruits,
        log_mmb=log_mmb,
        mean_f=mean_f,
        log_dynamic_b0=log_b0,
        reference=reference_table(assessment, advice),
        warnings=merged(assessment.warnings, advice.warnings if advice else ()),
    )
