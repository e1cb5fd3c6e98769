"""Catch advice for the year after the model's last."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.currency import split_class
from crabstock.analyses.advice.handling_mortality import handling_warnings
from crabstock.analyses.advice.high_f import high_f_warnings
from crabstock.analyses.advice.mey import maximum_economic_yield
from crabstock.analyses.advice.past_catches import catch_fields, ofl_parts
from crabstock.analyses.advice.result import Advice
from crabstock.analyses.advice.survey_limits import survey_fields
from crabstock.api.advice import CatchHistoryRule, HarvestRule, Limit, ReferencePoints
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import advice_settings, best_outlook, finite_difference_outlooks
from crabstock.assessment.harvest_rules import abc_depends_on_cv, proxy_name
from crabstock.assessment.outlook import Outlook
from crabstock.definition.currency import Currency
from crabstock.errors import InputError, located
from crabstock.numerics.arrays import Array
from crabstock.plugins.method import Method
from crabstock.tables.formatting import format_cell
from crabstock.validation.structuring import structure

_MEY_UNUSED = "advice.mey is not used: maximum economic yield needs a model."
_SAME_RECRUITMENT = 0.01  # the relative difference within which two means need no remark


def advise(
    assessment: Assessment,
    rule: Method | str | None = None,
    *,
    standard_errors: bool = True,
    currency: Currency | Mapping[str, Any] | None = None,
    **options: Any,
) -> Advice:
    """Set the OFL and ABC for the year after the model's last.

    Parameters
    ----------
    assessment : Assessment
        Of a stock with an `[advice]` table. It needs a model, but for Tier 4 from a survey and
        Tier 5 from recorded catches.
    rule : Method or str, optional
        A harvest rule to apply in place of the stock's.
    standard_errors : bool
        Whether to find them by the delta method, which runs the model once for each parameter.
        They are found anyway if the ABC depends on them.
    currency : Mapping, optional
        Replaces `[advice.currency]`, as in `{"above": 95}` or `{"sex": "both"}`; `{}` is MMB. The
        result's `assessment` then has it, for a projection or any other analysis.
    **options
        Override the rule's options. `period` names one of the definition's periods, to stand for
        the rule's `years`.

    Returns
    -------
    Advice
        With its table, figures and warnings.

    Raises
    ------
    MissingInformationError
        If the stock has no harvest rule, or lacks the model or the covariance that the rule needs.
    InputError
        If an option is wrong, or the rule has no solution for this stock.
    """
    if currency is not None:
        assessment = _with_currency(assessment, structure(currency, Currency, "the currency"))
    settings, stock = advice_settings(assessment), assessment.stock
    if not settings.currency.is_mmb:
        assessment.require_history("advice.currency")
    method = (Method(rule) if isinstance(rule, str) else rule) or settings.rule
    method, notes = with_period(assessment, method, options)
    method = assessment.dated(method)
    where = f"{stock.where}, key advice.rule"
    plugin: HarvestRule = method.create("harvest-rule", where)
    with located(where):
        if assessment.history is None and isinstance(plugin, CatchHistoryRule):
            return _without_model(assessment, method, catch_fields(assessment, plugin), notes)
        if assessment.survey:
            fields = survey_fields(assessment, plugin, standard_errors)
            return _without_model(assessment, method, fields, notes)
        outlook = best_outlook(assessment)
        reference = plugin.reference_points(outlook)
        limit = plugin.limit(outlook, reference)
        quantities = advice_quantities(outlook, reference, limit)
        values: dict[str, Any] = {name: float(x) for name, x in quantities.items()}
        needs_cv = standard_errors or abc_depends_on_cv(plugin)
        errors = _standard_errors(assessment, plugin, list(values)) if needs_cv else {}
        cv = errors.get("ofl", math.nan) / values["ofl"] if values["ofl"] else 0.0
        abc = float(plugin.abc(values["ofl"], cv))
    notes += _currency_warnings(stock.biomass_currency, outlook)
    notes += high_f_warnings(outlook, values["f_msy"], proxy_name(plugin))
    notes += handling_warnings(assessment, plugin, values["ofl"])
    if settings.catches:
        notes += ("advice.catches is not used: with a model, the catches are its estimates.",)
    if "ofl" in errors:
        errors.update(abc=cv * abc, msst=errors["bmsy"] / 2)
    dead = zip(outlook.axes.fleets, limit.outcome.dead.tolist(), strict=True)
    advice = Advice(
        year=outlook.axes.all_years[-1],
        rule=method,
        unit=stock.units.weight,
        biomass_currency=stock.biomass_currency,
        proxy=proxy_name(plugin),
        tier=limit.tier,
        level=str(limit.level),
        abc=abc,
        retained_ofl=float(limit.outcome.retained.sum()),
        dead_catch=float(attrs.evolve(outlook, swapped_catch_rates=False).fish(limit.f).dead.sum()),
        mmb_per_recruit=float(reference.mmb_per_recruit),
        natural_mortality=float(outlook.natural_mortality),
        ofl_by_fleet={fleet: catch for fleet, catch in dead if catch},
        ofl_parts=ofl_parts(assessment, plugin),
        standard_errors=errors,
        notes=notes,
        inherited=assessment.warnings,
        assessment=assessment,
        **values,
    )
    if settings.mey is None:
        return advice
    mey = maximum_economic_yield(assessment, standard_errors)
    return attrs.evolve(
        advice,
        currency=settings.mey.currency,
        standard_errors={**errors, **mey.standard_errors},
        notes=(*notes, *mey.warnings, *_other_recruitment(advice, outlook)),
        **mey.values,
    )


def _with_currency(assessment: Assessment, currency: Currency) -> Assessment:
    settings = attrs.evolve(advice_settings(assessment), currency=currency)
    return attrs.evolve(assessment, stock=attrs.evolve(assessment.stock, advice=settings))


def _currency_warnings(name: str, outlook: Outlook) -> tuple[str, ...]:
    """Tell whoever reads any result of the rule that two measures of biomass are in use."""
    if outlook.currency.is_mmb:
        return ()
    statement = (
        f"The harvest rule measures the stock by {name}, not by MMB. Bmsy, the MSST, status and "
        "projected biomass are in that currency, even where their JSON key or CSV column is mmb. "
        "The fit's own series of MMB is unchanged, and cannot be compared with them."
    )
    return (f"{statement} {split_class(outlook.currency, outlook.axes)}".strip(),)


def _other_recruitment(advice: Advice, outlook: Outlook) -> tuple[str, ...]:
    """B_MEY stands beside Bmsy, so say if they are scaled by different mean recruitments."""
    of_mey = float(outlook.recruits.sum())
    of_bmsy = advice.bmsy / advice.mmb_per_recruit if advice.mmb_per_recruit else math.nan
    if not abs(of_bmsy - of_mey) > _SAME_RECRUITMENT * of_mey:
        return ()
    return (
        f"B_MEY rests on a mean recruitment of {format_cell(of_mey)}, and Bmsy on one of "
        f"{format_cell(of_bmsy)}, so the two cannot be compared. advice.future.recruitment_years "
        "sets the years of the first.",
    )


def with_period(
    assessment: Assessment, method: Method, overrides: Mapping[str, Any]
) -> tuple[Method, tuple[str, ...]]:
    """Put years in place of the rule's period, and list any doubt about the break behind them."""
    replaced = {"period": "years", "years": "period"}
    kept = {
        key: value for key, value in method.options.items() if replaced.get(key) not in overrides
    }
    options = {**kept, **overrides}
    if "period" not in options:
        return Method(method.name, options), ()
    from crabstock.analyses.regimes.periods import doubtful_breaks, resolve_period

    if "years" in options:
        raise InputError("the rule has both years and a period", "Keep one", assessment.stock.where)
    period = options.pop("period")
    options["years"] = resolve_period(assessment, period)
    return Method(method.name, options), tuple(doubtful_breaks(assessment, [period]))


def advice_quantities(
    outlook: Outlook, reference: ReferencePoints, limit: Limit
) -> dict[str, Array]:
    """Gather the numbers that a rule gave, under the names of the attributes of `Advice`."""
    return {
        "bmsy": reference.bmsy,
        "mmb": limit.outcome.mmb,
        "status": limit.outcome.mmb / reference.bmsy,
        "f_msy": reference.f_msy,
        "f_ofl": limit.f,
        "ofl": limit.ofl,
        "current_mmb": outlook.past_mmb[..., -1],
    }


def _standard_errors(
    assessment: Assessment, rule: HarvestRule, names: list[str]
) -> dict[str, float]:
    sensitivity = finite_difference_outlooks(assessment)
    if sensitivity is None:
        return {}

    def quantities(outlook: Outlook) -> list[Array]:
        reference = rule.reference_points(outlook)
        return list(advice_quantities(outlook, reference, rule.limit(outlook, reference)).values())

    variances = np.diag(sensitivity.covariance_of(quantities))
    return dict(zip(names, np.sqrt(np.abs(variances)).tolist(), strict=True))


def _without_model(
    assessment: Assessment, method: Method, fields: Mapping[str, Any], notes: tuple[str, ...]
) -> Advice:
    notes += (*fields.get("notes", ()), *[_MEY_UNUSED] * bool(advice_settings(assessment).mey))
    return Advice(
        **{**fields, "notes": notes},
        rule=method,
        unit=assessment.stock.units.weight,
        inherited=assessment.warnings,
        assessment=assessment,
    )
