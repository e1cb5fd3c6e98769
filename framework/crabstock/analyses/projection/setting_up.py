"""From a projection's settings to its operating model and its management procedures."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.advising import advise
from crabstock.analyses.advice.by_draw import DRAWS_AT_ONCE, reference_by_draw
from crabstock.analyses.projection.draws import Draws
from crabstock.analyses.projection.settings import SAMPLED, ProjectionSettings
from crabstock.analyses.projection.simulation import Management, OperatingModel
from crabstock.analyses.regimes.detecting import regime_data
from crabstock.analyses.regimes.periods import regime_periods, resolve_period
from crabstock.analyses.state_rule.rules import KIND, with_stock_options
from crabstock.api.advice import CatchRule, Outlook, ReferencePoints
from crabstock.api.projection import Broods, Past, single_lag
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import advice_settings
from crabstock.assessment.harvest_rules import abc_depends_on_cv
from crabstock.definition.years import Years
from crabstock.errors import MissingInformationError
from crabstock.numerics.arrays import Array
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.validation.checks import require
from crabstock.validation.structuring import option_fields


@attrs.define(eq=False)
class Setup:
    """What all the harvest rules of one projection share.

    Attributes
    ----------
    assessment : Assessment
        The fit that is projected.
    settings : ProjectionSettings
        The projection's table.
    draws : Draws
        The parameters from which the runs start.
    broods : Broods or None
        Any effect on the survival of young crab.
    operating_model : OperatingModel
        The simulated stock and fleets.
    bmsy : Array
        Each run's rebuilding target, in the stock's unit of weight.
    """

    assessment: Assessment
    settings: ProjectionSettings
    draws: Draws
    broods: Broods | None
    operating_model: OperatingModel = attrs.field(init=False)
    bmsy: Array = attrs.field(init=False)
    _references: dict[str, ReferencePoints] = attrs.field(factory=dict, init=False)

    def __attrs_post_init__(self) -> None:
        settings = self.settings
        first = self.assessment.require_history("A projection").axes.all_years[-1]
        years = settings.span(first, self.draws.count)
        self.operating_model = OperatingModel(
            outlook=self._projected_outlook(),
            draws=self.draws.count,
            replicates=settings.replicates,
            years=years,
            seed=settings.seed,
            recruitment=settings.sampler.create("sampler").prepare(self._past(years)),
            broods=self.broods,
            max_f=settings.max_f,
        )
        proxy = self._reference_by_run(self.federal).bmsy
        self.bmsy = np.full(self.operating_model.size, settings.bmsy) if settings.bmsy else proxy
        if np.isnan(self.bmsy).any():
            raise MissingInformationError(
                f"the stock's rule, {self.federal.name}, sets no Bmsy to rebuild to",
                "Give the projection a bmsy",
            )

    @property
    def world(self) -> OperatingModel:
        """Another name for `operating_model`."""
        return self.operating_model

    @property
    def federal(self) -> Method:
        """The stock's federal rule, with the projection's years for Bmsy."""
        return federal_rule(self.assessment, self.settings.bmsy_years)

    @property
    def outlook(self) -> Outlook:
        """The coming year for each draw, as the advice has it."""
        return self.draws.outlook(self.assessment, advice_settings(self.assessment))

    def management(self, rule: Method) -> Management:
        """Make the management procedure of a harvest rule.

        Parameters
        ----------
        rule : Method
            A catch rule acts under the stock's federal rule. A federal rule replaces the stock's,
            and takes from it the options that it does not state.

        Returns
        -------
        Management
            With each run's reference points.
        """
        federal, below = self.federal, None
        if issubclass(registry().find(KIND, rule.name), CatchRule):
            below = with_stock_options(self.assessment.stock, rule).create(KIND)
        else:
            federal = self.assessment.dated(in_place_of(federal, rule))
        reference, cv = self._reference_by_run(federal), ofl_cv(self.assessment, federal)
        return Management(federal=federal.create(KIND), reference=reference, cv=cv, rule=below)

    def reference_by_draw(self, rule: Method) -> ReferencePoints:
        """Find the reference points of each draw of the parameters.

        Parameters
        ----------
        rule : Method
            A federal rule, such as `federal`.

        Returns
        -------
        ReferencePoints
            Each is (draw,).
        """
        if (key := f"by draw {rule}") not in self._references:
            self._references[key] = self._reference_of(rule, np.arange(self.draws.count))
        return self._references[key]

    def _projected_outlook(self) -> Outlook:
        advice, settings = advice_settings(self.assessment), self.settings
        future = settings.future or advice.future
        future = attrs.evolve(future, f_years=settings.bycatch_years or future.f_years)
        outlook = self.draws.outlook(self.assessment, attrs.evolve(advice, future=future))
        # The years of the bycatch say nothing of how the directed fleets fish.
        usual = self.outlook.fishing if settings.future is None else outlook.fishing
        fishing = usual._replace(bycatch=outlook.fishing.bycatch * settings.bycatch)
        return attrs.evolve(outlook, fishing=fishing)

    def _past(self, years: range) -> Past:
        lag = self.assessment.stock.regimes.lag
        return Past(
            outlook=self.outlook,
            draws=self.draws.count,
            reference=self.reference_by_draw(self.federal),
            regime_data=regime_data(self.assessment),
            lag_shares=self.broods.lag_shares if self.broods else single_lag(lag) if lag else None,
            period=self._period,
            regimes=self._regimes,
            years=years,
        )

    def _period(self, period: Years | str | None) -> Years:
        return resolve_period(self.assessment, period or "all")

    def _regimes(self, detector: str | None) -> Mapping[int | None, tuple[Years, float]]:
        usual = self.assessment.stock.regimes.weights_from or "breakpoint"
        return regime_periods(self.assessment, detector or usual)

    def _reference_by_run(self, rule: Method) -> ReferencePoints:
        runs = self.operating_model.runs(range(self.operating_model.size))
        if self.settings.bmsy_years != SAMPLED:
            return ReferencePoints(*(x[runs.draws] for x in self.reference_by_draw(rule)))
        if (key := f"by run {rule}") not in self._references:
            recruitment: Any = self.operating_model.recruitment
            require(
                hasattr(recruitment, "periods"),
                f"the sampler '{self.settings.sampler.name}' draws on no years for Bmsy to follow",
                "Give bmsy_years as years",
            )
            periods, chosen = recruitment.periods(runs)
            points = np.zeros((len(ReferencePoints._fields), len(chosen)))
            for i in np.unique(chosen):
                draws, position = np.unique(runs.draws[chosen == i], return_inverse=True)
                options = {k: v for k, v in rule.options.items() if k != "bmsy"}
                of_period = Method(rule.name, options | {"years": periods[i]})
                points[:, chosen == i] = np.array(self._reference_of(of_period, draws))[:, position]
            self._references[key] = ReferencePoints(*points)
        return self._references[key]

    def _reference_of(self, rule: Method, draws: Array) -> ReferencePoints:
        at_once = len(draws) if self.draws.thetas is None else DRAWS_AT_ONCE
        return reference_by_draw(rule.create(KIND), self.outlook, draws, at_once)


def federal_rule(assessment: Assessment, bmsy_years: Years | str | None = None) -> Method:
    """Give the stock's federal rule, with any named period as years, or with other years."""
    rule = advice_settings(assessment).rule
    options = dict(rule.options)
    named = options.pop("period", None)
    if bmsy_years not in (None, SAMPLED):
        options.pop("bmsy", None)
        named = bmsy_years
    if named is not None:
        options["years"] = resolve_period(assessment, named or "all")
    return assessment.dated(Method(rule.name, options))


def in_place_of(federal: Method, rule: Method) -> Method:
    """Give a federal rule those options of the one that it replaces which it does not state."""
    valid = {field.name for field in option_fields(registry().find(KIND, rule.name))}
    valid -= {"p_star", "extra_sd"} if "buffer" in rule.options else set()  # they would override it
    shared = {key: value for key, value in federal.options.items() if key in valid}
    return Method(rule.name, {**shared, **rule.options})


def ofl_cv(assessment: Assessment, federal: Method) -> float:
    """Give the CV of today's OFL if the rule's ABC depends on it, and otherwise NaN."""
    if not abc_depends_on_cv(federal.create(KIND)):
        return math.nan
    advice = advise(assessment, federal)
    return advice.standard_errors.get("ofl", math.nan) / advice.ofl if advice.ofl else 0.0
