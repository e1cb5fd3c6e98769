"""What one run of the analysis `recruitment` is asked for. Its table is `[regimes]`."""

from collections.abc import Mapping
from typing import Any

import attrs

from crabstock.analyses.regimes.settings import RegimeSettings
from crabstock.definition.overrides import overridden
from crabstock.definition.stock import Stock
from crabstock.validation.structuring import structure, unstructure

_CHOICES = ("period", "averager", "start_years")


@attrs.frozen(kw_only=True)
class RecruitmentSettings:
    """The choices of `crabstock recruitment`.

    Attributes
    ----------
    period : tuple of str
        Names in `[regimes.periods]`, or years such as "1996-2018". By default, all that it lists.
    averager : tuple of str
        Plugins, or names in `[regimes.averagers]`. The first sets Bmsy.
    start_years : bool, optional
        Whether to average from every start year too. By default, yes if there are recruits.
    regimes : RegimeSettings
        The stock's table, with any keys overridden.
    averager_options : Mapping
        Options for every averager, such as `scale`.
    """

    period: tuple[str, ...] = ()
    averager: tuple[str, ...] = ()
    start_years: bool | None = None
    regimes: RegimeSettings = attrs.Factory(RegimeSettings)
    averager_options: Mapping[str, Any] = attrs.Factory(dict)


def recruitment_settings(stock: Stock, options: Mapping[str, Any]) -> RecruitmentSettings:
    """Sort options into the analysis's choices, keys of `[regimes]`, and the averagers' options."""
    rest, where = dict(options), "the settings of recruitment"
    chosen: dict[str, Any] = {key: rest.pop(key) for key in _CHOICES if key in rest}
    keys = {key: rest.pop(key) for key in attrs.fields_dict(RegimeSettings) if key in rest}
    chosen["regimes"] = overridden(unstructure(stock.regimes), keys) if keys else stock.regimes
    return attrs.evolve(structure(chosen, RecruitmentSettings, where), averager_options=rest)
