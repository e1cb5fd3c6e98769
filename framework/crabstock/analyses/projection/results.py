"""A projection's runs, and the tables that sum them up."""

import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.projection.crossing import monte_carlo_error, time_to_rebuild
from crabstock.analyses.projection.harvest import BOUNDS
from crabstock.analyses.projection.setting_up import Setup
from crabstock.analyses.projection.settings import NO_FISHING, ProjectionSettings
from crabstock.analyses.state_rule.rules import scale_warnings
from crabstock.numerics.arrays import Array
from crabstock.plugins.method import Method
from crabstock.report.warnings import merged
from crabstock.validation.structuring import unstructure

if TYPE_CHECKING:
    import pandas as pd

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
SERIES = ("mmb", "recruits", "f", "retained", "dead", "bycatch", "ofl", "abc", "tac", "shortfall")


@attrs.frozen(eq=False, kw_only=True, repr=False)
class Projection:
    """Arrays by (run, year), in the stock's units. Run i has the draw i // replicates.

    `f`, `retained` and `dead` are the directed fleets', and `bycatch` is what the others kill.
    `tac` is NaN under a rule that sets none. `bound` says what stopped the fishery, as a position
    in BOUNDS, and `shortfall` is catch that was allowed but out of the fleet's reach.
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

    def __repr__(self) -> str:
        runs, years = self.mmb.shape
        return f"<Projection {self.name!r}: {runs} runs of {years} years, {self.rule_label}>"

    @property
    def years(self) -> range:
        return self.setup.world.years

    @property
    def bmsy(self) -> Array:
        """By run."""
        return self.setup.bmsy

    @property
    def rule_label(self) -> str:
        return label_of(self.settings.rule)

    @property
    def p_rebuilt(self) -> Array:
        """By year: the share of runs whose MMB is then above their Bmsy."""
        return self._rebuilt[:, 1:].mean(axis=0)

    @property
    def years_to_rebuild(self) -> float:
        """Until half of the runs are rebuilt. The first projected year is 1; never is infinite."""
        return time_to_rebuild(self._rebuilt.mean(axis=0))

    @property
    def years_to_rebuild_se(self) -> float:
        """Its Monte Carlo standard error."""
        draws = self.setup.draws
        is_one = draws.thetas is None or draws.count == 1
        return monte_carlo_error(self._rebuilt, 1 if is_one else self.settings.replicates)

    @property
    def p_closed(self) -> Array:
        """By year: the share of runs with no directed fishing."""
        return (self.f == 0).mean(axis=0)

    @property
    def warnings(self) -> tuple[str, ...]:
        found = [*self.setup.draws.warnings, *self.setup.world.recruitment.warnings]
        found += scale_warnings(self.setup.assessment.stock, self.settings.rule)
        if short := (self.shortfall > 0).any(axis=1).mean():
            found.append(
                f"In {short:.1%} of the runs of {self.name}, the fleet cannot take all that "
                f"{self.settings.rule.name} allows in some year; see the shortfall."
            )
        return merged(found, fit_and_advice_warnings(self.setup.assessment))

    def quantiles(self, series: str, levels: Sequence[float] = QUANTILES) -> Array:
        """(level, year), of one of SERIES."""
        return np.quantile(getattr(self, series), levels, axis=0)

    def table(self) -> "pd.DataFrame":
        """A row a year: the shares rebuilt, closed and stopped by each bound, and the medians.

        The shortfall is a mean, since its median is usually 0.
        """
        import pandas as pd

        medians = {name: self.quantiles(name, [0.5])[0] for name in SERIES}
        shares = {"year": self.years, "p_rebuilt": self.p_rebuilt, "p_closed": self.p_closed}
        bounds = {f"bound by {name}": share for name, share in self.p_bound().items()}
        return pd.DataFrame(shares | medians | {"shortfall": self.shortfall.mean(0)} | bounds)

    def quantile_table(self) -> "pd.DataFrame":
        import pandas as pd

        rows = [
            (name, year, *levels)
            for name in SERIES
            for year, levels in zip(self.years, self.quantiles(name).T, strict=True)
        ]
        return pd.DataFrame(rows, columns=["quantity", "year", *(f"{q:.0%}" for q in QUANTILES)])

    def run_table(self) -> "pd.DataFrame":
        """A row for each run and year."""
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
        """By year, the share of runs that each bound stopped, for those that ever did."""
        shares = {name: (self.bound == i).mean(axis=0) for i, name in enumerate(BOUNDS)}
        return {name: share for name, share in shares.items() if share.any()}

    def summary(self) -> dict[str, Any]:
        """Plain data. A time that is never reached is None."""

        def by_year(values: Array) -> dict[int, float]:
            return dict(zip(self.years, values.tolist(), strict=True))

        def spread(name: str) -> dict[str, dict[int, float]]:
            return dict(zip(map(str, QUANTILES), map(by_year, self.quantiles(name)), strict=True))

        time, error = self.years_to_rebuild, self.years_to_rebuild_se
        return {
            "projection": self.name,
            "rule": unstructure(self.settings.rule),
            "recruitment": self.setup.world.recruitment.description,
            "start": self.setup.draws.description,
            "draws": self.setup.draws.count,
            "runs": len(self.mmb),
            "seed": self.settings.seed,
            "bmsy": float(np.median(self.bmsy)),
            "years_to_rebuild": time if math.isfinite(time) else None,
            "years_to_rebuild_se": error if math.isfinite(error) else None,
            "p_rebuilt": by_year(self.p_rebuilt),
            "p_closed": by_year(self.p_closed),
            "p_any_closure": float((self.f == 0).any(axis=1).mean()),
            "p_bound": {name: by_year(share) for name, share in self.p_bound().items()},
            **{name: spread(name) for name in ("mmb", "retained")},
            **{f"median_{n}": by_year(self.quantiles(n, [0.5])[0]) for n in ("ofl", "abc", "tac")},
            "mean_shortfall": by_year(self.shortfall.mean(axis=0)),
            "warnings": list(self.warnings),
        }

    @functools.cached_property
    def _rebuilt(self) -> Array:
        return rebuilt_from_last_year(self.setup, self.mmb)


def rebuilt_from_last_year(setup: Setup, mmb: Array) -> Array:
    """(run, year), starting with the model's last year."""
    world = setup.world
    last = np.broadcast_to(world.outlook.past_mmb[..., -1], world.draws).repeat(world.replicates)
    return np.column_stack([last > setup.bmsy, mmb > setup.bmsy[:, None]])


def label_of(rule: Method) -> str:
    if rule.name == NO_FISHING.name and rule.options.get("f") == 0:
        return "no directed fishing"
    shown = {k: str(v).lower() if isinstance(v, bool) else v for k, v in rule.options.items()}
    options = ", ".join(f"{key} = {unstructure(value)}" for key, value in shown.items())
    return f"{rule.name} ({options})" if options else rule.name
