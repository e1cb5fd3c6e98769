"""GMACS's derived quantities: the reference points and the OFL, by fleet."""

from typing import Any

import attrs
import numpy as np

from crabstock.api.advice import HarvestRule
from crabstock.api.analysis import Context
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import best_outlook, finite_difference_outlooks
from crabstock.assessment.outlook import Outlook
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.gmacs.writing.text import NA
from crabstock.numerics.arrays import Array
from crabstock.plugins import analyses
from crabstock.validation.checks import require


@attrs.frozen(kw_only=True)
class ReferenceTable:
    """`rows` are (label, estimate, standard error), in GMACS's order.

    `mean_recruits` are those of `years`, for males and females. `mmb_se` is that of `advice.mmb`.
    """

    advice: Any
    rows: list[tuple[str, float, float]]
    years: list[int]
    mean_recruits: list[float]
    mmb_se: float


def require_mmb(stock: Stock) -> None:
    """Refuse advice in another currency, since GMACS's files set Bmsy beside MMB."""
    require(
        stock.advice is None or stock.advice.currency.is_mmb,
        f"the advice is in {stock.biomass_currency}, and GMACS's files hold only MMB",
        "Write them without advice.currency, which does not change the fit",
        stock.where,
    )


def advice_of(assessment: Assessment) -> Any:
    """Get the stock's `Advice` from the registered analysis; None if it has no harvest rule."""
    analysis, stock = analyses.named("advice"), assessment.stock
    if stock.advice is None:
        return None
    require_mmb(stock)
    return analysis.run(assessment, analysis.settings_of(stock, {}), Context())


def reference_table(assessment: Assessment, advice: Any) -> ReferenceTable | None:
    """Tabulate the advice as GMACS does; None without a rule, or if it has no reference points."""
    settings = assessment.stock.advice
    if settings is None or np.isnan([advice.bmsy, advice.f_msy]).any():
        return None
    rule: HarvestRule = advice.rule.create("harvest-rule")
    years = getattr(rule, "years", None) or settings.future.recruitment_years or Years()

    def by_fleet(outlook: Outlook, f: Array) -> Array:
        males = outlook.fishing.at(f)[..., 0]
        return males.max(axis=-2) if settings.future.f_per_season else males.sum(axis=-2)

    def quantities(outlook: Outlook) -> list[Array]:
        reference = rule.reference_points(outlook)
        limit = rule.limit(outlook, reference)
        recruits = outlook.past_recruits[..., outlook.positions(years), :].mean(axis=-2)
        fleets = by_fleet(outlook, reference.f_msy), by_fleet(outlook, limit.f), limit.outcome.dead
        return [
            recruits[..., 0],
            recruits[..., 1:].sum(axis=-1),
            outlook.settle(0.0, recruits, bycatch=False).mmb,
            reference.bmsy,
            limit.outcome.mmb / reference.bmsy,
            limit.ofl,
            *(column for values in fleets for column in np.moveaxis(values, -1, 0)),
            limit.outcome.mmb,
        ]

    outlook, sensitivity = best_outlook(assessment), finite_difference_outlooks(assessment)
    values = [float(value) for value in quantities(outlook)]
    errors = [NA] * len(values)
    if sensitivity:
        errors = np.sqrt(np.abs(np.diag(sensitivity.covariance_of(quantities)))).tolist()
    labels = ["Male Spr_rbar", "Female Spr_rbar", "SSSB/R(F=0)", "BMSY", "Bcurr/BMSY", "OFL(tot)"]
    fleets = range(1, len(outlook.axes.fleets) + 1)
    labels += [f"{name} ({fleet})" for name in ("Fmsy", "Fofl", "Ofl") for fleet in fleets]
    return ReferenceTable(
        advice=advice,
        rows=list(zip(labels, values[:-1], errors[:-1], strict=True)),
        years=list(years.among(outlook.axes.years)),
        mean_recruits=values[:2],
        mmb_se=errors[-1],
    )
