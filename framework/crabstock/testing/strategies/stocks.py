"""A whole simulated stock, as harvest rules and samplers see it.

It is the size of a king crab stock, in tonnes and single crab, and has both sexes and shell
conditions, so that the defaults of a rule for a real stock have something to work on.
"""

import functools
from typing import Any

import attrs
import numpy as np
from hypothesis import strategies as st

from crabstock.api.advice import HarvestRule, Outlook, ReferencePoints
from crabstock.api.projection import Past, single_lag
from crabstock.api.regimes import RegimeData, TimeSeries
from crabstock.assessment.future import outlook_of
from crabstock.definition.loading import stock_from_data
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.model.objective import Objective
from crabstock.plugins.method import Method
from crabstock.testing.strategies._noise import generators

_FIRST, _LAST, _LAG = 1975, 2020, 5
_NUMBERS = ("numbers", "recruits", "past_recruits", "past_mature_numbers")
_BIOMASSES = ("past_mmb", "past_catch", "past_retained", "past_discards", "past_mature_biomass")


@st.composite
def outlooks(draw: st.DrawFn, members: int = 3) -> Outlook:
    """Draw what a harvest rule is given: a two-sex stock of 1975-2020, in tonnes and crab.

    Parameters
    ----------
    members : int, optional
        The length of the batch.

    Returns
    -------
    SearchStrategy of Outlook
        Its members run from a depleted stock to an abundant one.
    """
    (stock, objective), rng = _simulated(), draw(generators)
    start = objective.table.start
    names = [objective.table.names[i] for i in objective.table.estimated]
    sd = np.array([0.5 if "deviations" in name else 0.02 for name in names])
    history = objective.history(start + sd * rng.standard_normal((members, len(start))))
    assert stock.advice is not None
    outlook = outlook_of(history, stock.advice, 0.04 * np.eye(2 * len(history.axes.years)))
    abundance = np.geomspace(0.2, 2, members) * rng.lognormal(0, 0.2, members)
    return attrs.evolve(outlook, numbers=outlook.numbers * abundance.reshape(-1, 1, 1, 1, 1))


def pasts(draws: int = 3) -> st.SearchStrategy[Past]:
    """Draw what a recruitment sampler is given.

    Parameters
    ----------
    draws : int, optional
        The draws of the parameters.

    Returns
    -------
    SearchStrategy of Past
        The stock of `outlooks`, with Tier 4 reference points, a lag of 5 years and two regimes.
    """
    return outlooks(draws).map(past_of)


def past_of(outlook: Outlook) -> Past:
    """Give an outlook its reference points, lag and regimes."""
    draws, years = len(outlook.numbers), outlook.axes.years
    series = TimeSeries(
        years=np.array(years),
        mmb=outlook.past_mmb[0],
        recruits=outlook.past_recruits[0].sum(axis=-1),
        log_covariance=outlook.log_covariance,
    )
    whole, middle = Years.of(years), years[len(years) // 2]
    reference = federal_rule().reference_points(outlook)

    def period(given: Years | str | None) -> Years:
        chosen = Years.from_shorthand(given) if isinstance(given, str) else given or whole
        return Years.of(chosen.require_within(years[0], years[-1]))

    return Past(
        outlook=outlook,
        draws=draws,
        reference=ReferencePoints(*(np.broadcast_to(x, draws).copy() for x in reference)),
        regime_data=RegimeData(series, _LAG),
        lag_shares=single_lag(_LAG),
        period=period,
        regimes=lambda _: {None: (whole, 0.4), middle: (Years.between(middle, years[-1]), 0.6)},
    )


def federal_rule() -> HarvestRule:
    """Make the rule that sets the simulated stock's OFL."""
    rule: HarvestRule = Method("tier4", {"gamma": 1.5}).create("harvest-rule")
    return rule


def in_other_units(outlook: Outlook, weight: float = 1.0, numbers: float = 1.0) -> Outlook:
    """Multiply every biomass of a stock by `weight`, and every count by `numbers`."""
    each = outlook.conditions.weight * weight / numbers
    return attrs.evolve(
        outlook,
        conditions=attrs.evolve(outlook.conditions, weight=each),
        **{name: getattr(outlook, name) * numbers for name in _NUMBERS},
        **{name: getattr(outlook, name) * weight for name in _BIOMASSES},
    )


@functools.cache
def _simulated() -> tuple[Stock, Objective]:
    def fishery(season: str, f: float, size50: float, **more: Any) -> dict[str, Any]:
        return {
            "selectivity": {"curve": "logistic", "size50": size50, "width": 8},
            "fishing": {"log_mean": {"start": np.log(f)}, "occasions": {season: "all"}},
            **more,
        }

    legal = [0, 0, 0, 0, 1]
    stock = stock_from_data(
        {
            "name": "simulated",
            "first_year": _FIRST,
            "last_year": _LAST,
            "population": {
                "size_breaks": [75, 90, 105, 120, 135, 150],
                "sexes": ["male", "female"],
                "track_shell": True,
                "weight": {"curve": "allometric", "coefficient": 8e-10, "exponent": 3},
                "mature": [0, 0, 1, 1, 1],
                "legal": legal,
            },
            "seasons": {
                "names": ["summer", "fishery", "spring"],
                "shares": [0.5, 0, 0.5],
                "pulses": ["fishery"],
                **dict.fromkeys(("mmb", "molt", "recruitment"), "spring"),
            },
            "mortality": {"rate": {"start": 0.2, "log": True}},
            "molting": {"curve": "declining-logistic", "size50": 140, "cv": 0.1},
            "growth": {
                "increment": {"name": "linear", "intercept": 15, "decline": 0},
                "distribution": {"name": "gamma-increment", "scale": 1.5},
            },
            "recruitment": {
                "log_mean": {"start": 15.5},
                "log_sigma": -0.7,
                "sizes": {"shares": [0.8, 0.2, 0, 0, 0]},
            },
            "initial": {"kind": "equilibrium"},
            "fleets": {
                "pot": fishery(
                    "fishery",
                    0.3,
                    120,
                    retention=[0, {"sex": "male", "known": legal}],
                    handling_mortality=0.2,
                ),
                "trawl": fishery("summer", 0.005, 100, handling_mortality=0.8),
            },
            "advice": {"rule": "tier4", "directed": ["pot"]},
        }
    )
    return stock, Objective(stock)
