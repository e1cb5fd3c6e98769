"""What the choice of period means for Bmsy, stock status and the OFL."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.analyses.advice.advising import advise
from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.recruitment.averages import averagers_of
from crabstock.analyses.regimes.periods import (
    PeriodLike,
    doubtful_breaks,
    named_periods,
    regime_periods,
    resolve_periods,
)
from crabstock.analyses.regimes.settings import Loss
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.averaging import average_recruitment, rows_of_period
from crabstock.definition.years import Years
from crabstock.errors import MissingInformationError, located
from crabstock.numerics.arrays import Array
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.report.warnings import merged
from crabstock.validation.checks import require

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(kw_only=True)
class Outcome:
    """Advice under one Bmsy. `f_ofl` and `ofl` are None where the assessment has no model."""

    period: str
    years: Years | None = None
    weight: float | None = None
    recruits: float | None = None
    bmsy: float
    mmb: float
    status: float
    f_ofl: float | None = None
    ofl: float | None = None

    def row(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False) | {"years": self.years and str(self.years)}


@attrs.frozen(kw_only=True)
class PeriodComparison:
    """`candidates` has the period since each candidate break, with its weight.

    `weighted` takes the weighted mean of their Bmsy, and `least_loss` the Bmsy with the least
    expected loss. `basis` says in words how Bmsy and status were found.
    """

    basis: str
    periods: tuple[Outcome, ...]
    candidates: tuple[Outcome, ...] = ()
    weighted: Outcome | None = None
    least_loss: Outcome | None = None
    warnings: tuple[str, ...] = ()

    @property
    def outcomes(self) -> list[Outcome]:
        return [*self.periods, *filter(None, (self.weighted, self.least_loss))]

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame([outcome.row() for outcome in self.outcomes]).drop(columns="weight")

    def summary(self) -> dict[str, Any]:
        return {
            "basis": self.basis,
            "periods": [outcome.row() for outcome in self.periods],
            "weighted": self.weighted and self.weighted.row(),
            "least_loss": self.least_loss and self.least_loss.row(),
            "candidates": [outcome.row() for outcome in self.candidates],
            "warnings": list(self.warnings),
        }


def compare_periods(
    assessment: Assessment,
    periods: Iterable[str] | Mapping[str, PeriodLike] | None = None,
    averager: str | Method | None = None,
) -> PeriodComparison:
    """By default, for the definition's periods, its first averager, its weights and its loss."""
    settings = assessment.stock.regimes
    names: Any = None if averager is None else {"chosen": averager}
    with located(assessment.stock.where):
        basis = _Basis(assessment, next(iter(averagers_of(assessment, names).values())))
        named = named_periods(assessment, periods)
        resolved = resolve_periods(assessment, named)
        listed = tuple(basis.for_years(name, years) for name, years in resolved.items())
        comparison = PeriodComparison(basis=basis.describe(), periods=listed)
        if settings.weights_from is not None:
            comparison = _with_candidates(comparison, basis, settings.weights_from, settings.loss)
        doubts = doubtful_breaks(assessment, named.values(), settings.weights_from)
        inherited = (
            fit_and_advice_warnings(assessment) if basis.rule_options else assessment.warnings
        )
    return attrs.evolve(comparison, warnings=merged(basis.warnings, doubts, inherited))


def least_loss(values: Array, weights: Array, loss: Loss) -> float:
    """The estimate with the least expected loss: a quantile, or an expectile if it is squared."""
    order = np.argsort(values)
    values, weights = values[order], weights[order]
    if loss.shape == "linear":
        share = loss.underestimate / (loss.underestimate + loss.overestimate)
        return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))
    # The expected loss has a slope that is linear between the values, and rises.
    excess = values[:, None] - values
    slope = (np.where(excess > 0, loss.overestimate, loss.underestimate) * excess) @ weights
    return float(np.interp(0, slope, values))


def _with_candidates(
    comparison: PeriodComparison, basis: "_Basis", detector: str, loss: Loss | None
) -> PeriodComparison:
    candidates = tuple(
        attrs.evolve(
            basis.for_years(f"since {start}" if start else "no break", years), weight=weight
        )
        for start, (years, weight) in regime_periods(basis.assessment, detector).items()
    )
    bmsy, weights = np.array([(outcome.bmsy, outcome.weight) for outcome in candidates]).T
    chosen = least_loss(bmsy, weights, loss) if loss else None
    return attrs.evolve(
        comparison,
        candidates=candidates,
        weighted=basis.for_bmsy("weighted over breaks", float(bmsy @ weights)),
        least_loss=None if chosen is None else basis.for_bmsy("least expected loss", chosen),
    )


@attrs.define
class _Basis:
    """The stock's harvest rule, if that takes a period; or else what a table of estimates gives."""

    assessment: Assessment
    averager: Method
    warnings: list[str] = attrs.Factory(list)

    @property
    def rule_options(self) -> set[str]:
        """Empty unless there is a model, and a rule that can be given a period or a Bmsy."""
        advice = self.assessment.stock.advice
        if advice is None or self.assessment.history is None:
            return set()
        options = set(attrs.fields_dict(registry().find("harvest-rule", advice.rule.name)))
        return options if options >= {"years", "bmsy"} else set()

    @property
    def per_recruit(self) -> float | None:
        return self.assessment.stock.regimes.biomass_per_recruit

    @property
    def uses_recruits(self) -> bool:
        return self.per_recruit is not None or "averager" in self.rule_options

    def describe(self) -> str:
        bmsy = "Bmsy is mean MMB over the period"
        if self.uses_recruits:
            stated = f"a stated {self.per_recruit:g}" if self.per_recruit else "the model's"
            scale = ", log scale" if self.averager.options.get("scale") == "log" else ""
            average = f"average recruitment ({self.averager.name}{scale})"
            bmsy = f"Bmsy is {average} times {stated} MMB per recruit at F35%"
        return f"{bmsy}. Status is that of {self._mmb()[1]}."

    def for_years(self, name: str, years: Years) -> Outcome:
        if not self.uses_recruits:
            if self.rule_options:
                return self._advised(name, years, None, years=years, bmsy=None)
            return attrs.evolve(self.for_bmsy(name, self._mean_mmb(years)), years=years)
        average = average_recruitment(self.assessment.series, years, self.averager)
        if average.statistic == "median":
            self.warnings.append(
                "Bmsy rests on median recruitment, which is below the mean; "
                "bias_correction = true gives the mean"
            )
        if self.per_recruit is not None:
            return attrs.evolve(self.for_bmsy(name, average.value * self.per_recruit), years=years)
        options = {"years": years, "averager": self.averager, "bmsy": None}
        return self._advised(name, years, average.value, **options)

    def for_bmsy(self, name: str, bmsy: float) -> Outcome:
        recruits = bmsy / self.per_recruit if self.per_recruit else None
        if self.rule_options:
            return self._advised(name, None, recruits, bmsy=bmsy)
        mmb = self._mmb()[0]
        return Outcome(period=name, recruits=recruits, bmsy=bmsy, mmb=mmb, status=mmb / bmsy)

    def _advised(
        self, name: str, years: Years | None, recruits: float | None, /, **options: Any
    ) -> Outcome:
        advice = advise(self.assessment, standard_errors=False, **options)
        found = {key: getattr(advice, key) for key in ("bmsy", "mmb", "status", "f_ofl", "ofl")}
        return Outcome(period=name, years=years, recruits=recruits, **found)

    def _mmb(self) -> tuple[float, str]:
        stated, series = self.assessment.stock.regimes.mmb, self.assessment.series
        if self.rule_options:
            require(
                stated is None, "mmb is stated, but the model projects it", "Remove regimes.mmb"
            )
            return np.nan, "the MMB projected under each period's F_OFL"
        if stated is not None:
            return stated, f"a stated MMB of {stated:g}"
        last = self._mmb_rows()[-1]
        return float(series.mmb[last]), f"the last MMB, of {series.years[last]}"

    def _mmb_rows(self) -> Array:
        known = np.flatnonzero(~np.isnan(self.assessment.series.mmb))
        if not len(known):
            remedy = "Add the column mmb, or state mmb and biomass_per_recruit"
            raise MissingInformationError("Bmsy and status need MMB", remedy)
        return known

    def _mean_mmb(self, years: Years) -> float:
        """Recruits may run on after the last MMB, or start before the first."""
        series = self.assessment.series
        first, last = series.years[self._mmb_rows()[[0, -1]]]
        covered = Years.of(years.among(range(first, last + 1)))
        require(covered.spans, f"there is no MMB in {years}", "State biomass_per_recruit")
        if covered != years:
            self.warnings.append(
                f"mean MMB leaves out years beyond {first}-{last}, which have none"
            )
        return float(series.mmb[rows_of_period(series, series.mmb, covered, "mmb")].mean())
