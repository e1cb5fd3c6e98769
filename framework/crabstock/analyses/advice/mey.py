"""Maximum economic yield (MEY) under the prices and costs of `[advice.mey]`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from crabstock.analyses.advice.best_f import HIGHEST_F, TRIAL_F, best_f
from crabstock.api.regimes import StockRecruitForm
from crabstock.api.steepness import SteepnessCurve, per_recruit
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import advice_settings, best_outlook, finite_difference_outlooks
from crabstock.assessment.outlook import Outlook
from crabstock.batch.keys import may_remember
from crabstock.definition.advice import EconomicYield
from crabstock.errors import MissingInformationError
from crabstock.model.dynamics import catch_biomass, step_year
from crabstock.numerics.arrays import Array
from crabstock.runtime.cores import one_blas_thread

_RELATIVE_STEP = 1e-3  # of F, for central differences
_ROUNDING = 1e-9  # profits that differ by less than this share of revenue are equal


class ProfitCurve(NamedTuple):
    """A year at equilibrium under each directed F. Catch and money are those of all fleets."""

    f: Array
    recruits: Array
    mmb: Array
    retained: Array
    revenue: Array
    cost: Array

    @property
    def profit(self) -> Array:
        """Revenue less cost."""
        return self.revenue - self.cost


class MaximumEconomicYield(NamedTuple):
    """`values` and `standard_errors` are under the names of the fields of `Advice`."""

    values: Mapping[str, Any]
    standard_errors: Mapping[str, float]
    warnings: tuple[str, ...]


def profit_curve(assessment: Assessment, f: Array) -> ProfitCurve:
    """Find equilibrium revenue and cost against the directed F, with bycatch at its recent F.

    Revenue is the retained biomass of each size class times its price. Cost is each fleet's F on
    males, summed over its seasons, times its `days_per_f` and `daily_cost`.

    Parameters
    ----------
    assessment
        That of a stock with a model and an `[advice.mey]` table.
    f
        The directed F, on the scale of Fmsy, of any shape.

    Returns
    -------
    ProfitCurve
        Arrays of the shape of `f`, in the stock's units and the currency of the prices.

    Raises
    ------
    InputError
        If the stock has no `[advice.mey]`, or that does not suit its model.
    """
    with one_blas_thread():
        return _equilibrium(best_outlook(assessment), *_settings(assessment), f)


def maximum_economic_yield(
    assessment: Assessment, standard_errors: bool = True
) -> MaximumEconomicYield:
    """Find the directed F at which `profit_curve` is highest, and the equilibrium there.

    Parameters
    ----------
    assessment
        That of a stock with a model and an `[advice.mey]` table.
    standard_errors
        Whether to find them, by the delta method, with prices, costs and steepness taken as known.
        There are none without a covariance, or if profit does not level off at its maximum.

    Returns
    -------
    MaximumEconomicYield
        F_MEY, and the MMB, retained catch and profit under it. If every F loses money, F_MEY is
        the one that loses least.

    Raises
    ------
    InputError
        If the stock has no `[advice.mey]`, or that does not suit its model.
    """
    key = f"mey, standard_errors={standard_errors}"
    if key not in assessment.memo or not may_remember(assessment.stock.advice):
        with one_blas_thread():  # threads slow matrices this small
            assessment.memo[key] = _maximise(assessment, standard_errors)
    return assessment.memo[key]


def _settings(assessment: Assessment) -> tuple[EconomicYield, StockRecruitForm | None]:
    stock, advice = assessment.stock, advice_settings(assessment)
    if advice.mey is None:
        remedy = "Add an [advice.mey] table with prices, days_per_f and daily_cost"
        raise MissingInformationError("this stock has no prices or costs", remedy, stock.where)
    advice.check_against(stock.require_model(), stock.where)
    return advice.mey, advice.mey.stock_recruit_form(stock.where)


def _equilibrium(
    outlook: Outlook, settings: EconomicYield, form: StockRecruitForm | None, f: Array
) -> ProfitCurve:
    # Money comes from the crab that are really landed, whatever equation the OFL uses.
    outlook, f = attrs.evolve(outlook, swapped_catch_rates=False), np.asarray(f, dtype=float)
    axes, conditions, rates = outlook.axes, outlook.conditions, outlook.equilibrium_fishing.at(f)
    one_recruit, recruits = per_recruit(outlook, f), outlook.recruits.sum(axis=-1)
    if form is not None:
        unfished_mmb = recruits * per_recruit(outlook, 0.0, bycatch=False).mmb
        curve = SteepnessCurve(form, settings.steepness, recruits, unfished_mmb)
        recruits = curve.equilibrium_recruits(one_recruit.mmb)
    # With a crab's value in place of its weight, the retained catch is the revenue.
    priced = attrs.evolve(conditions, weight=conditions.weight * np.asarray(settings.prices))
    year = step_year(axes, conditions, rates, one_recruit.end, outlook.sex_shares)
    revenue = recruits * catch_biomass(priced, rates, year).retained.sum(axis=-1)
    male_f = rates[..., 0].sum(axis=-2)
    cost = male_f @ np.array([settings.cost_per_f(fleet) for fleet in axes.fleets])
    mmb, retained = recruits * one_recruit.mmb, recruits * one_recruit.retained.sum(axis=-1)
    return ProfitCurve(*np.broadcast_arrays(f, recruits, mmb, retained, revenue, cost))


def _maximise(assessment: Assessment, standard_errors: bool) -> MaximumEconomicYield:
    outlook, (settings, form) = best_outlook(assessment), _settings(assessment)

    def at(f: Array) -> ProfitCurve:
        return _equilibrium(outlook, settings, form, f)

    trials = at(TRIAL_F)
    is_best = trials.profit >= trials.profit.max() - _ROUNDING * trials.revenue.max()
    if is_best[0] or is_best[-1]:
        f = 0.0 if is_best[0] else HIGHEST_F
    else:
        f = float(best_f(lambda f, _: at(f).profit, trials.profit[None], np.ones(1))[0])
    best, collapses = at(f), not at(f * (1 + _RELATIVE_STEP)).recruits > 0
    errors = {}
    if standard_errors and 0 < f < HIGHEST_F and not collapses:
        errors = _standard_errors(assessment, f)
    values = {name: float(value) for name, value in _quantities(best).items()}
    return MaximumEconomicYield(values, errors, _warnings(best, collapses))


def _quantities(best: ProfitCurve) -> dict[str, Array]:
    return {
        "f_mey": best.f,
        "b_mey": best.mmb,
        "retained_mey": best.retained,
        "profit_mey": best.profit,
    }


def _standard_errors(assessment: Assessment, f: float) -> dict[str, float]:
    """Each perturbed fit's F_MEY is one Newton step from the best fit's, which is `f`."""
    sensitivity, step = finite_difference_outlooks(assessment), _RELATIVE_STEP * f
    if sensitivity is None:
        return {}
    settings, form = _settings(assessment)
    around = profit_curve(assessment, [f - step, f, f + step])
    curvature = np.diff(around.profit, 2)[0] / step**2
    if not curvature < 0:
        return {}

    def quantities(outlook: Outlook) -> list[Array]:
        below, above = (_equilibrium(outlook, settings, form, f + side) for side in (-step, step))
        shift = -(above.profit - below.profit) / (2 * step) / curvature
        pairs = zip(_quantities(below).values(), _quantities(above).values(), strict=True)
        return [(low + high) / 2 + shift * (high - low) / (2 * step) for low, high in pairs]

    variances = np.diag(sensitivity.covariance_of(quantities))
    return dict(zip(_quantities(around), np.sqrt(np.abs(variances)).tolist(), strict=True))


def _warnings(best: ProfitCurve, collapses: bool) -> tuple[str, ...]:
    doubts = []
    if not best.recruits > 0:
        doubts.append(
            "Under the stock-recruit curve of advice.mey, bycatch alone takes the stock to 0, so "
            "no F makes a profit. Check the steepness."
        )
    elif not best.profit > 0:
        doubts.append(
            f"No directed F makes a profit at equilibrium: F_MEY ({best.f:.3g}) is only the F that "
            "loses least. Check that the prices in advice.mey are per unit of the stock's weight, "
            "and in the currency of the costs."
        )
    elif best.f == 0:
        doubts.append(
            "F_MEY is 0, the lowest F searched: any directed fishing lowers the profit of the "
            "other fleets' landings by more than it earns."
        )
    elif collapses:
        doubts.append(
            f"F_MEY ({best.f:.3g}) is the highest F that the stock survives under the "
            "stock-recruit curve of advice.mey. Just above it, recruitment and revenue fall to 0."
        )
    if best.f == HIGHEST_F:
        doubts.append(
            f"Equilibrium profit has no peak below an F of {HIGHEST_F:g}, the highest searched, so "
            "F_MEY is only that limit. Check the costs in advice.mey, or give it a stock-recruit "
            "curve."
        )
    return tuple(doubts)
