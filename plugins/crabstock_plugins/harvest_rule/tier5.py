"""Federal Tier 5, from past catches."""

from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array, Years, unknown
from crabstock.api.advice import Limit, OflPart, Outlook, PastCatches, ReferencePoints, solve
from crabstock.api.regimes import require
from crabstock_plugins.harvest_rule._federal import BufferedAbc

_HIGHEST_F = 50.0
_RETAINED = "retained catch"


@attrs.frozen(kw_only=True)
class Tier5(BufferedAbc):
    """Federal Tier 5: the OFL is the mean total catch mortality of `years`.

    There is no Bmsy or status. It also serves a stock that has catches but no model. The retained
    catch and each kind of bycatch may have a period of their own:

        OFL = mean retained catch x (1 + the sum of mean ratios) + the sum of mean bycatches

    Attributes
    ----------
    years : Years
        Those of the mean catch, for whatever has no period of its own. By default, all.
    retained_years : Years, optional
        Those of the mean retained catch.
    bycatch_years : Mapping[str, Years]
        Those of the mean mortality of a kind of bycatch. With a model, each fleet is a kind.
    ratio_years : Mapping[str, Years]
        For a kind that follows the retained catch, as the directed fishery's discards do, the years
        of its mean ratio to that catch. Years with no retained catch are left out.
    buffer, p_star, extra_sd : float
        The ABC is (1 - buffer) OFL; or, with `p_star`, that quantile of a lognormal OFL whose
        log-scale variance is ln(1 + CV²) + extra_sd².
    """

    name: ClassVar[str] = "tier5"
    tier: ClassVar[int] = 5
    years: Years = attrs.Factory(Years)
    retained_years: Years | None = None
    bycatch_years: Mapping[str, Years] = attrs.field(factory=dict, hash=False)
    ratio_years: Mapping[str, Years] = attrs.field(factory=dict, hash=False)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        for kind in self.ratio_years:
            problem = f"'{kind}' is in both bycatch_years and ratio_years"
            require(kind not in self.bycatch_years, problem, "Keep it in one")

    def reference_points(self, outlook: Outlook) -> ReferencePoints:
        """Give NaN for both."""
        return ReferencePoints(np.nan, np.nan)

    def limit(self, outlook: Outlook, reference: ReferencePoints) -> Limit:
        """Give the mean catch, and the directed F that would take it."""
        ofl = sum(part.catch for part in self.ofl_parts(outlook.past_catches))
        f = solve(lambda f: outlook.fish(f).dead.sum(axis=-1) - ofl, 0.0, _HIGHEST_F)
        return Limit(ofl, f, outlook.fish(f), self.tier)

    def ofl_from_catches(self, years: Array, catches: Array) -> Array:
        """Average the catches, or raise InputError unless each of the years has exactly one."""
        require(
            not (self.retained_years or self.bycatch_years or self.ratio_years),
            "periods for the retained catch and for bycatch need the catch of each kind",
            "Name a table with the columns year, kind and catch as advice.catches",
        )
        repeated = Years.of(years[1:][np.diff(years) == 0])
        chosen = _chosen(self.years, years, catches, "catch")
        twice = Years.of(repeated.among(years[chosen]))
        require(not twice.spans, f"there are several catches for {twice}", "Keep one a year")
        return catches[..., chosen].mean(axis=-1)

    def ofl_parts(self, past: PastCatches) -> list[OflPart]:
        """Average the retained catch and each kind of bycatch over its own period."""
        for kind in (*self.bycatch_years, *self.ratio_years):
            if kind not in past.bycatch:
                raise unknown("kind of bycatch", kind, past.bycatch)
        parts = []
        if not np.isnan(past.retained).all():
            parts.append(self._mean(None, self.retained_years, past.years, past.retained))
        problem = f"there is no {_RETAINED}, only the kinds {', '.join(past.bycatch)}"
        is_needed = self.retained_years or self.ratio_years
        require(parts or not is_needed, problem, 'Give its rows the kind "retained"')
        for kind, catches in past.bycatch.items():
            if kind in self.ratio_years:
                parts.append(_by_ratio(kind, self.ratio_years[kind], past, parts[0].catch))
            else:
                parts.append(self._mean(kind, self.bycatch_years.get(kind), past.years, catches))
        return parts

    def _mean(
        self, kind: str | None, period: Years | None, years: Array, catches: Array
    ) -> OflPart:
        what = f"bycatch of '{kind}'" if kind else _RETAINED
        if period is None:  # all such kinds share their years, so that a misspelt one is found
            wanted = self.years.require_within(years[0], years[-1], "the years with a catch")
            _require_known(wanted, years, catches, what)
        chosen = _chosen(period or self.years, years, catches, what)
        return OflPart(kind, Years.of(years[chosen]), catches[..., chosen].mean(axis=-1))


def _by_ratio(kind: str, period: Years, past: PastCatches, mean_retained: Array) -> OflPart:
    """Take the mean of the yearly ratios, and not the ratio of the means."""
    chosen = _chosen(period, past.years, past.retained, _RETAINED)
    chosen &= _in_every_member(past.retained > 0)
    problem = f"there is no {_RETAINED} above 0 in {period}, so '{kind}' has no ratio to it"
    require(chosen.any(), problem, "Choose years in which the fishery was open")
    fished, bycatch = Years.of(past.years[chosen]), past.bycatch[kind]
    _require_known(past.years[chosen], past.years, bycatch, f"bycatch of '{kind}'")
    ratio = (bycatch[..., chosen] / past.retained[..., chosen]).mean(axis=-1)
    return OflPart(kind, fished, ratio * mean_retained, ratio)


def _chosen(period: Years, years: Array, catches: Array, what: str) -> Array:
    """Mark the years of a period, each of which must have a catch."""
    known = years[_in_every_member(~np.isnan(catches))]
    require(len(known), f"there is no {what}", "Add it")
    wanted = period.require_within(known[0], known[-1], f"the years with a {what}")
    _require_known(wanted, years, catches, what)
    return np.isin(years, wanted)


def _require_known(wanted: Array, years: Array, catches: Array, what: str) -> None:
    missing = Years.of(np.setdiff1d(wanted, years[_in_every_member(~np.isnan(catches))]))
    remedy = "Add it, as 0 if there was none, or set its years in the rule"
    require(not missing.spans, f"there is no {what} for {missing}", remedy)


def _in_every_member(holds: Array) -> Array:
    return holds.reshape(-1, holds.shape[-1]).all(axis=0)
