"""The methods that a comparison applies to every stock, and what they come to for each."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import attrs

from crabstock.analyses.projection.projecting import projection_settings
from crabstock.analyses.projection.settings import NO_FISHING, ProjectionSettings
from crabstock.analyses.regimes.detecting import method_named
from crabstock.api.advice import CatchRule
from crabstock.api.analysis import Analysis
from crabstock.definition.overrides import overridden
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.errors import InputError, located, unknown
from crabstock.plugins.analyses import installed
from crabstock.plugins.kinds import DIAGNOSTIC
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.runtime.source_files import BUILT_IN_PACKAGES
from crabstock.validation.limits import PROJECTION_YEARS
from crabstock.validation.structuring import option_fields, structure

DETECTOR, AVERAGER, RULE = "regime-detector", "averager", "harvest-rule"
PROJECTION_KEYS = ("draws", "replicates", "seed", "sampler", "bycatch", "bycatch_years")
_OPTIONAL_TOPICS = ("regimes", "rebuilding", "acidification")
_KEPT_BY_ANOTHER_RULE = ("years", "period", "buffer", "p_star", "extra_sd")


@attrs.frozen(kw_only=True)
class Choices:
    """The methods that a comparison applies to every stock. Where one is None, each keeps its own.

    Attributes
    ----------
    detector, averager : str or None
        The names of a regime detector and of a recruitment averager.
    rule : str or None
        A federal tier sets the advice. A rule that sets a catch or an F is fished while rebuilding.
    period : Years or None
        The years for Bmsy and mean recruitment.
    projections : tuple of str
        Each stock runs the first of these that it lists.
    start : {"best-fit", "normal", "posterior"} or None
        Where the projections take their parameters from.
    loss_years : tuple of int
        The brood years for which the losses to acidification are given.
    skip : tuple of str
        Any of "regimes", "rebuilding", "acidification" and the names of added analyses.
    analyses : tuple of str
        Further analyses or diagnostics to run on every stock. The single values of each one's
        summary become rows, in each stock's own units.
    unit : str
        The common unit of weight.
    """

    detector: str | None = None
    averager: str | None = None
    rule: str | None = None
    period: Years | None = None
    projections: tuple[str, ...] = ()
    start: Literal["best-fit", "normal", "posterior"] | None = None
    loss_years: tuple[int, ...] = (2050, 2100)
    skip: tuple[str, ...] = ()
    analyses: tuple[str, ...] = ()
    unit: str = "t"

    def __attrs_post_init__(self) -> None:
        PROJECTION_YEARS.check(len(self.loss_years), name="loss_years")


@attrs.frozen(kw_only=True)
class Methods:
    """One stock's methods. `rule` is that of its advice, and `fishing` that of its projection."""

    detector: Method
    averager: Method
    rule: Method | None
    fishing: Method | None
    projecting: Mapping[str, Any] = attrs.Factory(dict)

    @property
    def keys(self) -> list[str]:
        """The options that they take."""
        options = map(options_of, _KINDS, self._plugins)
        return [*(key for keys in options for key in keys), *PROJECTION_KEYS]

    def with_options(self, options: Mapping[str, Any]) -> "Methods":
        """Give each method those of the options that it takes, and check it."""
        changed: list[Any] = []
        for kind, method in zip(_KINDS, self._plugins, strict=True):
            taken = {key: options[key] for key in options if key in options_of(kind, method)}
            changed.append(method and Method(method.name, overridden(method.options, taken)))
        detector, averager, rule, fishing = changed
        if "averager" in options_of(RULE, rule):
            averager = structure(options.get("averager", averager), Method, "--set")
            rule = rule.with_options(averager=averager)
        if rule and "years" in options:
            rule = Method(rule.name, {k: v for k, v in rule.options.items() if k != "period"})
        for kind, method in zip(_KINDS, (detector, averager, rule, fishing), strict=True):
            if method:  # a period is turned into years only once there is a fit
                stated = {key: value for key, value in method.options.items() if key != "period"}
                Method(method.name, stated).create(kind, f"{kind} '{method.name}'")
        projecting = {key: value for key, value in options.items() if key in PROJECTION_KEYS}
        return Methods(
            detector=detector, averager=averager, rule=rule, fishing=fishing, projecting=projecting
        )

    @property
    def _plugins(self) -> tuple[Method | None, ...]:
        return self.detector, self.averager, self.rule, self.fishing


_KINDS = (DETECTOR, AVERAGER, RULE, RULE)


def options_of(kind: str, method: Method | None) -> list[str]:
    """List the names of the options that a plugin takes."""
    return [f.name for f in option_fields(registry().find(kind, method.name))] if method else []


def methods_for(stock: Stock, choices: Choices) -> Methods:
    """Settle a stock's methods. One chosen by name starts from the options in its definition."""
    rule, fishing = stock.advice.rule if stock.advice else None, None
    if choices.rule and issubclass(registry().find(RULE, choices.rule), CatchRule):
        listed = [r for p in stock.projections.values() for r in (p.rule, *p.compare_with)]
        like = (method for method in listed if method.name == choices.rule and method != NO_FISHING)
        fishing = next(like, Method(choices.rule))
    elif choices.rule and rule and rule.name != choices.rule:
        valid = [*options_of(RULE, Method(choices.rule)), "period"]
        kept = [key for key in _KEPT_BY_ANOTHER_RULE if key in rule.options and key in valid]
        rule = Method(choices.rule, {key: rule.options[key] for key in kept})
    if rule and choices.period and "years" in options_of(RULE, rule):
        options = {k: v for k, v in rule.options.items() if k not in ("period", "bmsy")}
        rule = Method(rule.name, {**options, "years": choices.period})
    detectors, averagers = stock.regimes.detectors, stock.regimes.averagers
    averager: str | Method = next(iter(averagers), "standard")
    if rule and "averager" in options_of(RULE, rule):
        averager = structure(rule.options.get("averager", "standard"), Method, stock.where)
    detector = choices.detector or next(iter(detectors), "breakpoint")
    return Methods(
        detector=method_named(DETECTOR, detector, detectors, {}),
        averager=method_named(AVERAGER, choices.averager or averager, averagers, {}),
        rule=rule,
        fishing=fishing,
    )


def projection_for(
    stock: Stock, methods: Methods, choices: Choices, years: Years | None = None
) -> ProjectionSettings:
    """Make the settings of the first chosen projection that the stock lists.

    If none is chosen, all get the same: from the best fit, with no directed fishing, and with
    recruits resampled from the `years` of Bmsy.
    """
    name = next((name for name in choices.projections if name in stock.projections), None)
    if choices.projections and name is None:
        raise InputError(f"this stock has no projection {' or '.join(choices.projections)}")
    sampler = Method("resample", {"years": years} if years else {})
    common = ProjectionSettings(start="best-fit", sampler=sampler, replicates=1)
    given = {"start": choices.start, "rule": methods.fishing, **methods.projecting}
    options = {key: value for key, value in given.items() if value is not None}
    with located(stock.where):
        settings = projection_settings(stock, name or common, options)[1]
    return attrs.evolve(settings, bmsy_years=None, bmsy=None) if choices.period else settings


def added_analyses(stocks: Sequence[Stock], choices: Choices) -> list[Analysis]:
    """List those that get a topic: any that is asked for, and any plugin's that a stock lists."""
    analyses = {a.name: a for a in (*installed(DIAGNOSTIC), *installed()) if a.name != "compare"}
    outside = [
        a for a in installed() if type(a).__module__.partition(".")[0] not in BUILT_IN_PACKAGES
    ]
    optional = dict.fromkeys([*_OPTIONAL_TOPICS, *(a.name for a in outside), *choices.analyses])
    for name in choices.analyses:
        if name not in analyses:
            raise unknown("analysis or diagnostic", name, sorted(analyses), "--analysis")
    for name in choices.skip:
        if name not in optional:
            raise unknown("topic", name, optional, "--skip")
    listed = [analysis.name for analysis in outside if any(map(analysis.is_listed, stocks))]
    names = dict.fromkeys([*listed, *choices.analyses])
    return [analyses[name] for name in names if name not in choices.skip]
