"""The ecosystem and socioeconomic indicators that a definition lists."""

from collections.abc import Mapping
from typing import Literal

import attrs

from crabstock.definition.rows import Row, Sex
from crabstock.errors import InputError, unknown
from crabstock.plugins.method import Method
from crabstock.validation.checks import finite, positive, require

Good = Literal["high", "low", "neither"]
Gaps = Literal["skip", "zero"]
FEWEST_YEARS = 3


@attrs.frozen(kw_only=True)
class IndicatorRow(Row):
    """A blank value is unknown, whatever the indicator's `gaps`."""

    indicator: str
    year: int
    value: float | None = finite()


@attrs.frozen(kw_only=True)
class MetricRow(Row):
    """One stock's value of a trait. `quality` runs from 0 (no data) to 4 (complete)."""

    stock: str
    metric: str
    value: float | None = finite()
    quality: int | None = None
    group: str = ""

    def __attrs_post_init__(self) -> None:
        require(self.quality in (None, *range(5)), f"quality is {self.quality}", "Give 0 to 4")


@attrs.frozen(kw_only=True)
class Treatment:
    """How a series is judged. What an indicator leaves unset it takes from `[indicators]`.

    `good` is the direction that favours the stock or its fishery. The recent years are the last
    `window` up to the current `year`. Years before `first_year` or after `year` do not count.
    With `gaps = "zero"`, a year with no row is 0, as in a closed fishery.
    """

    good: Good | None = None
    window: int | None = None
    year: int | None = None
    first_year: int | None = None
    gaps: Gaps | None = None
    detectors: tuple[Method, ...] | None = None

    def __attrs_post_init__(self) -> None:
        require(
            self.window is None or self.window >= FEWEST_YEARS,
            f"window is {self.window}",
            f"It must be {FEWEST_YEARS} years or more",
        )


@attrs.frozen(kw_only=True)
class Indicator(Treatment):
    """By default its values are the table's rows of its own name.

    It may instead be a `ratio` of two of the table's series, the sum of some `observed` catches
    or indices of the model, or a quantity of the `fit`. The fit's `biomass` and `numbers` are
    those of `sex` between the two `sizes`. All values are multiplied by `scale`.
    """

    label: str = ""
    unit: str = ""
    group: str = ""
    ratio: tuple[str, str] | None = None
    observed: tuple[str, ...] = ()
    fit: Literal["mmb", "recruits", "biomass", "numbers"] | None = None
    sex: Sex = "all"
    sizes: tuple[float, float] | None = None
    scale: float = positive(1.0)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        require(
            sum(map(bool, (self.ratio, self.observed, self.fit))) <= 1,
            "an indicator has one source",
            "Keep only one of ratio, observed and fit",
        )
        require(
            self.fit in ("biomass", "numbers") or (self.sex == "all" and not self.sizes),
            "sex and sizes pick crab from the fit",
            'Add fit = "biomass" or fit = "numbers", or remove them',
        )


@attrs.frozen(kw_only=True)
class MetricSettings:
    """`stock` is ranked among the others; by default it is the definition's name.

    A high value is a vulnerability, except in the `reversed` metrics.
    """

    table: tuple[MetricRow, ...]
    stock: str | None = None
    reversed: tuple[str, ...] = ()

    def __attrs_post_init__(self) -> None:
        _require_once([(f"{row.metric} of {row.stock}", row) for row in self.table])
        metrics = dict.fromkeys(row.metric for row in self.table)
        for name in self.reversed:
            if name not in metrics:
                raise unknown("reversed metric", name, metrics)


@attrs.frozen(kw_only=True)
class IndicatorSettings(Treatment):
    """The `[indicators]` table. Each series in `table` is an indicator, unless a ratio uses it."""

    table: tuple[IndicatorRow, ...] = ()
    series: Mapping[str, Indicator] = attrs.Factory(dict)
    metrics: MetricSettings | None = None

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        _require_once([(f"{row.indicator} in {row.year}", row) for row in self.table])
        tabled = dict.fromkeys(row.indicator for row in self.table)
        for name, own in self.series.items():
            for part in () if own.observed or own.fit else own.ratio or (name,):
                if part not in tabled:
                    raise unknown("series of the indicators' table", part, tabled)

    @property
    def indicators(self) -> dict[str, Indicator]:
        """Every indicator, with the treatment that it inherits."""
        parts = {part for own in self.series.values() for part in own.ratio or ()}
        tabled = [row.indicator for row in self.table if row.indicator not in parts]
        is_all_tabled = set(self.series) <= set(tabled)
        names = tabled if is_all_tabled else [*self.series, *tabled]
        listed = {name: self.series.get(name, Indicator()) for name in dict.fromkeys(names)}
        return {name: self._inheriting(own) for name, own in listed.items()}

    def _inheriting(self, own: Indicator) -> Indicator:
        unset = [name for name in attrs.fields_dict(Treatment) if getattr(own, name) is None]
        return attrs.evolve(own, **{name: getattr(self, name) for name in unset})


def _require_once(rows: list[tuple[str, Row]]) -> None:
    seen = set()
    for key, row in rows:
        if key in seen:
            raise InputError(f"{key} is given twice", "Keep one row", row.origin)
        seen.add(key)
