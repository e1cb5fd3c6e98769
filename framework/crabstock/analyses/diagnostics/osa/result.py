"""One-step-ahead residuals, and their size in each series."""

import math
from collections.abc import Iterator
from typing import Any

import attrs

from crabstock.analyses.diagnostics.result import DiagnosticResult, frame_of
from crabstock.definition.labels import series_name
from crabstock.report.content import Chapter, Frame

NOT_PREDICTED = "no crab predicted"
_ROUNDING_TOLERATED = 0.1  # as a share of a series' sample sizes
_SAME_DISTRIBUTION = ("multinomial", "offset-multinomial", "dirichlet-multinomial")


@attrs.frozen(eq=False, kw_only=True)
class OsaResiduals(DiagnosticResult):
    """One-step-ahead residuals of the size compositions.

    If the model and its sample sizes are right, they are independent standard normals.

    Attributes
    ----------
    seed : int
        Of the randomisation.
    residuals : pandas.DataFrame
        A row for each size bin of each sample. It has the `observed` and `predicted` proportions,
        the `distribution` and `sample_size` that were assumed, the rounded `count`, `cdf_below`
        and `cdf_at` (which are not random), and the `residual`. A bin with no residual has the
        reason in `left_out`.
    """

    _shows_advice = False
    seed: int
    residuals: Frame

    def table(self) -> Frame:
        """Measure each series' residuals.

        Returns
        -------
        pandas.DataFrame
            Its `likelihood` and the `distribution` assumed; the sum of its sample sizes and of
            its rounded counts (`sample_size`, `crab`); the bins with a residual (`n`) and
            `left_out`; and the residuals' `mean`, `largest` in size, and standard deviation
            (`sdnr`, divisor n), with the range that holds it 95% of the time (`sdnr_low`,
            `sdnr_high`).
        """
        by_series = self.residuals.groupby("series", sort=False)
        return frame_of([{"series": name, **_statistics(rows)} for name, rows in by_series])

    def chapter(self) -> Chapter:
        """Lay the findings out as text, tables and figures."""
        from crabstock.analyses.diagnostics.osa.chapter import chapter

        return chapter(self)

    def _findings(self) -> dict[str, Any]:
        return {"seed": self.seed, "series": self.table().set_index("series").to_dict("index")}

    def _doubts(self) -> Iterator[str]:
        model, table = self.stock.require_model(), self.table()

        def names(rows: Frame) -> str:
            return "; ".join(series_name(model, name) for name in rows.series.unique())

        others = table[~table.likelihood.isin(_SAME_DISTRIBUTION)]
        for likelihood, rows in others.groupby("likelihood", sort=False):
            yield (
                f"The OSA residuals assume a multinomial at the effective sample size for series "
                f"that were fitted by the likelihood '{likelihood}': {names(rows)}."
            )
        weighted = table[[model.compositions[name].weight != 1 for name in table.series]]
        if len(weighted):
            yield (
                "The OSA residuals take no account of the weight that multiplies the likelihood "
                f"of these series: {names(weighted)}."
            )
        coarse = table[(table.crab / table.sample_size - 1).abs() > _ROUNDING_TOLERATED]
        if len(coarse):
            yield (
                f"Rounding to whole crab changes the sample size by over {_ROUNDING_TOLERATED:.0%} "
                f"in these series, so their OSA residuals are only a rough guide: {names(coarse)}."
            )
        bins = self.residuals
        impossible = bins[(bins.left_out == NOT_PREDICTED) & (bins["count"] > 0)]
        if len(impossible):
            yield (
                "Crab were observed in size bins where the model predicts none. That misfit has no "
                f"OSA residual, and is not in the SDNR: {names(impossible)}."
            )


def _statistics(rows: Frame) -> dict[str, Any]:
    from scipy.special import chdtri

    residuals, spread = rows.residual.dropna(), [math.nan] * 3
    if (count := len(residuals)) > 1:
        limits = (math.sqrt(chdtri(count - 1, tail) / count) for tail in (0.975, 0.025))
        spread = [residuals.std(ddof=0), *limits]
    return {
        "likelihood": rows.likelihood.iloc[0],
        "distribution": rows.distribution.iloc[0],
        "sample_size": rows.drop_duplicates(["year", "sample"]).sample_size.sum(),
        "crab": rows["count"].sum(),
        "n": count,
        "left_out": len(rows) - count,
        "mean": residuals.mean(),
        "largest": max(residuals, key=abs, default=math.nan),
        **dict(zip(("sdnr", "sdnr_low", "sdnr_high"), spread, strict=True)),
    }
