"""What the choice of period means for Bmsy, stock status and the OFL."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.advising import advise
from crabstock.analyses.advice.currency import renamed
from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.recruitment.averages import averagers_of
from crabstock.analyses.regimes.periods import (
    PeriodLike,
    doubtful_breaks,
    named_periods,
    regime_periods,
    resolve_period,
)
from crabstock.analyses.regimes.settings import Loss
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.averaging import average_recruitment, rows_of_period
from crabstock.assessment.fitted import advice_settings
from crabstock.assessment.harvest_rules import proxy_name
from crabstock.definition.currency import MMB
from crabstock.definition.stock import Units
from crabstock.definition.years import Years
from crabstock.errors import MissingInformationError, located
from crabstock.numerics.arrays import Array
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result
from crabstock.report.warnings import merged
from crabstock.validation.checks import require


@attrs.frozen(kw_only=True)
class Outcome:
    """The advice under one Bmsy. Biomass and catch are in the stock's unit of weight.

    Attributes
    ----------
    period : str
        The period's name.
    years : Years or None
        Its years; None for a Bmsy that is weighted over several periods.
    weight : float or None
        For a candidate break, its Akaike weight.
    recruits : float or None
        The average recruitment behind Bmsy, if it rests on one.
    bmsy, mmb, status : float
        The Bmsy proxy, the mature male biomass that is judged, and MMB/Bmsy.
    f_ofl, ofl : float or None
        F_OFL (per year) and the overfishing limit; None if the assessment has no model.
    """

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
        """Give its attributes as plain data."""
        return attrs.asdict(self, recurse=False) | {"years": self.years and str(self.years)}


@attrs.frozen(kw_only=True)
class PeriodComparison(Result):
    """Bmsy, stock status and the OFL under each period of recruitment.

    Attributes
    ----------
    basis : str
        Says in words how Bmsy and status were found.
    periods : tuple of Outcome
        The advice under each period.
    candidates : tuple of Outcome
        With `weights_from`, that under the period since each candidate break, with its weight.
    weighted : Outcome or None
        That under the weighted mean of the candidates' Bmsy.
    least_loss : Outcome or None
        That under the Bmsy with the least expected loss.
    warnings : tuple of str
        Its doubts, and then those of the assessment and its advice.
    loss : Loss or None
        The loss function behind `least_loss`.
    units : Units
        The stock's labels.
    biomass_currency : str
        "MMB", or the name of the advice's other currency, which each Bmsy and `mmb` is then in.
    """

    basis: str
    periods: tuple[Outcome, ...]
    candidates: tuple[Outcome, ...] = ()
    weighted: Outcome | None = None
    least_loss: Outcome | None = None
    warnings: tuple[str, ...] = ()
    loss: Loss | None = None
    units: Units = attrs.field(factory=Units, eq=False)
    biomass_currency: str = MMB

    @property
    def outcomes(self) -> list[Outcome]:
        """The `periods`, and then any `weighted` and `least_loss`."""
        return [*self.periods, *filter(None, (self.weighted, self.least_loss))]

    def table(self) -> Frame:
        """Give a DataFrame with a row for each of the `outcomes`."""
        import pandas as pd

        return pd.DataFrame([outcome.row() for outcome in self.outcomes]).drop(columns="weight")

    def headline(self) -> str:
        """Give the status under each period."""
        listed = "; ".join(f"{row.period}: {row.status:.2f}" for row in self.outcomes)
        return f"{renamed('MMB/Bmsy', self.biomass_currency)}. {listed}"

    def chapter(self) -> Chapter:
        """Lay out the basis, and a table and a figure of status by period."""
        from crabstock.analyses.recruitment.chapter import advice_chapter

        return advice_chapter(self)

    def summary(self) -> dict[str, Any]:
        """Give the basis, every outcome and the warnings as plain data."""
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
    """Find the Bmsy, stock status and OFL that each period of recruitment gives.

    Under Tier 3, or with a stated `biomass_per_recruit`, Bmsy is average recruitment times MMB per
    recruit at F35%. Otherwise it is mean MMB over the period. With `weights_from` and `loss` in
    `[regimes]`, Bmsy is also weighted over a detector's candidate breaks (Stockhausen 2013).

    Parameters
    ----------
    assessment : Assessment
        A fit, or a table of estimates, which gives no OFL.
    periods : iterable of str, or Mapping, optional
        Names in `[regimes.periods]` or years such as "1996-", or a period by each name. By default,
        those that the definition lists, or else all the years that count.
    averager : str or Method, optional
        By default, the definition's first.

    Returns
    -------
    PeriodComparison
        In the stock's units.

    Raises
    ------
    InputError
        If a name is unknown, or a period has a year without the estimates that it needs.
    MissingInformationError
        If there is no MMB.
    """
    settings, units = assessment.stock.regimes, assessment.stock.units
    names: Any = None if averager is None else {"chosen": averager}
    with located(assessment.stock.where):
        basis = _Basis(assessment, next(iter(averagers_of(assessment, names).values())))
        named = named_periods(assessment, periods)
        resolved = {name: resolve_period(assessment, period) for name, period in named.items()}
        listed = tuple(basis.for_years(name, years) for name, years in resolved.items())
        currency = assessment.stock.biomass_currency if basis.rule_options else MMB
        require(
            currency == MMB or basis.per_recruit is None,
            f"biomass_per_recruit is stated as MMB, but the advice's currency is {currency}",
            "Remove regimes.biomass_per_recruit, and the model gives it",
        )
        comparison = PeriodComparison(
            basis=renamed(basis.describe(), currency),
            periods=listed,
            units=units,
            biomass_currency=currency,
        )
        if settings.weights_from is not None:
            comparison = _with_candidates(comparison, basis, settings.weights_from, settings.loss)
        doubts = doubtful_breaks(assessment, named.values(), settings.weights_from)
        inherited = (
            fit_and_advice_warnings(assessment) if basis.rule_options else assessment.warnings
        )
    return attrs.evolve(comparison, warnings=merged(basis.warnings, doubts, inherited))


def least_loss(values: Array, weights: Array, loss: Loss) -> float:
    """Find the value of least expected loss: a weighted quantile, or an expectile if squared."""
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
        loss=loss,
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
        """The harvest rule's options, if there is a model and the rule takes a period or a Bmsy."""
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
            bmsy = f"Bmsy is {average} times {stated} MMB per recruit at {self._proxy()}"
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

    def _proxy(self) -> str:
        if self.per_recruit:
            return "F35%"
        rule = advice_settings(self.assessment).rule
        options = {key: value for key, value in rule.options.items() if key != "period"}
        return proxy_name(attrs.evolve(rule, options=options).create("harvest-rule")) or "Fmsy"

    def _advised(
        self, name: str, years: Years | None, recruits: float | None, /, **options: Any
    ) -> Outcome:
        advice = advise(self.assessment, standard_errors=False, **options)
        quantities = {
            key: getattr(advice, key) for key in ("bmsy", "mmb", "status", "f_ofl", "ofl")
        }
        return Outcome(period=name, years=years, recruits=recruits, **quantities)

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
        """Average MMB where there is any: recruits may run on after it, or start before it."""
        series = self.assessment.series
        first, last = series.years[self._mmb_rows()[[0, -1]]]
        covered = Years.of(years.among(range(first, last + 1)))
        require(covered.spans, f"there is no MMB in {years}", "State biomass_per_recruit")
        if covered != years:
            self.warnings.append(
                f"mean MMB leaves out years beyond {first}-{last}, which have none"
            )
        return float(series.mmb[rows_of_period(series, series.mmb, covered, "mmb")].mean())
