"""What the catch advice assumes about the coming year."""

from collections.abc import Mapping
from typing import Any

import attrs

from crabstock.definition.currency import Currency
from crabstock.definition.model import Model
from crabstock.definition.rows import CatchKindRow, ManagementRow
from crabstock.definition.years import Years
from crabstock.errors import unknown
from crabstock.plugins.method import Method
from crabstock.validation.checks import non_negative, positive, require


@attrs.frozen(kw_only=True)
class Future:
    """Which past years stand for the future. Each is an average, by default of the last year.

    `f_years` gives the bycatch fleets' F, and how the directed fleets share theirs; by default it
    is the last five years. `recruitment_years` (by default all) gives the recruits of the advice
    year. `mortality_years`, `season_years` and `selectivity_years` give M, the seasons' lengths and
    the gear, and `growth_year` gives growth, molting, maturing and weight. A fleet fishes in the
    `seasons` in which it last did, unless they are listed here; `equilibrium_seasons` overrides
    that for per-recruit sums.

    A fleet's F for the year is split evenly among its seasons. With `f_per_season`, as in GMACS,
    its F is that of its last season in a year, and applies in full in each of its seasons.

    With `swapped_catch_rates`, as in GMACS, future catch is counted as if a continuous season were
    a pulse and the reverse, though crab die as before. The OFL then differs from the total
    catch mortality.

    Fishing mortality per unit F is averaged as a whole. For a fleet that fishes in
    `mean_gear_seasons` (GMACS's season type 3) it is instead built from the means of selectivity,
    retention and handling mortality, and the catch of those seasons is never swapped.
    """

    f_years: Years | None = None
    mortality_years: Years | None = None
    season_years: Years | None = None
    selectivity_years: Years | None = None
    growth_year: int | None = None
    recruitment_years: Years | None = None
    seasons: Mapping[str, tuple[str, ...]] = attrs.Factory(dict)
    equilibrium_seasons: Mapping[str, tuple[str, ...]] = attrs.Factory(dict)
    f_per_season: bool = False
    swapped_catch_rates: bool = False
    mean_gear_seasons: tuple[str, ...] = ()


@attrs.frozen(kw_only=True)
class EconomicYield:
    """Prices and costs, for the F and MMB at maximum economic yield (MEY).

    `prices` are per unit of the stock's weight landed, for each size class or one for all. A fleet
    fishes for `days_per_f` days per unit of F, and each costs its `daily_cost`; one that is in
    neither costs nothing. Recruitment is constant, or follows the `stock_recruit` curve with this
    `steepness`. `currency` is only a label.
    """

    prices: float | tuple[float, ...] = non_negative()
    days_per_f: Mapping[str, float] = non_negative()
    daily_cost: Mapping[str, float] = non_negative()
    stock_recruit: str | Method | None = None
    steepness: float | None = positive(None)
    currency: str = ""

    def __attrs_post_init__(self) -> None:
        for fleet in (*self.days_per_f, *self.daily_cost):
            require(
                fleet in self.days_per_f and fleet in self.daily_cost,
                f"the fleet '{fleet}' is in only one of days_per_f and daily_cost",
                "Name the same fleets in both",
            )
        require(
            self.stock_recruit is None or self.steepness is not None,
            "the stock_recruit curve has no steepness",
            "Add steepness, or remove stock_recruit for constant recruitment",
        )
        require(
            self.steepness is None or self.stock_recruit is not None,
            "steepness has no effect without a stock_recruit curve",
            'Add one, such as stock_recruit = "beverton-holt", or remove steepness',
        )

    @property
    def curve(self) -> Method | None:
        """`stock_recruit`, whether that is a name or a name with options."""
        given = self.stock_recruit
        return Method(given) if isinstance(given, str) else given

    def cost_per_f(self, fleet: str) -> float:
        """Give the cost of a unit of a fleet's F on males.

        Parameters
        ----------
        fleet
            The fleet's name.

        Returns
        -------
        float
            Its `days_per_f` times its `daily_cost`, or 0 if it has neither.
        """
        return self.days_per_f.get(fleet, 0.0) * self.daily_cost.get(fleet, 0.0)

    def stock_recruit_form(self, where: str) -> Any:
        """Make the plugin that `stock_recruit` names.

        Parameters
        ----------
        where
            How an error names the definition.

        Returns
        -------
        StockRecruitForm or None
            None if recruitment is constant.

        Raises
        ------
        InputError
            If there is no such plugin, or its curve cannot have this steepness.
        """
        if self.curve is None:
            return None
        form = self.curve.create("stock-recruit", f"{where}, key advice.mey.stock_recruit")
        lowest, highest = form.steepness_range()
        require(
            lowest < self.steepness <= highest,
            f"steepness is {self.steepness:g}",
            f"For {self.curve.name} it must be above {lowest:.3g}, and at most {highest:.3g}",
            f"{where}, key advice.mey.steepness",
        )
        return form


@attrs.frozen(kw_only=True)
class AdviceSettings:
    """The table `[advice]` of a definition: how the OFL and ABC are set.

    Attributes
    ----------
    rule : Method
        The harvest control rule.
    directed : tuple of str
        The fleets whose F it sets.
    future : Future
        Which past years stand for the advice year.
    history : tuple of ManagementRow
        Past years' specifications and catches.
    catches : tuple of CatchKindRow
        For Tier 5 without a model, the retained catch and each kind of bycatch by year.
    mey : EconomicYield or None
        With it, the advice also gives the maximum economic yield. That does not change the OFL.
    currency : Currency
        The biomass that Bmsy and status measure. By default, MMB.
    """

    rule: Method
    directed: tuple[str, ...] = ()
    future: Future = attrs.Factory(Future)
    history: tuple[ManagementRow, ...] = ()
    catches: tuple[CatchKindRow, ...] = ()
    mey: EconomicYield | None = None
    currency: Currency = attrs.Factory(Currency)

    def __attrs_post_init__(self) -> None:
        seen = set()
        for row in self.catches:
            key = (row.year, row.is_retained or row.kind)
            problem = f"the catch of '{row.kind}' in {row.year} is given twice"
            require(key not in seen, problem, "Keep one row for each kind and year", row.origin)
            seen.add(key)

    def check_against(self, model: Model, where: str) -> None:
        """Find the faults in `mey` that need the model or a plugin, but no fit.

        Parameters
        ----------
        model
            The stock's model.
        where
            How an error names the definition.

        Raises
        ------
        InputError
            For an unknown fleet or curve, a directed fleet with no stated cost, the wrong number
            of prices, or a steepness that the curve cannot have.
        """
        if self.mey is None:
            return
        key = f"{where}, key advice.mey"
        for fleet in self.mey.days_per_f:
            if fleet not in model.fleets:
                raise unknown("fleet", fleet, model.fleets, f"{key}.days_per_f")
        for fleet in self.directed:
            require(
                fleet in self.mey.days_per_f or fleet not in model.fleets,
                f"the directed fleet '{fleet}' has no cost",
                "Add it to days_per_f and daily_cost; use 0 if its fishing is free",
                f"{key}.days_per_f",
            )
        prices, classes = self.mey.prices, len(model.population.size_breaks) - 1
        count = 1 if isinstance(prices, int | float) else len(prices)
        require(
            count in (1, classes),
            f"there are {count} prices, and the model has {classes} size classes",
            "Give a price for each class, from the smallest, or one for all",
            f"{key}.prices",
        )
        self.mey.stock_recruit_form(where)
