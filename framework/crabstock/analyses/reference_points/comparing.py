"""Applying the Tier 3 rule with each proxy for Fmsy, in each currency."""

import math
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.advising import advise, with_period
from crabstock.analyses.advice.currency import split_class
from crabstock.analyses.advice.headline import rule_name
from crabstock.analyses.advice.high_f import harvest_rate
from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.advice.result import Advice
from crabstock.analyses.reference_points.result import Curves, ReferencePoint, ReferencePointTable
from crabstock.analyses.reference_points.settings import ReferencePointSettings
from crabstock.api.advice import HarvestRule, Outlook
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.currency import past_biomass
from crabstock.assessment.fitted import advice_settings, best_outlook
from crabstock.assessment.harvest_rules import bmsy_period, proxy_name
from crabstock.definition.currency import Currency
from crabstock.definition.years import Years
from crabstock.errors import InputError, MissingInformationError, located
from crabstock.numerics.arrays import Array
from crabstock.plugins.analyses import named
from crabstock.plugins.method import Method
from crabstock.report.warnings import merged

_FROM_THE_STOCKS_RULE = ("years", "period", "averager", "alpha", "beta")
_CURVE_POINTS = 60


def reference_points(assessment: Assessment, **settings: Any) -> ReferencePointTable:
    """Work out several proxies for Fmsy in several currencies, and the OFL that each would give.

    Each is Tier 3 with the years, averager, alpha and beta of the stock's harvest rule:

        Bmsy  = biomass per recruit at the proxy x mean recruitment
        F_OFL = Fmsy min(1, (B / Bmsy - alpha) / (1 - alpha))

    Parameters
    ----------
    assessment : Assessment
        Of a stock with a model and an `[advice]` table.
    **settings
        Override the stock's `[reference_points]`, as in `proxies=["F40%", "F0.1"], above=95`.

    Returns
    -------
    ReferencePointTable
        At the best estimates. A proxy that does not exist has NaN, and a warning says why.

    Raises
    ------
    MissingInformationError
        If the stock has no model or no `[advice]`.
    InputError
        If a setting is wrong, or a currency does not suit the model's sizes or sexes.
    """
    chosen = named("reference-points").settings_of(assessment.stock, settings)
    return side_by_side(assessment, assessment.dated(chosen))


def side_by_side(assessment: Assessment, settings: ReferencePointSettings) -> ReferencePointTable:
    """Do the work of `reference_points`, from settings that have been checked."""
    outlooks, stock = _outlooks(assessment, settings), assessment.stock
    options = {
        k: v
        for k, v in advice_settings(assessment).rule.options.items()
        if k in _FROM_THE_STOCKS_RULE
    }
    given = {"years": settings.years} if settings.years else {}
    base, doubts = with_period(assessment, Method("tier3", options), given)
    methods = (assessment.dated(base.with_options(**proxy)) for proxy in settings.rule_options())
    rules = {proxy_name(rule): rule for rule in (m.create("harvest-rule") for m in methods)}
    first, years = next(iter(outlooks.values())), bmsy_period(next(iter(rules.values()))) or Years()
    with located(f"{stock.where}, key reference_points"):
        recruits = first.past_recruits[first.positions(years)].mean(axis=0)
    points = [
        _point(name, outlook, proxy, rule, recruits)
        for name, outlook in outlooks.items()
        for proxy, rule in rules.items()
    ]
    with suppress(InputError):  # the table matters most when the stock's rule has no solution
        points = _with_advice(points, advise(assessment, standard_errors=False), first, recruits)
    missing = [
        f"{p.proxy} in {p.biomass_currency} is blank: {p.reason}." for p in points if p.reason
    ]
    notes = (split_class(outlook.currency, outlook.axes) for outlook in outlooks.values())
    return ReferencePointTable(
        year=first.axes.all_years[-1],
        years=Years.of(years.among(first.axes.years)),
        points=tuple(points),
        curves=_curves(outlooks, recruits, [p.f_msy for p in points if p.f_msy > 0]),
        notes=tuple(dict.fromkeys(filter(None, notes))),
        units=stock.units,
        warnings=merged(missing, doubts, fit_and_advice_warnings(assessment)),
    )


def _outlooks(assessment: Assessment, settings: ReferencePointSettings) -> dict[str, Outlook]:
    """Set up the coming year in each currency, by its name. That of the advice is the first."""
    history, stock = assessment.require_history("A reference point"), assessment.stock
    both_sexes = [Currency(sex="both")] * (len(history.axes.sexes) > 1)
    listed = (Currency(), *both_sexes, *settings.listed_currencies())
    usual = best_outlook(assessment)
    outlooks = {stock.biomass_currency: usual}
    with located(f"{stock.where}, key reference_points"):
        for currency in listed:
            past = past_biomass(currency, history)
            outlooks[currency.name(stock.units.size)] = attrs.evolve(
                usual, currency=currency, past_mmb=past
            )
    return outlooks


def _point(
    name: str, outlook: Outlook, proxy: str, rule: HarvestRule, recruits: Array
) -> ReferencePoint:
    point = ReferencePoint(
        biomass_currency=name, proxy=proxy, current_biomass=float(outlook.past_mmb[-1])
    )
    try:
        reference = rule.reference_points(outlook)
    except MissingInformationError:  # such as the covariance for an averager, which all would lack
        raise
    except InputError as error:
        return attrs.evolve(point, reason=error.problem)
    limit, f = rule.limit(outlook, reference), float(reference.f_msy)
    axes = attrs.evolve(outlook.axes, male_weight=1.0, female_weight=None)  # MMB of males alone
    sexes: Any = axes.sexes
    by_sex = {sex: attrs.evolve(outlook, axes=axes, currency=Currency(sex=sex)) for sex in sexes}
    return attrs.evolve(
        point,
        f_msy=f,
        bmsy=float(reference.bmsy),
        biomass=float(limit.outcome.mmb),
        status=float(limit.outcome.mmb / reference.bmsy),
        f_ofl=float(limit.f),
        ofl=float(limit.ofl),
        harvest_rate=harvest_rate(outlook, f),
        spr=float(_spr(outlook, f, recruits)),
        spr_by_sex={sex: float(_spr(of_sex, f, recruits)) for sex, of_sex in by_sex.items()},
    )


def _with_advice(
    points: list[ReferencePoint], advice: Advice, outlook: Outlook, recruits: Array
) -> list[ReferencePoint]:
    """Mark the point that is the stock's advice; or add one, if its rule has reference points."""
    if math.isnan(advice.bmsy):
        return points
    name = advice.proxy or rule_name(advice).removesuffix(advice.level)
    rule = advice.rule.create("harvest-rule")
    advised = _point(advice.biomass_currency, outlook, name, rule, recruits)
    marked = attrs.evolve(advised, is_advice=True)
    if any(_is_same(point, advised) for point in points):
        return [marked if _is_same(point, advised) else point for point in points]
    return [marked, *points]


def _is_same(point: ReferencePoint, other: ReferencePoint) -> bool:
    names = [(p.biomass_currency, p.proxy) for p in (point, other)]
    ours, theirs = ((p.f_msy, p.bmsy, p.f_ofl) for p in (point, other))
    return names[0] == names[1] and np.allclose(ours, theirs, rtol=1e-9, atol=0)


def _spr(outlook: Outlook, f: Array, recruits: Array) -> Array:
    """Give the spawning potential ratio in the outlook's currency; NaN if no crab counts."""
    unfished = outlook.settle(0.0, recruits, bycatch=False).mmb
    return outlook.settle(f, recruits).mmb / (unfished or math.nan)


def _curves(outlooks: dict[str, Outlook], recruits: Array, marked: list[float]) -> Curves:
    f = np.geomspace(min(marked, default=0.1) / 5, 2 * max(marked, default=5.0), _CURVE_POINTS)
    first = attrs.evolve(next(iter(outlooks.values())), swapped_catch_rates=False)
    spr = {name: _spr(outlook, f, recruits) for name, outlook in outlooks.items()}
    return Curves(f, spr, first.settle(f, recruits).retained @ first.directed)
