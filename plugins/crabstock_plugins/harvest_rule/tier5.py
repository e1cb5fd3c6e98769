"""Federal Tier 5, from past catches."""

from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array, Years
from crabstock.api.advice import Limit, Outlook, ReferencePoints, solve
from crabstock.api.regimes import require
from crabstock_plugins.harvest_rule._federal import BufferedAbc

_HIGHEST_F = 50.0


@attrs.frozen(kw_only=True)
class Tier5(BufferedAbc):
    """Federal Tier 5: the OFL is the mean total catch mortality of `years`.

    There is no Bmsy or status. It also serves a stock that has catches but no model.

    Attributes
    ----------
    years : Years
        Those of the mean catch. By default, all.
    buffer, p_star, extra_sd : float
        The ABC is (1 - buffer) OFL; or, with `p_star`, that quantile of a lognormal OFL whose
        log-scale variance is ln(1 + CV²) + extra_sd².
    """

    name: ClassVar[str] = "tier5"
    tier: ClassVar[int] = 5
    years: Years = attrs.Factory(Years)

    def reference_points(self, outlook: Outlook) -> ReferencePoints:
        """Give NaN for both."""
        return ReferencePoints(np.nan, np.nan)

    def limit(self, outlook: Outlook, reference: ReferencePoints) -> Limit:
        """Give the mean catch, and the directed F that would take it."""
        ofl = self.ofl_from_catches(np.array(outlook.axes.years), outlook.past_catch)
        f = solve(lambda f: outlook.fish(f).dead.sum(axis=-1) - ofl, 0.0, _HIGHEST_F)
        return Limit(ofl, f, outlook.fish(f), self.tier)

    def ofl_from_catches(self, years: Array, catches: Array) -> Array:
        """Average the catches, or raise InputError unless each of the years has exactly one."""
        chosen = self.years.require_within(years[0], years[-1], "the years with a catch")
        counts = (np.array(chosen)[:, None] == years).sum(axis=1)
        missing, repeated = (Years.of(np.compress(x, chosen)) for x in (counts == 0, counts > 1))
        require(counts.all(), f"there is no catch for {missing}", "Add it, or set the rule's years")
        require(counts.max() == 1, f"there are several catches for {repeated}", "Keep one a year")
        return catches[..., np.isin(years, chosen)].mean(axis=-1)
