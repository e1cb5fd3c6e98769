"""Performance measures, as sums whose number does not grow with the runs, and their errors."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from crabstock.analyses.economics.fishery import exploitation_rate
from crabstock.analyses.economics.market import Market, discounted
from crabstock.analyses.mse.closed_loop import Truth
from crabstock.analyses.projection.crossing import time_to_rebuild
from crabstock.numerics.arrays import Array

_MSST = 0.5  # of Bmsy
_ROUNDING = 1e-6  # by which F may pass F_OFL


class Measure(NamedTuple):
    """A performance measure.

    Attributes
    ----------
    value, se : float
        Its estimate, and the Monte Carlo standard error. NaN where it does not apply.
    """

    value: float
    se: float


class Scoring(NamedTuple):
    """What the measures need beside the runs: see `EvaluationSettings` and `[economics]`."""

    break_tolerance: int
    market: Market
    discount_rate: float


def last_years(runs: Mapping[str, Array], truth: Truth, numbers: range) -> tuple[Array, Array]:
    """Give the true MMB and Bmsy of the year before each, on which its assessment reports."""
    chosen = np.array(numbers)
    first = truth.model.last_mmb[chosen], truth.reference.bmsy[chosen]
    mmb, bmsy = (
        np.column_stack([a, runs[key][:, :-1]])
        for a, key in zip(first, ("mmb", "bmsy"), strict=True)
    )
    return mmb, bmsy


def sums_of(
    runs: Mapping[str, Array], truth: Truth, numbers: range, has_detector: bool, scoring: Scoring
) -> dict[str, Array]:
    """Sum over some runs all from which the measures follow. Such sums add up."""
    mmb, bmsy = last_years(runs, truth, numbers)
    ratios = _of_the_stock(runs, bmsy[:, :1]) | _of_the_assessments(runs, mmb, bmsy)
    periods = getattr(truth.model.recruitment, "periods", None)
    has_one_past = periods is None or len(periods(truth.model.runs(numbers))[0]) == 1
    if has_detector and has_one_past:  # otherwise each run has drawn a break of its own
        ratios |= _of_the_breaks(runs, truth, scoring.break_tolerance)
    ratios |= _of_the_market(runs, truth, numbers, scoring) if scoring.market.module else {}
    sums, draws = {}, np.arange(0, len(numbers), truth.runs_alike)  # only draws are independent
    for name, parts in ratios.items():
        by_run = (np.broadcast_to(part, np.shape(parts[0])).sum(axis=1) for part in parts)
        top, bottom = (np.add.reduceat(part, draws) for part in by_run)
        sums[name] = np.array([top, bottom, top * top, bottom * bottom, top * bottom], float).sum(
            axis=1
        )
    is_rebuilt = np.column_stack([mmb[:, 0] > bmsy[:, 0], runs["mmb"] > runs["bmsy"]])
    return sums | {
        "rebuilt": is_rebuilt.sum(axis=0),
        "overfished": (runs["mmb"] < _MSST * runs["bmsy"]).sum(axis=0),
        "closed": (runs["f"] == 0).sum(axis=0),
        "counts": np.array(
            [len(numbers), runs["assessed"].sum(), runs["failed"].sum(), len(draws)]
        ),
        "short": np.array((runs["shortfall"] > 0).any(axis=1).sum()),
    }


def ratio_of(sums: Array | None, runs: int) -> Measure:
    """Give a ratio of two sums over independent runs, and its error by the delta method."""
    if sums is None or not sums[1]:
        return Measure(math.nan, math.nan)
    top, bottom, top_squares, bottom_squares, products = sums.tolist()
    ratio = top / bottom
    spread = max(top_squares - 2 * ratio * products + ratio**2 * bottom_squares, 0.0)
    return Measure(ratio, math.sqrt(spread * runs / (runs - 1)) / bottom if runs > 1 else math.nan)


def rebuilding_time(p_rebuilt: Array, runs: int) -> Measure:
    """Give when the probability of rebuilding reaches 0.5, as a projection does.

    Its error is half the time between reaching a binomial standard error below and above that.
    """
    error = 0.5 / math.sqrt(runs)
    spread = time_to_rebuild(p_rebuilt - error) - time_to_rebuild(p_rebuilt + error)
    return Measure(time_to_rebuild(p_rebuilt), spread / 2 if math.isfinite(spread) else math.nan)


_Ratios = dict[str, tuple[Array, Array]]
"""By measure, what is summed above and below the line, each by (run, year)."""


def _of_the_stock(runs: Mapping[str, Array], first_bmsy: Array) -> _Ratios:
    mmb, catch = runs["mmb"], runs["retained"]
    return {
        "p_overfished": (mmb < _MSST * runs["bmsy"], 1),
        "p_overfishing": (runs["f"] > runs["true_f_ofl"] * (1 + _ROUNDING), 1),
        "p_closed": (runs["f"] == 0, 1),
        "p_below_first_msst": (mmb < _MSST * first_bmsy, 1),
        "p_rebuilt": ((mmb > runs["bmsy"])[:, -1:], 1),
        "mean_status": (mmb / runs["bmsy"], 1),
        "mean_catch": (catch, 1),
        "mean_total_catch": (runs["dead"] + runs["bycatch"], 1),
        "catch_variability": (np.abs(np.diff(catch)), (catch[:, 1:] + catch[:, :-1]) / 2),
    }


def _of_the_assessments(runs: Mapping[str, Array], mmb: Array, bmsy: Array) -> _Ratios:
    has_mmb, has_call = ~np.isnan(runs["estimated_mmb"]), ~np.isnan(runs["estimated_bmsy"])
    is_called = runs["estimated_mmb"] < _MSST * runs["estimated_bmsy"]
    overfished, healthy = has_call & (mmb < _MSST * bmsy), has_call & (mmb >= _MSST * bmsy)
    return {
        "false_overfished": (healthy & is_called, healthy),
        "missed_overfished": (overfished & ~is_called, overfished),
        "mmb_error": (np.nan_to_num(runs["estimated_mmb"] / mmb - 1), has_mmb),
        "bmsy_error": (np.nan_to_num(runs["estimated_bmsy"] / bmsy - 1), has_call),
    }


def _of_the_breaks(runs: Mapping[str, Array], truth: Truth, tolerance: int) -> _Ratios:
    found, years = runs["break_year"], np.array(truth.model.years)
    was_tested, latest = ~np.isnan(found), np.zeros(len(years))
    is_true = np.zeros(found.shape, dtype=bool)
    for year in truth.settings.breaks:
        latest[years > year] = year
        is_true |= (years > year) & (np.abs(found - year) <= tolerance)
    could_find = was_tested & (latest > 0)
    return {
        "false_breaks": ((found > 0) & ~is_true, was_tested),
        "missed_breaks": (could_find & (np.abs(found - latest) > tolerance), could_find),
    }


def _of_the_market(
    runs: Mapping[str, Array], truth: Truth, numbers: range, scoring: Scoring
) -> _Ratios:
    directed = truth.model.outlook.select(truth.model.runs(numbers).draws).fishing.directed
    rate = exploitation_rate(directed, runs["f"].T).T
    revenue, cost = scoring.market.accounts(rate, runs["retained"])
    amounts = {"discounted_revenue": revenue, "discounted_profit": revenue - cost}
    return {k: (discounted(x, scoring.discount_rate)[:, None], 1) for k, x in amounts.items()}
