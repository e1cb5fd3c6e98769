"""Observations beside their predictions."""

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.model.observations.compositions import Compositions
from crabstock.numerics.arrays import Array, join

if TYPE_CHECKING:
    import pandas as pd

_WHO = ["series", "year", "season", "fleet", "sex", "fate"]


@attrs.frozen(eq=False)
class Residuals:
    """Each `residual` is standardised by the `sd` that the likelihood used.

    `nll` is a row's weighted term of the objective; a composition's stands on its first bin.
    """

    catches: "pd.DataFrame"
    indices: "pd.DataFrame"
    compositions: "pd.DataFrame"

    def summary(self) -> "pd.DataFrame":
        """For each series: the SDNR (divisor n) and the median absolute residual."""
        import pandas as pd

        rows = [
            (kind, name, len(residual), np.std(residual), np.median(np.abs(residual)))
            for kind, frame in attrs.asdict(self, recurse=False).items()
            for name, residual in frame.dropna(subset="residual")
            .groupby("series", sort=False)
            .residual
        ]
        return pd.DataFrame(rows, columns=["kind", "series", "n", "sdnr", "mar"])


def residuals_of(assessment: Assessment) -> Residuals:
    objective = objective_of(assessment)
    fits = objective.fits(assessment.require_fit("Residuals").theta)
    catches = _frame(objective.catches.rows, ["measure", "effort"], "catch", fits["catches"])
    unfitted = catches.observed.isna() & ~(catches.effort > 0)
    catches.loc[unfitted, ["sd", "residual"]] = np.nan
    return Residuals(
        catches,
        _frame(objective.indices.rows, ["maturity", "measure"], "index", fits["indices"]),
        _composition_frame(objective.compositions, fits["compositions"]),
    )


def _frame(rows: list[Any], more: list[str], value: str, fit: dict[str, Array]) -> "pd.DataFrame":
    import pandas as pd

    names = {**{name: name for name in _WHO + more}, "observed": value, "cv": "cv"}
    frame = pd.DataFrame({to: [getattr(row, name) for row in rows] for to, name in names.items()})
    numeric = [name for name in ("observed", "cv", "effort") if name in frame]
    return frame.astype(dict.fromkeys(numeric, float)).assign(**fit)


def _composition_frame(compositions: Compositions, fit: dict[str, Any]) -> "pd.DataFrame":
    import pandas as pd

    names = [*_WHO, "maturity", "shell", "sample"]
    frame = pd.DataFrame(
        [
            (*(getattr(row, name) for name in names), size, first + i)
            for row, first in zip(compositions.rows, compositions.first_bins, strict=True)
            for i, size in enumerate(row.sizes)
        ],
        columns=[*names, "size", "bin"],
    )
    bins = frame.pop("bin").to_numpy(dtype=int)
    sample, position = np.divmod(bins, compositions.used.shape[1])
    inputs = compositions.inputs()
    variances = [likelihood.variance(samples) for likelihood, samples in fit["parts"]]
    sd = np.sqrt(join(variances, -2)).ravel()[bins] if variances else np.zeros(0)
    observed, predicted = inputs["observed"].ravel()[bins], fit["predicted"].ravel()[bins]
    return frame.assign(
        sample_size=inputs["size"][sample],
        observed=observed,
        predicted=predicted,
        sd=sd,
        residual=np.where(
            predicted > 0, (observed - predicted) / sd, np.nan
        ),  # pooled bins have none
        nll=fit["nll"][sample] * (position == 0),
    )
