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
    """One value of an indicator's series.

    Attributes
    ----------
    indicator : str
        The name of the series.
    year : int
        The year of the value.
    value : float or None
        A blank is unknown, whatever the indicator's `gaps`.
    """

    indicator: str
    year: int
    value: float | None = finite()


@attrs.frozen(kw_only=True)
class MetricRow(Row):
    """One stock's value of a trait.

    Attributes
    ----------
    stock, metric : str
        The names of the stock and the trait.
    value : float or None
        A blank is unknown.
    quality : int, optional
        From 0 (no data) to 4 (complete).
    group : str
        The heading under which the metric is shown.
    """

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

    Attributes
    ----------
    good : {"high", "low", "neither"}, optional
        The direction that favours the stock or its fishery. By default, neither.
    window : int, optional
        The number of recent years, which end in `year`. By default, 5.
    year : int, optional
        The current year, by default the last in any series. Later values do not count.
    first_year : int, optional
        Earlier values do not count.
    gaps : {"skip", "zero"}, optional
        With "zero", a year with no row is 0, as in a closed fishery.
    detectors : tuple of Method, optional
        Regime detectors, which test for shifts in the series' mean.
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
    """One series to score, with its `Treatment`. By default, the table's rows of its name.

    Attributes
    ----------
    label, unit, group : str
        The words for it in tables and figures.
    ratio : (str, str), optional
        Takes one series of the table over another.
    observed : tuple of str
        Takes the sum of these catch or index series of the model.
    fit : {"mmb", "recruits", "biomass", "numbers"}, optional
        Takes a quantity of the fit.
    sex : str
        The sex whose `biomass` or `numbers` are taken.
    sizes : (float, float), optional
        The two edges of size classes between which they are taken, in the stock's unit of size.
    scale : float
        Multiplies every value.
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
    """The `[indicators.metrics]` table.

    Attributes
    ----------
    table : tuple of MetricRow
        The traits of several stocks.
    stock : str, optional
        The stock to rank among the others. By default, the definition's name.
    reversed : tuple of str
        The metrics in which a low value is the vulnerability. In the rest, a high one is.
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
    """The `[indicators]` table, with the `Treatment` that every indicator inherits.

    Attributes
    ----------
    table : tuple of IndicatorRow
        Values by year. Each series in it is an indicator, unless a ratio uses it.
    series : Mapping[str, Indicator]
        Further indicators, and the settings of single ones.
    metrics : MetricSettings, optional
        The metric panel.
    """

    table: tuple[IndicatorRow, ...] = ()
    series: Mapping[str, Indicator] = attrs.Factory(dict)
    metrics: MetricSettings | None = None

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        _require_once([(f"{row.indicator} in {row.year}", row) for row in self.table])
        tabled = dict.fromkeys(row.indicator for row in self.table)
        for name, series in self.series.items():
            for part in () if series.observed or series.fit else series.ratio or (name,):
                if part not in tabled:
                    raise unknown("series of the indicators' table", part, tabled)

    @property
    def indicators(self) -> dict[str, Indicator]:
        """Every indicator, with the treatment that it inherits."""
        parts = {part for series in self.series.values() for part in series.ratio or ()}
        tabled = [row.indicator for row in self.table if row.indicator not in parts]
        is_all_tabled = set(self.series) <= set(tabled)
        names = tabled if is_all_tabled else [*self.series, *tabled]
        listed = {name: self.series.get(name, Indicator()) for name in dict.fromkeys(names)}
        return {name: self._inheriting(series) for name, series in listed.items()}

    def _inheriting(self, series: Indicator) -> Indicator:
        unset = [name for name in attrs.fields_dict(Treatment) if getattr(series, name) is None]
        return attrs.evolve(series, **{name: getattr(self, name) for name in unset})


def _require_once(rows: list[tuple[str, Row]]) -> None:
    keys = set()
    for key, row in rows:
        if key in keys:
            raise InputError(f"{key} is given twice", "Keep one row", row.origin)
        keys.add(key)
