"""The population's course through the model's years."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from crabstock.model.axes import Axes
from crabstock.model.conditions import Conditions
from crabstock.model.dynamics import Catch, Year, catch_biomass, mature_biomass
from crabstock.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False, kw_only=True)
class History:
    """The estimated population, with its fishing and life history, in every year.

    Arrays by year run over `axes.all_years`. Of the last, only the start is known. Numbers and
    biomass are in the stock's units.
    """

    axes: Axes
    conditions: Conditions
    f: Array
    """Fully selected F: (..., year, season, fleet, sex)."""
    sex_ratios: Array
    """Each sex's usual F over the males': (..., fleet, sex)."""
    recruits: Array
    """Numbers that recruit: (..., year, sex)."""
    numbers: Array
    """At the start of each season: (..., year, season, sex, maturity, shell, size)."""
    catch_rate: Array
    """Total mortality Z, or in a pulse capture: (..., year, season, sex, maturity, size)."""
    base_mortality: Array
    """M (per year) of the smallest mature males, before any change through time: (...)."""

    def __repr__(self) -> str:
        return f"<History of {self.axes.years[0]}-{self.axes.years[-1]}>"

    @property
    def total_mortality(self) -> Array:
        """Total mortality Z in each season; the usual term for `catch_rate`."""
        return self.catch_rate

    @property
    def mmb(self) -> Array:
        """Mature male biomass over `axes.years`: (..., year)."""
        return mature_biomass(self.axes, self.conditions, self.numbers)[..., :-1]

    @property
    def total_recruits(self) -> Array:
        """Recruits of both sexes over `axes.years`: (..., year)."""
        return self.recruits[..., :-1, :].sum(axis=-1)

    @property
    def catch(self) -> Catch:
        """Retained catch and total catch mortality over `axes.years`: (..., year, fleet)."""
        both = catch_biomass(
            self.conditions, self.f, Year(self.numbers, self.total_mortality, None)
        )
        return Catch(*(part[..., :-1, :] for part in both))

    def until(self, last_year: int) -> "History":
        """Cut it short, as if it were of a model that ended earlier.

        Parameters
        ----------
        last_year
            The last year with a fishery. Of the next, only the start means anything.

        Returns
        -------
        History
            Over the earlier years.
        """
        years = range(self.axes.years[0], last_year + 1)

        def cut(array: Array, later_axes: int) -> Array:
            return array[(..., slice(len(years) + 1), *[slice(None)] * later_axes)]

        return attrs.evolve(
            self,
            axes=attrs.evolve(self.axes, years=years),
            conditions=self.conditions.map(lambda _, array, count: cut(array, count)),
            f=cut(self.f, 3),
            recruits=cut(self.recruits, 1),
            numbers=cut(self.numbers, 5),
            catch_rate=cut(self.catch_rate, 4),
        )

    def directed_f(self, fleets: Sequence[str]) -> Array:
        """Sum the males' fully selected F over some fleets and all seasons.

        Parameters
        ----------
        fleets
            Their names.

        Returns
        -------
        Array
            F (per year) over `axes.years`: (..., year).
        """
        chosen = [self.axes.fleet_index(name) for name in fleets]
        return self.f[..., :-1, :, :, 0][..., chosen].sum(axis=(-2, -1))

    def numbers_table(self) -> "pd.DataFrame":
        """Tabulate the numbers at the start of the season in which they are reported.

        Returns
        -------
        pandas.DataFrame
            The columns are year, sex, maturity, shell, size (the lower edge of the class) and
            numbers.
        """
        import pandas as pd

        axes = self.axes
        years = axes.years if axes.numbers_season else axes.all_years
        labels = [years, axes.sexes, axes.maturities, axes.shells, axes.size_breaks[:-1]]
        index = pd.MultiIndex.from_product(
            labels, names=["year", "sex", "maturity", "shell", "size"]
        )
        numbers = np.ravel(self.numbers[: len(years), axes.numbers_season])
        return pd.DataFrame({"numbers": numbers}, index=index).reset_index()
