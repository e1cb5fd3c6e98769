"""The economic analysis that a definition lists."""

import itertools
from typing import Any, ClassVar

import attrs

from crabstock.api.economics import require_ph
from crabstock.definition.rows import Row
from crabstock.errors import unknown
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.validation import limits
from crabstock.validation.checks import finite, non_negative, positive, require
from crabstock.validation.structuring import structure

DAYS_IN_YEAR = 365


@attrs.frozen(kw_only=True)
class StageRow(Row):
    """A stage before recruitment.

    Attributes
    ----------
    stage : str
        Its name.
    days, minimum_days : float
        The mean and the least time that survivors spend in it.
    molts : float
        The number of molts in it, which sets its share of the mortality.
    """

    stage: str
    days: float = positive()
    minimum_days: float = non_negative()
    molts: float = positive()

    def __attrs_post_init__(self) -> None:
        require(self.minimum_days <= self.days, "minimum_days is above days", "Correct one")


@attrs.frozen(kw_only=True)
class TankRow(Row):
    """One count in a survival experiment.

    Attributes
    ----------
    tank : str
        The tank's name.
    ph : float
        Its mean pH.
    day : float
        The days since the animals were put in.
    alive : int
        The number still alive.
    """

    tank: str
    ph: float = finite()
    day: float = non_negative()
    alive: int = limits.TANK_ANIMALS.field(least=0)

    def __attrs_post_init__(self) -> None:
        require_ph("ph", self.ph)


@attrs.frozen
class _CheckedMethod(Method):
    """Its options are checked, and its tables read, along with the rest of the definition."""

    kind: ClassVar[str]

    def __attrs_post_init__(self) -> None:
        if self.name not in registry().names(self.kind):
            return  # a saved fit still opens where its plugin is not installed
        plugin = structure(self.options, registry().find(self.kind, self.name))
        values: dict[str, Any] = {key: getattr(plugin, key, None) for key in self.options}
        tables = {key: list(value) for key, value in values.items() if _is_table(value)}
        object.__setattr__(self, "options", {**self.options, **tables})


@attrs.frozen
class EffectMethod(_CheckedMethod):
    """The name and options of a `survival-effect` plugin."""

    kind: ClassVar[str] = "survival-effect"


@attrs.frozen
class ModuleMethod(_CheckedMethod):
    """The name and options of an `economic-module` plugin."""

    kind: ClassVar[str] = "economic-module"


@attrs.frozen(kw_only=True)
class PreRecruitSettings:
    """The key `economics.pre_recruit`: the stages from embryo to recruit.

    Attributes
    ----------
    stages : tuple of StageRow
        In order.
    survival : float
        The share of embryos that survives them all, with no survival effect.
    step_days : float
        The time step of the stage model.
    """

    stages: tuple[StageRow, ...]
    survival: float = positive()
    step_days: float = positive(6.0)

    def __attrs_post_init__(self) -> None:
        require(self.survival < 1, f"survival is {self.survival:g}", "It must be below 1")
        require(self.stages, "there are no stages", "Give a row for each stage")
        seen = set()
        for row in self.stages:
            problem = f"the stage {row.stage} is given twice"
            require(row.stage not in seen, problem, "Rename one", row.origin)
            seen.add(row.stage)
            problem = f"the stage {row.stage} is shorter than a step of {self.step_days:g} days"
            require(row.days >= self.step_days, problem, "Lower step_days", row.origin)
        days = sum(row.days for row in self.stages)
        problem = f"the stages last {days:g} days"
        require(days <= 30 * DAYS_IN_YEAR, problem, "Keep them within 30 years")
        limits.STAGE_STEPS.check(days / self.step_days)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the stages, in order."""
        return tuple(row.stage for row in self.stages)


@attrs.frozen(kw_only=True)
class CalibrationSettings:
    """The table `[economics.calibration]`: tank counts to which the survival effect is fitted.

    Attributes
    ----------
    tanks : tuple of TankRow
        Counts of animals that were put in tanks as they entered `first_stage`.
    first_stage, last_stage : str
        The stages from the one to the other are tuned to the control.
    simulated : bool
        Whether to label everything that comes of the counts as simulated.
    bootstrap : int
        The number of replicates; 0 for none.
    seed : int
        Of the bootstrap.
    """

    tanks: tuple[TankRow, ...]
    first_stage: str
    last_stage: str
    simulated: bool = False
    bootstrap: int = limits.BOOTSTRAPS.field(100, least=0)
    seed: int = non_negative(1)

    def __attrs_post_init__(self) -> None:
        require(self.tanks, "there are no counts", "Give a row for each tank and day")
        limits.TANKS.check(len(self.by_tank()))
        for name, rows in self.by_tank().items():
            first = rows[0]
            require(
                first.day == 0 and first.alive and len(rows) > 1,
                f"tank {name} needs animals on day 0, and a later count",
                "Give the number put in as the count of day 0",
                first.origin,
            )
            for before, row in itertools.pairwise(rows):
                problem = f"tank {name} is counted twice on day {row.day:g}"
                require(row.day > before.day, problem, "Remove one row", row.origin)
                problem = f"tank {name} has a pH of both {first.ph:g} and {row.ph:g}"
                require(row.ph == first.ph, problem, "Give its mean pH on every row", row.origin)
                require(
                    row.alive <= before.alive,
                    f"the count in tank {name} rises from {before.alive} on day {before.day:g} "
                    f"to {row.alive} on day {row.day:g}",
                    "Give the number still alive, which can only fall",
                    row.origin,
                )

    def by_tank(self) -> dict[str, list[TankRow]]:
        """Group the counts by their tank's name, in order of day."""
        tanks: dict[str, list[TankRow]] = {}
        for row in sorted(self.tanks, key=lambda row: (row.tank, row.day)):
            tanks.setdefault(row.tank, []).append(row)
        return tanks


@attrs.frozen(kw_only=True)
class EconomicsSettings:
    """The `[economics]` table.

    Attributes
    ----------
    module : Method or None
        The `economic-module` that gives prices and costs. Without one there is only yield.
    survival_effect : Method or None
        The `survival-effect` that acts on the stages of `pre_recruit`.
    pre_recruit : PreRecruitSettings or None
        The stages from embryo to recruit.
    calibration : CalibrationSettings or None
        Tank counts, whose estimates replace the effect's stated parameters.
    form : Method
        The stock-recruit form.
    other_forms : tuple of Method
        Forms that the report sets beside it.
    proxy : Method or None
        The harvest rule to whose Fmsy and Bmsy the curves are tuned: by default Tier 3, over the
        years of the stock's harvest rule.
    sigma_r : float or None
        The SD of log recruitment. By default, that of past recruits about the tuned curve.
    discount_rate : float
        For the value of a projection (yr⁻¹).
    """

    module: ModuleMethod | None = None
    survival_effect: EffectMethod | None = None
    pre_recruit: PreRecruitSettings | None = None
    calibration: CalibrationSettings | None = None
    form: Method = Method("ricker")
    other_forms: tuple[Method, ...] = ()
    proxy: Method | None = None
    sigma_r: float | None = non_negative(None)
    discount_rate: float = non_negative(0.03)

    def __attrs_post_init__(self) -> None:
        rate = self.discount_rate
        require(rate < 1, f"discount_rate is {rate:g}", "Give 3% a year as 0.03")
        require((self.sigma_r or 0) <= 5, "sigma_r is over 5", "Give the SD of log recruitment")
        require(
            self.pre_recruit or not self.survival_effect,
            "a survival effect needs the stages that it acts on",
            "Add pre_recruit, with its stages and survival",
        )
        if self.calibration is None:
            return
        require(self.survival_effect, "there is nothing to calibrate", "Add a survival_effect")
        names = self.pre_recruit.names if self.pre_recruit else ()
        first, last = self.calibration.first_stage, self.calibration.last_stage
        for name in (first, last):
            if name not in names:
                raise unknown("stage in calibration", name, names)
        problem = f"in calibration, the last_stage {last} comes before the first_stage {first}"
        require(names.index(first) <= names.index(last), problem, "Swap them")


def _is_table(value: Any) -> bool:
    return isinstance(value, tuple) and bool(value) and isinstance(value[0], Row)
