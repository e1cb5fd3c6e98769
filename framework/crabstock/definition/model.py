"""The part of a definition that describes a size-structured model."""

from collections.abc import Mapping

import attrs

from crabstock.definition.curves import Curve, everywhere
from crabstock.definition.fleets import Fleet
from crabstock.definition.parameters import fixed
from crabstock.definition.population import Growth, Mortality, Population, Seasons
from crabstock.definition.recruitment import Initial, Recruitment
from crabstock.definition.series import (
    CatchSeries,
    CompositionSeries,
    Data,
    GrowthSeries,
    IndexSeries,
    Series,
)
from crabstock.validation import limits
from crabstock.validation.checks import calendar_year, require
from crabstock.validation.last_year import date_fields


@attrs.frozen(kw_only=True)
class Model:
    """In TOML these keys stand at the top level. Where entries of a list overlap, the later wins.

    `last_year` is the last with a fishery; the first season of the next may have observations.
    `molting` is the chance of a molt, and `maturing` that of maturing in it.
    `ogive_data` weights the maturity ogives among the data.
    `constants` are added to the objective's components by name.
    """

    first_year: int = calendar_year()
    last_year: int = calendar_year()
    population: Population
    seasons: Seasons
    mortality: tuple[Mortality, ...]
    molting: tuple[Curve, ...] = everywhere(1.0)
    maturing: tuple[Curve, ...] = ()
    growth: tuple[Growth, ...]
    recruitment: Recruitment
    initial: Initial
    fleets: Mapping[str, Fleet]
    catches: Mapping[str, CatchSeries] = attrs.Factory(dict)
    indices: Mapping[str, IndexSeries] = attrs.Factory(dict)
    compositions: Mapping[str, CompositionSeries] = attrs.Factory(dict)
    growth_data: GrowthSeries = attrs.Factory(GrowthSeries)
    ogive_data: Series = attrs.Factory(Series)
    constants: Mapping[str, float] = attrs.Factory(dict)
    data: Data = attrs.Factory(Data)

    def __attrs_post_init__(self) -> None:
        date_fields(self, int(self.last_year))
        require(
            self.first_year < self.last_year,
            f"the model runs from {self.first_year} to {self.last_year}",
            "Make last_year later than first_year",
        )
        require(
            bool(self.maturing) == self.population.track_maturity,
            "maturing and population.track_maturity go together",
            "Give both or neither",
        )
        require(
            self.population.track_maturity or not self.data.ogives,
            "maturity ogives can be fitted only if maturity is tracked",
            "Set population.track_maturity = true, or remove data.ogives",
        )
        require(
            self.initial.kind != "equilibrium"
            or not all(
                m.rate == fixed(0.0) and not (m.changes or m.by_size) for m in self.mortality
            ),
            "natural mortality (M) is 0, so the population has no equilibrium to start from",
            "Give mortality a rate above 0, or choose another kind of initial population",
        )
        require(self.fleets, "the model has no fleets", "Add a [fleets.NAME] table")
        self.check_limits()

    def check_limits(self) -> None:
        """Refuse a model that is too large to build."""
        population, seasons, fleets = self.population, len(self.seasons.names), len(self.fleets)
        sizes = len(population.size_breaks) - 1
        limits.MODEL_YEARS.check(len(self.years))
        limits.SIZE_CLASSES.check(sizes)
        limits.SEASONS.check(seasons)
        limits.FLEETS.check(fleets)
        groups = len(population.sexes) * 2 ** (population.track_maturity + population.track_shell)
        limits.MODEL_CELLS.check(len(self.years) * groups * sizes * (seasons * fleets + sizes))

    @property
    def years(self) -> range:
        """From `first_year` to `last_year`."""
        return range(self.first_year, self.last_year + 1)
