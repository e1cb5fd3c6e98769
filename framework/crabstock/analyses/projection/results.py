"""A projection's runs, and the tables that sum them up."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.projection.crossing import monte_carlo_error, time_to_rebuild
from crabstock.analyses.projection.harvest import BOUNDS
from crabstock.analyses.projection.setting_up import Setup
from crabstock.analyses.projection.settings import NO_FISHING, ProjectionSettings
from crabstock.analyses.state_rule.rules import label_of, scale_warnings
from crabstock.definition.currency import MMB
from crabstock.definition.stock import Units
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result
from crabstock.report.warnings import merged
from crabstock.validation.structuring import unstructure

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
SERIES = ("mmb", "recruits", "f", "retained", "dead", "bycatch", "ofl", "abc", "tac", "shortfall")


@attrs.frozen(eq=False, kw_only=True)
class Projection(Result):
    """The runs of one projection under one harvest rule.

    Each array is (run, year), and run i has the draw i // replicates. Biomass and catch are in the
    stock's unit of weight.

    Attributes
    ----------
    name : str
        The projection's name in the definition.
    settings : ProjectionSettings
        Its settings, with the rule that was followed.
    setup : Setup
        What it shares with the same runs under any other rule.
    mmb : Array
        Mature male biomass.
    recruits : Array
        Of all sexes, in the stock's unit of numbers.
    f : Array
        The directed fleets' fishing mortality (yr⁻¹).
    retained, dead : Array
        The directed fleets' retained catch, and their total catch mortality.
    bycatch : Array
        The other fleets' catch mortality.
    ofl, abc, tac : Array
        The year's limits. The TAC is NaN under a rule that sets none.
    bound : Array
        What limited the fishery: 0 the rule's F, 1 the TAC, 2 the ABC, 3 F_OFL, or 4 `max_f`.
    shortfall : Array
        Catch that was allowed, but that the fleet could not take.
    """

    name: str
    settings: ProjectionSettings
    setup: Setup
    mmb: Array
    recruits: Array
    f: Array
    retained: Array
    dead: Array
    bycatch: Array
    ofl: Array
    abc: Array
    tac: Array
    bound: Array
    shortfall: Array

    @property
    def units(self) -> Units:
        """The stock's units."""
        return self.setup.assessment.stock.units

    @property
    def biomass_currency(self) -> str:
        """The name of the biomass that `mmb` and `bmsy` measure: that of the stock's advice."""
        return self.setup.assessment.stock.biomass_currency

    @property
    def years(self) -> range:
        """The projected years."""
        return self.setup.operating_model.years

    @property
    def bmsy(self) -> Array:
        """Each run's rebuilding target."""
        return self.setup.bmsy

    @property
    def rule_label(self) -> str:
        """The harvest rule and its options, in words."""
        rule = self.settings.rule
        is_closed = rule.name == NO_FISHING.name and rule.options.get("f") == 0
        return "no directed fishing" if is_closed else label_of(rule)

    @property
    def p_rebuilt(self) -> Array:
        """The probability of rebuilding by year: that MMB is then above the run's Bmsy."""
        return self._rebuilt[:, 1:].mean(axis=0)

    @property
    def years_to_rebuild(self) -> float:
        """When that probability reaches 0.5, or infinity. The first projected year is 1."""
        return time_to_rebuild(self._rebuilt.mean(axis=0))

    @property
    def years_to_rebuild_se(self) -> float:
        """The Monte Carlo standard error of that time, in years."""
        draws = self.setup.draws
        is_one = draws.thetas is None or draws.count == 1
        return monte_carlo_error(self._rebuilt, 1 if is_one else self.settings.replicates)

    @property
    def p_closed(self) -> Array:
        """The probability that there is no directed fishing, by year."""
        return (self.f == 0).mean(axis=0)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the draws, recruits and rule, and then the fit's and the advice's."""
        doubts = [*self.setup.draws.warnings, *self.setup.operating_model.recruitment.warnings]
        doubts += scale_warnings(self.setup.assessment.stock, self.settings.rule)
        if short := (self.shortfall > 0).any(axis=1).mean():
            doubts.append(
                f"In {short:.1%} of the runs of {self.name}, the fleet cannot take all that "
                f"{self.settings.rule.name} allows in some year; see the shortfall."
            )
        return merged(doubts, fit_and_advice_warnings(self.setup.assessment))

    def quantiles(self, series: str, levels: Sequence[float] = QUANTILES) -> Array:
        """Give quantiles over the runs.

        Parameters
        ----------
        series : str
            The name of one of its arrays, such as "mmb" or "retained".
        levels : sequence of float, optional
            From 0 to 1. By default 5, 25, 50, 75 and 95%.

        Returns
        -------
        Array
            (level, year).
        """
        return np.quantile(getattr(self, series), levels, axis=0)

    def table(self) -> Frame:
        """Give the probabilities of rebuilding, of closure and of each limit, and the medians.

        Returns
        -------
        pandas.DataFrame
            A row for each year. The shortfall is a mean, since its median is usually 0.
        """
        import pandas as pd

        medians = {name: self.quantiles(name, [0.5])[0] for name in SERIES}
        shares = {"year": self.years, "p_rebuilt": self.p_rebuilt, "p_closed": self.p_closed}
        bounds = {f"bound by {name}": share for name, share in self.p_bound().items()}
        return pd.DataFrame(shares | medians | {"shortfall": self.shortfall.mean(0)} | bounds)

    def quantile_table(self) -> Frame:
        """Give the 5, 25, 50, 75 and 95% quantiles of every array.

        Returns
        -------
        pandas.DataFrame
            A row for each quantity and year.
        """
        import pandas as pd

        rows = [
            (name, year, *levels)
            for name in SERIES
            for year, levels in zip(self.years, self.quantiles(name).T, strict=True)
        ]
        return pd.DataFrame(rows, columns=["quantity", "year", *(f"{q:.0%}" for q in QUANTILES)])

    def run_table(self) -> Frame:
        """Give every run, as `--save-runs` writes them.

        Returns
        -------
        pandas.DataFrame
            A row for each run and year.
        """
        import pandas as pd

        run = np.arange(len(self.mmb)).repeat(len(self.years))
        return pd.DataFrame(
            {
                "run": run,
                "draw": run // self.settings.replicates,
                "year": np.tile(self.years, len(self.mmb)),
                "bmsy": self.bmsy[run],
                **{name: getattr(self, name).ravel() for name in SERIES},
                "bound": pd.Categorical.from_codes(self.bound.ravel(), BOUNDS),
            }
        )

    def p_bound(self) -> dict[str, Array]:
        """Give the probability that each limit stops the fishery, for those that ever do.

        Returns
        -------
        dict of Array
            By year, under "F", "TAC", "ABC", "OFL" or "max F".
        """
        shares = {name: (self.bound == i).mean(axis=0) for i, name in enumerate(BOUNDS)}
        return {name: share for name, share in shares.items() if share.any()}

    def summary(self) -> dict[str, Any]:
        """Give the findings as plain data, in which a time that is never reached is None.

        Returns
        -------
        dict
            With `years_to_rebuild`, `p_rebuilt`, and the quantiles of `mmb` and `retained`.
        """
        keyed = functools.partial(by_year, self.years)

        def spread(name: str) -> dict[str, dict[int, float]]:
            return dict(zip(map(str, QUANTILES), map(keyed, self.quantiles(name)), strict=True))

        time, error = self.years_to_rebuild, self.years_to_rebuild_se
        return {
            "projection": self.name,
            "rule": unstructure(self.settings.rule),
            "recruitment": self.setup.operating_model.recruitment.description,
            "start": self.setup.draws.description,
            "draws": self.setup.draws.count,
            "runs": len(self.mmb),
            "seed": self.settings.seed,
            "bmsy": float(np.median(self.bmsy)),
            **({} if self.biomass_currency == MMB else {"biomass_currency": self.biomass_currency}),
            "years_to_rebuild": time if math.isfinite(time) else None,
            "years_to_rebuild_se": error if math.isfinite(error) else None,
            "p_rebuilt": keyed(self.p_rebuilt),
            "p_closed": keyed(self.p_closed),
            "p_any_closure": float((self.f == 0).any(axis=1).mean()),
            "p_bound": {name: keyed(share) for name, share in self.p_bound().items()},
            **{name: spread(name) for name in ("mmb", "retained")},
            **{f"median_{n}": keyed(self.quantiles(n, [0.5])[0]) for n in ("ofl", "abc", "tac")},
            "mean_shortfall": keyed(self.shortfall.mean(axis=0)),
            "warnings": list(self.warnings),
        }

    def headline(self) -> str:
        """Give the name, the rule, the number of runs and the time to rebuild."""
        (runs, years), time = self.mmb.shape, self.years_to_rebuild
        outcome = f"rebuilt after {time:.1f} years" if time else "starts above Bmsy"
        outcome = outcome if math.isfinite(time) else "not rebuilt"
        return f"{self.name}, {runs:,} runs of {years} years, {self.rule_label}: {outcome}"

    def chapter(self) -> Chapter:
        """Lay out the time to rebuild, the table by year, and fan charts of MMB and catch."""
        from crabstock.analyses.projection.chapter import projection_chapter

        return projection_chapter(self)

    @functools.cached_property
    def _rebuilt(self) -> Array:
        return rebuilt_from_last_year(self.setup, self.mmb)


def rebuilt_from_last_year(setup: Setup, mmb: Array) -> Array:
    """Say whether MMB is above Bmsy: (run, year), starting with the model's last year."""
    return np.column_stack([setup.operating_model.last_mmb, mmb]) > setup.bmsy[:, None]


def by_year(years: range, values: Array) -> dict[int, float]:
    """Key an array by its years, for JSON."""
    return dict(zip(years, values.tolist(), strict=True))
