"""Each of GMACS's parameters, with what the fit says of it."""

import math

import attrs
import numpy as np

from crabstock.definition.parameters import Parameter
from crabstock.estimation.fit import Estimate, Fit
from crabstock.gmacs.slots import Slot
from crabstock.gmacs.writing.counterpart import Counterpart
from crabstock.gmacs.writing.names import parameter_names
from crabstock.gmacs.writing.text import NA
from crabstock.model.builder import Builder
from crabstock.model.objective import Objective
from crabstock.model.priors import Priors
from crabstock.numerics.arrays import Array


@attrs.frozen(kw_only=True)
class ParameterRow:
    """On GMACS's scale. `label` is None for a parameter that Gmacsall.out does not list.

    One that has no effect has no `prior`, `gradient` or `se`. One on a bound has only the first.
    """

    slot: Slot
    label: str | None
    phase: int
    prior: float = NA
    gradient: float = NA
    se: float = NA

    @property
    def estimated(self) -> bool:
        """Whether GMACS would count it as active."""
        return self.phase > 0


def parameter_rows(counterpart: Counterpart, fit: Fit, errors: Array) -> list[ParameterRow]:
    """List the parameters in the order of gmacs.par. `errors` has an SE for each slot."""
    labels, objective = parameter_names(counterpart.folder), counterpart.slot_map.objective
    rows = []
    for number, slot in enumerate(counterpart.folder.control.slots):
        row = ParameterRow(slot=slot, label=labels.get(slot, f"{slot.name}:"), phase=slot.phase)
        if (position := counterpart.slot_map.positions.get(number)) is not None:
            estimate = fit.parameters[objective.table.names[position]]
            if estimate.fixed:
                row = attrs.evolve(row, phase=-abs(slot.phase))
            else:
                row = attrs.evolve(
                    row,
                    phase=estimate.phase,
                    prior=_prior(objective, objective.table.parameters[position], slot, estimate),
                    gradient=NA if estimate.on_bound else _gradient(slot, estimate),
                    se=NA if estimate.on_bound else float(errors[number]),
                )
        rows.append(row)
    return rows


def _gradient(slot: Slot, estimate: Estimate) -> float:
    if slot.logged == estimate.log:
        return estimate.gradient
    return estimate.gradient * (estimate.value if slot.logged else 1 / estimate.value)


def _prior(objective: Objective, parameter: Parameter, slot: Slot, estimate: Estimate) -> float:
    """Compute the negative log prior, as that of a model with this one parameter."""
    if parameter.prior is None:
        # An added CV's prior is a constant, which the model keeps only in a sum with others.
        return math.nan if slot.name.startswith("log_add_cv") else 0.0
    builder = Builder(objective.model, objective.source)
    builder.table.add(slot.name, parameter)
    values = builder.table.values(np.array([estimate.estimate]))
    prior, quadratics = Priors(builder).terms(values).sum(), builder.quadratics
    if quadratics.components:
        prior += quadratics.terms(values, quadratics.inputs()).sum()
    return float(prior)
