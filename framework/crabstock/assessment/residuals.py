"""Observations beside their predictions."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.model.observations.compositions import Compositions
from crabstock.numerics.arrays import Array, join
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result

_WHO = ["series", "year", "season", "fleet", "sex", "fate"]


@attrs.frozen(eq=False)
class Residuals(Result):
    """Every observation beside its prediction: what `residuals_of` returns.

    Each table has the columns that say what a row is of, then `observed`, `predicted`, `sd`,
    `residual` and `nll`. `residual` is standardised by the `sd` that the likelihood used; for an
    index that is not lognormal, it is the likelihood's normal quantile residual. `nll` is the
    row's weighted term of the objective; a composition's stands on its first bin.

    Attributes
    ----------
    catches, indices : pandas.DataFrame
        A row for each observation, in the units of its series.
    compositions : pandas.DataFrame
        A row for each size bin of each sample, as proportions.
    assessment : Assessment
        The fit that they are of.
    """

    catches: Frame
    indices: Frame
    compositions: Frame
    assessment: Assessment = attrs.field(default=None, kw_only=True)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the assessment."""
        return self.assessment.warnings if self.assessment else ()

    def summary(self) -> Frame:
        """Measure the fit of each series.

        Returns
        -------
        pandas.DataFrame
            Its `kind`, `series` and count `n`, and the standard deviation (`sdnr`, divisor n) and
            median absolute value (`mar`) of its standardised residuals.
        """
        import pandas as pd

        rows = [
            (kind, name, len(residual), np.std(residual), np.median(np.abs(residual)))
            for kind in ("catches", "indices", "compositions")
            for name, residual in getattr(self, kind)
            .dropna(subset="residual")
            .groupby("series", sort=False)
            .residual
        ]
        return pd.DataFrame(rows, columns=["kind", "series", "n", "sdnr", "mar"])

    def statistics(self) -> dict[str, dict[str, float]]:
        """Give each series' count of residuals, data weights, SDNR and MAR, by its name."""
        model = self.assessment.stock.require_model()
        series = {**model.catches, **model.indices, **model.compositions}
        weights = {name: math.sqrt(index.precision) for name, index in model.indices.items()}
        weights |= {name: float(sizes.sample_scale) for name, sizes in model.compositions.items()}
        return {
            row.series: {
                "Residuals": int(row.n),
                "Weight": weights.get(row.series, math.nan),
                "Multiplier": float(series[row.series].weight),
                "SDNR": row.sdnr,
                "MAR": row.mar,
            }
            for row in self.summary().itertuples()
        }

    def headline(self) -> str:
        """Count the series, and give the range of their SDNRs."""
        sdnr = self.summary().sdnr
        return f"{len(sdnr)} series" + f", SDNR {sdnr.min():.2f} to {sdnr.max():.2f}" * any(sdnr)

    def chapter(self) -> Chapter:
        """Lay out each series' measures of fit, and the fits to the indices and catches."""
        from crabstock.assessment.residual_chapters import fits

        return fits.chapter(self)

    def chapters(self) -> Sequence[Chapter]:
        """List `chapter`, and that of any size compositions."""
        from crabstock.assessment.residual_chapters import compositions

        return [self.chapter(), *([compositions.chapter(self)] if len(self.compositions) else ())]


def residuals_of(assessment: Assessment) -> Residuals:
    """Set a fit's catches, indices and size compositions beside their predictions.

    Parameters
    ----------
    assessment : Assessment
        A fit or a saved fit. One saved without its observations gives empty tables.

    Returns
    -------
    Residuals
        With its tables and figures.

    Raises
    ------
    MissingInformationError
        If the assessment has no model.
    """
    objective = objective_of(assessment)
    fits = objective.fits(assessment.require_fit("Residuals").theta)
    fits["indices"]["residual"] = objective.indices.quantile_residuals(fits["indices"])
    catches = _frame(objective.catches.rows, ["measure", "effort"], "catch", fits["catches"])
    unfitted = catches.observed.isna() & ~(catches.effort > 0)
    catches.loc[unfitted, ["sd", "residual"]] = np.nan
    return Residuals(
        catches,
        _frame(objective.indices.rows, ["maturity", "measure"], "index", fits["indices"]),
        _composition_frame(objective.compositions, fits["compositions"]),
        assessment=assessment,
    )


def _frame(rows: list[Any], more: list[str], value: str, fit: dict[str, Array]) -> Frame:
    import pandas as pd

    names = {**{name: name for name in _WHO + more}, "observed": value, "cv": "cv"}
    frame = pd.DataFrame({to: [getattr(row, name) for row in rows] for to, name in names.items()})
    numeric = [name for name in ("observed", "cv", "effort") if name in frame]
    return frame.astype(dict.fromkeys(numeric, float)).assign(**fit)


def _composition_frame(compositions: Compositions, fit: dict[str, Any]) -> Frame:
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
        residual=np.where(predicted > 0, (observed - predicted) / sd, np.nan),  # not if pooled
        nll=fit["nll"][sample] * (position == 0),
    )
