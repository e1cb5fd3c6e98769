"""The observed proportions mature beside their predictions."""

import numpy as np

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.definition.years import Years
from crabstock.report.content import Frame

GROUP = ["fleet", "season", "sex", "shell"]


def ogive_fits(assessment: Assessment) -> Frame:
    """Give a row for each size bin of each ogive, with its Pearson residual."""
    import pandas as pd

    objective, theta = objective_of(assessment), assessment.require_fit("The ogives' fit").theta
    ogives, observed = objective.ogives, objective.observed(theta)
    values = objective.table.values(theta)
    names = ["year", *GROUP, "lower_size", "upper_size", "sample_size"]
    frame = pd.DataFrame({name: [getattr(row, name) for row in ogives.rows] for name in names})
    inputs, predicted = ogives.inputs(), ogives.predicted(observed, values)
    variance = predicted * (1 - predicted)
    variance = np.where((variance > 0) & (inputs["size"] > 0), variance, np.nan)
    return frame.assign(
        observed=inputs["observed"],
        predicted=predicted,
        residual=(inputs["observed"] - predicted) * np.sqrt(inputs["size"] / variance),
        nll=objective.model.ogive_data.weight * ogives.terms(observed, values, inputs),
    ).sort_values([*GROUP, "year", "lower_size"], ignore_index=True)


def ogive_warnings(fits: "Frame | None") -> tuple[str, ...]:
    """Warn of the worst misfits there can be, which the likelihood nonetheless passes over."""
    if fits is None:
        return ()
    sampled = fits[fits.sample_size > 0]
    ignored = sampled[sampled.residual.isna() & (sampled.observed != sampled.predicted)]
    if ignored.empty:
        return ()
    return (
        f"In {len(ignored)} of the {len(sampled)} rows of maturity ogives "
        f"({Years.of(ignored.year)}), the model predicts a proportion mature of exactly 0 or 1, "
        "and another was observed. Those rows add nothing to the objective.",
    )
