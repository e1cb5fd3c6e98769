"""The observed molt increments and tag recaptures beside their predictions."""

import numpy as np

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.report.content import Frame

RELEASES = ["sex", "years_at_liberty", "release_size"]
_NO_CRAB = 1e-6  # a class with no recapture and fewer predicted gets no row


def increment_fits(assessment: Assessment) -> "Frame | None":
    """Give a row for each crab's molt increment, or None if there are no such data.

    `predicted` is the growth curve at the crab's size, and `lower` and `upper` hold 95% of the
    likelihood's distribution. `residual` is the normal quantile residual.
    """
    if not assessment.stock.require_model().data.increments:
        return None
    import pandas as pd
    from scipy import special

    objective = objective_of(assessment)
    values = objective.table.values(assessment.require_fit("The fit to increments").theta)
    increments, settings = objective.increments, objective.model.growth_data
    inputs, (mean, spread) = increments.inputs(), increments.means_and_spreads(values)
    observed, tails = inputs["observed"], np.array([[0.025], [0.975]])
    if settings.increments == "gamma":
        shape, scaled = mean / spread, observed / spread
        below, above = special.gammainc(shape, scaled), special.gammaincc(shape, scaled)
        residual = np.where(below < above, special.ndtri(below), -special.ndtri(above))
        lower, upper = spread * special.gammaincinv(shape, tails)
    else:
        residual = np.log(observed / mean) / spread
        lower, upper = mean * np.exp(spread * special.ndtri(tails))
    frame = pd.DataFrame([(row.sex, row.size) for row in increments.rows], columns=["sex", "size"])
    return frame.assign(
        observed=observed,
        predicted=mean,
        lower=lower,
        upper=upper,
        residual=residual,
        nll=settings.weight * increments.terms(values, inputs),
    ).sort_values(["sex", "size"], ascending=[False, True], ignore_index=True)


def tag_fits(assessment: Assessment) -> "Frame | None":
    """Count the recaptures by sex, years at liberty and size class at release and at recapture.

    They are summed over fleets and years, and `residual` is Pearson's. Sizes are the midpoints of
    the classes. It is None if there are no tags.
    """
    if not any(row.count for row in assessment.stock.require_model().data.tags):
        return None
    import pandas as pd

    objective, history = objective_of(assessment), assessment.require_history("The fit to tags")
    tags, axes, inputs = objective.tags, history.axes, objective.tags.inputs()
    chances, counts = tags.chances(history.conditions), inputs["counts"]
    predicted = chances * counts.sum(axis=1, keepdims=True)
    sex, years, release = (np.repeat(column, len(axes.sizes)) for column in tags.releases)
    cells = {
        "sex": np.array(axes.sexes)[sex],
        "years_at_liberty": years,
        "release_size": axes.sizes[release],
        "recapture_size": np.tile(axes.sizes, len(counts)),
        "observed": counts.ravel(),
        "predicted": predicted.ravel(),
        "variance": (predicted * (1 - chances)).ravel(),
        "nll": objective.model.growth_data.weight * tags.terms(history.conditions, inputs).ravel(),
    }
    frame = pd.DataFrame(cells).groupby([*RELEASES, "recapture_size"], as_index=False).sum()
    frame = frame[(frame.observed > 0) | (frame.predicted > _NO_CRAB)]
    variance = frame.pop("variance")
    residual = (frame.observed - frame.predicted) / np.sqrt(variance.where(variance > 0))
    frame.insert(frame.shape[1] - 1, "residual", residual)
    return frame.sort_values("sex", ascending=False, kind="stable", ignore_index=True)
