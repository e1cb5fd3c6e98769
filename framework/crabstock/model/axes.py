"""The model's axes and calendar. Numbers have the shape (..., sex, maturity, shell, size)."""

from typing import Self

import attrs
import numpy as np

from crabstock.definition.model import Model
from crabstock.errors import InputError, unknown
from crabstock.numerics.arrays import Array


@attrs.frozen(kw_only=True)
class Axes:
    """The labels along each axis of a model's arrays, and the events of its year.

    An axis that the model does not track has the one label "all". Arrays by year have a row for
    each of `years` and one more, for the year of the advice.

    Attributes
    ----------
    years
        From the model's first year to its last with a fishery.
    seasons, fleets, sexes, maturities, shells
        The labels of each axis, in order.
    size_breaks
        The edges of the size classes, in the stock's unit of size.
    pulses
        For each season, whether its fishery is a pulse.
    molt_season, recruitment_season
        The positions of the seasons at whose ends crab molt and recruit.
    mmb_season, numbers_season
        The positions of those at whose starts MMB and the reported numbers are read.
    terminal_molt, matures_by_premolt_size, old_shell_molts, male_weight, female_weight
        As in the definition's `population`.
    """

    years: range
    seasons: tuple[str, ...]
    fleets: tuple[str, ...]
    sexes: tuple[str, ...]
    maturities: tuple[str, ...]
    shells: tuple[str, ...]
    size_breaks: tuple[float, ...]
    pulses: tuple[bool, ...]
    molt_season: int
    recruitment_season: int
    mmb_season: int
    numbers_season: int
    terminal_molt: bool
    male_weight: float
    female_weight: float | None = None
    matures_by_premolt_size: bool = False
    old_shell_molts: bool = False

    @classmethod
    def of(cls, model: Model) -> Self:
        """Read the axes from a definition.

        Parameters
        ----------
        model
            A stock's model.

        Returns
        -------
        Axes
            Its axes.
        """
        population, seasons = model.population, model.seasons
        return cls(
            years=model.years,
            seasons=seasons.names,
            fleets=tuple(model.fleets),
            sexes=tuple(population.sexes),
            maturities=("immature", "mature") if population.track_maturity else ("all",),
            shells=("new", "old") if population.track_shell else ("all",),
            size_breaks=population.size_breaks,
            pulses=tuple(name in seasons.pulses for name in seasons.names),
            molt_season=seasons.names.index(seasons.molt),
            recruitment_season=seasons.names.index(seasons.recruitment),
            mmb_season=seasons.names.index(seasons.mmb),
            numbers_season=seasons.names.index(seasons.numbers or seasons.names[0]),
            terminal_molt=population.terminal_molt,
            male_weight=population.male_weight,
            female_weight=population.female_weight,
            matures_by_premolt_size=population.matures_by_premolt_size,
            old_shell_molts=population.old_shell_molts,
        )

    @property
    def sex_weights(self) -> Array:
        """Each sex's weight in mature biomass: (sex,)."""
        female = 1 - self.male_weight if self.female_weight is None else self.female_weight
        return np.array([self.male_weight, female])[: len(self.sexes)]

    @property
    def all_years(self) -> range:
        """The model's years, and then the year of the advice."""
        return range(self.years.start, self.years.stop + 1)

    @property
    def sizes(self) -> Array:
        """The midpoint of each size class, in the stock's unit of size: (size,)."""
        breaks = np.array(self.size_breaks, dtype=float)
        return (breaks[:-1] + breaks[1:]) / 2

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """The lengths of the axes (sex, maturity, shell, size)."""
        return len(self.sexes), len(self.maturities), len(self.shells), len(self.size_breaks) - 1

    @property
    def cells(self) -> int:
        """How many numbers of crab a history holds."""
        return len(self.all_years) * len(self.seasons) * int(np.prod(self.shape))

    def year_index(self, year: int) -> int:
        """Find a year along the year axis.

        Parameters
        ----------
        year
            One of `all_years`.

        Returns
        -------
        int
            Its position, from 0.

        Raises
        ------
        InputError
            If it is outside the model.
        """
        if year not in self.all_years:
            span = f"{self.years[0]}-{self.all_years[-1]}"
            raise InputError(f"the year {year} is outside the model", f"Use a year in {span}")
        return year - self.years.start

    def fleet_index(self, name: str) -> int:
        """Find a fleet along the fleet axis.

        Parameters
        ----------
        name
            One of `fleets`.

        Returns
        -------
        int
            Its position, from 0.

        Raises
        ------
        InputError
            If there is no such fleet.
        """
        return _position("fleet", name, self.fleets)

    def season_index(self, name: str) -> int:
        """Find a season along the season axis.

        Parameters
        ----------
        name
            One of `seasons`.

        Returns
        -------
        int
            Its position, from 0.

        Raises
        ------
        InputError
            If there is no such season.
        """
        return _position("season", name, self.seasons)

    def size_index(self, size: float) -> int:
        """Find the class that holds a size. The upper edge belongs to the last class.

        Parameters
        ----------
        size
            In the stock's unit of size.

        Returns
        -------
        int
            Its position, from 0.

        Raises
        ------
        InputError
            If it is outside the size breaks.
        """
        breaks = self.size_breaks
        if not breaks[0] <= size <= breaks[-1]:
            span = f"{breaks[0]:g}-{breaks[-1]:g}"
            raise InputError(f"the size {size:g} is outside the model", f"Use a size in {span}")
        return min(int(np.searchsorted(breaks, size, side="right")), len(breaks) - 1) - 1

    def pick_sexes(self, label: str) -> list[int]:
        """Find what a label covers along the sex axis.

        Parameters
        ----------
        label
            "all", "male" or "female".

        Returns
        -------
        list of int
            The positions.

        Raises
        ------
        InputError
            If the model does not track it.
        """
        return _pick("sex", label, self.sexes)

    def pick_maturities(self, label: str) -> list[int]:
        """Find what a label covers along the maturity axis.

        Parameters
        ----------
        label
            "all", "immature" or "mature".

        Returns
        -------
        list of int
            The positions.

        Raises
        ------
        InputError
            If the model does not track it.
        """
        return _pick("maturity", label, self.maturities)

    def pick_shells(self, label: str) -> list[int]:
        """Find what a label covers along the shell axis.

        Parameters
        ----------
        label
            "all", "new" or "old".

        Returns
        -------
        list of int
            The positions.

        Raises
        ------
        InputError
            If the model does not track it.
        """
        return _pick("shell condition", label, self.shells)

    def require_classes(self, sizes: tuple[float, ...]) -> None:
        """Check that a table's sizes name the first classes, in order, with none left out.

        Parameters
        ----------
        sizes
            A size within each class.

        Raises
        ------
        InputError
            If a class is missed or repeated.
        """
        classes = [self.size_index(size) for size in sizes]
        if classes != list(range(len(classes))):
            wanted = ", ".join(f"{size:g}" for size in self.size_breaks[:-1])
            raise InputError(
                f"the sizes {', '.join(f'{size:g}' for size in sizes)} miss or repeat a class",
                f"Give one value for each class: {wanted}",
            )


def _pick(what: str, label: str, labels: tuple[str, ...]) -> list[int]:
    if label == "all":
        return list(range(len(labels)))
    if label not in labels:
        remedy = f"Leave the {what} out, or have [population] track it"
        raise InputError(f"the model does not track the {what} '{label}'", remedy)
    return [labels.index(label)]


def _position(what: str, name: str, names: tuple[str, ...]) -> int:
    if name not in names:
        raise unknown(what, name, names)
    return names.index(name)
