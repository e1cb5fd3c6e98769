"""The population's weight, gear, mortality, numbers and growth, by year and size."""

import itertools
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from crabstock.gmacs.folder import Folder
from crabstock.gmacs.writing.mortality_rates import fishing_mortality, total_mortality
from crabstock.gmacs.writing.text import RULE, line, matrix, midpoints, numbered, table
from crabstock.model.dynamics import step_year
from crabstock.model.history import History
from crabstock.numerics.arrays import Array

Axis = list[tuple[int, Any]]
"""Positions along an array's axis in GMACS's order, each with its label."""


class Population:
    """GMACS puts mature crab first. If it does not track them, all are mature and new-shelled."""

    def __init__(self, history: History) -> None:
        self._history, self._conditions = history, history.conditions
        self._axes = axes = history.axes
        self._years: Axis = list(enumerate(axes.years))
        self._seasons: Axis = list(enumerate(axes.seasons))
        self._sexes: Axis = list(enumerate(axes.sexes))
        self._fleets: Axis = list(enumerate(axes.fleets))
        tracks_maturity, tracks_shell = len(axes.maturities) > 1, len(axes.shells) > 1
        self._maturities: Axis = (
            [(1, "mature"), (0, "immature")] if tracks_maturity else [(0, "mature")]
        )
        self._maturity_codes: Axis = [(i, n) for n, (i, _) in enumerate(self._maturities, start=1)]
        self._shells: Axis = list(enumerate(("new", "old")[: 1 + tracks_shell]))
        self._sizes, self._classes = midpoints(axes.sizes), numbered(len(axes.sizes))

    def weights(self, folder: Folder) -> list[str]:
        """Write weight and the proportion mature at size."""
        axes = self._sexes, self._maturity_codes, self._years
        rows = _rows(self._conditions.weight, "yxm", "xmy", *axes)
        mature = [[cell.value for cell in row] for row in folder.control.sizes.mature.values()]
        return [
            RULE,
            *table(
                "BiomassByXM", f"Sex Maturity Year {self._sizes}", [f"# {self._classes}", *rows]
            ),
            *matrix("maturity", mature),
        ]

    def gear(self) -> list[str]:
        """Write selectivity, retention and discarding at size, by year, sex and fleet."""
        conditions, lines = self._conditions, [RULE, "#--Selectivity"]
        axes = list(enumerate(self._axes.all_years)), self._sexes, self._fleets
        for name, heading, curves in (
            ("slx_capture", "Selectivity", conditions.selectivity),
            ("slx_retaind", "Retention", conditions.retention),
            ("slx_discard", "Discard", 1 - conditions.retention),
        ):
            lines += table(name, f"Year Sex Fleet {heading}", _rows(curves, "yfx", "yxf", *axes))
        return lines

    def mortality(self) -> list[str]:
        """Write M, fully selected F, and F and Z at size."""
        history, conditions, seasons = self._history, self._conditions, line(self._axes.seasons)
        natural = [
            line(year, sex, maturity, conditions.natural_mortality[y, x, m])
            for x, sex in self._sexes
            for m, maturity in self._maturities
            for y, year in self._years
        ]
        by_season = _rows(history.f, "ytfx", "xfy", self._sexes, self._fleets, self._years)
        by_fleet = _rows(history.f, "ytfx", "xyt", self._sexes, self._years, self._seasons)
        lines = [
            RULE,
            "# Natural, Fishing and Total mortality",
            "# Proportion of M by season",
            *table(
                "m_prop", f"Year {seasons}", _rows(conditions.season_shares, "y", "y", self._years)
            ),
            *table("Natural_mortality-by-class", f"Year Sex Maturity {self._classes}", natural),
            "# Fully-selected fishing mortality-by-season by sex and fishery",
            *table(
                "Fully-selected_FM_by_season_sex_and_fishery",
                f"Sex Fleet Year {seasons}",
                by_season,
            ),
            "# Fully-selected_fishing mortality by fleet",
            *table(
                "Fully-selected_FM_by_fleet", line("Sex Year Season", self._axes.fleets), by_fleet
            ),
        ]
        kinds = (
            ("continuous", self._sizes, self._maturities),
            ("discrete", self._classes, self._maturity_codes),
        )
        for kind, sizes, _ in kinds:
            f = fishing_mortality(history, kind == "discrete")
            rows = _rows(f, "ytx", "xyt", self._sexes, self._years, self._seasons)
            lines += [
                f"# Fishing mortality-at-size by sex and season ({kind.title()})",
                *table(f"FM-at-size_by_sex_and_season_({kind})", f"Sex Year Season {sizes}", rows),
            ]
        for kind, sizes, maturities in kinds:
            z = total_mortality(history, kind == "discrete")
            rows = _rows(z, "ytxm", "xmyt", self._sexes, maturities, self._years, self._seasons)
            heading = f"Sex Maturity Year Season Total_mortality {sizes}"
            lines += [
                f"# Total mortality by size-class ({kind})",
                *table(f"TM-by-size-class_({kind})", heading, rows),
            ]
        return lines

    def numbers(self) -> list[str]:
        """Write numbers at size by year, for all crab and for each group."""
        lines = [RULE, "# Numbers-at-size"]
        groups = [("total", "", "", "")]
        for state in ("", "new", "old", "mature", "immature"):
            maturity, shell = ("", state) if state in ("new", "old") else (state, "")
            groups += [
                (f"{sex}s_{state}".rstrip("_"), sex, maturity, shell) for sex in self._axes.sexes
            ]
        for name, *group in groups:
            rows = [line(year, row) for year, row in self._numbers_of(*group)]
            lines += ["", f"# N({name})", *table(f"N({name})", f"Year {self._classes}", rows)]
        rows = []
        for sex, (_, maturity), (_, shell) in itertools.product(
            ("male", "female"), self._maturities[::-1], self._shells
        ):
            # GMACS lists mature females even in a model of males, and gmacsr makes them a column.
            if sex in self._axes.sexes or maturity == "mature":
                rows += ["", f"# N({sex}s_{maturity}_{shell})".replace("immature", "imature")]
                for year, row in self._numbers_of(sex, maturity, shell):
                    rows.append(line(year, sex, maturity, f"{shell}_shell", row))
        heading = f"year sex maturity shell_con {self._sizes}"
        return [*lines, *table("N(sex_maturity_shell_con)", heading, rows)]

    def growth(self) -> list[str]:
        """Write molting, each distinct growth and size-transition matrix, and maturing."""
        conditions, first_year = self._conditions, self._axes.years[0]
        heading, axes = f"Sex Year {self._sizes}", (self._sexes, self._years)
        growth, size = ["", "# Growth_transition_matrix"], ["", "# Size_transition_matrices"]
        for x, sex in self._sexes:
            matrices = conditions.growth[:-1, x]
            firsts = np.sort(np.unique(matrices, axis=0, return_index=True)[1])
            for number, year in enumerate(firsts, start=1):
                which = f"for (sex, increment_no): {sex} {number}"
                growth += [
                    f"#growth_matrix {which}",
                    *matrix(f"growth_matrix_{sex}_{number}", matrices[year].T),
                ]
                size += [
                    f"#size_matrix {which}using molt_probability in year {first_year}",
                    *matrix(f"size_matrix_{sex}_{number}", self._size_transition(year)[:, x]),
                ]
        molting = table("Molt probability", heading, _rows(conditions.molting, "yx", "xy", *axes))
        lines = [RULE, "#Molting and growth", *molting, *growth, *size]
        if len(self._maturities) > 1:
            rows = _rows(conditions.maturing, "yx", "xy", *axes)
            lines += ["", "# Mature probability", *table("mature_probability", heading, rows)]
        return lines

    def _numbers_of(self, *group: str) -> Iterator[tuple[int, Array]]:
        """By year, for a sex, maturity and shell condition. An empty one stands for all."""
        axes = self._axes
        chosen = [
            [position for position, name in axis if wanted in ("", name)]
            for axis, wanted in zip(
                (self._sexes, self._maturities, self._shells), group, strict=True
            )
        ]
        for position, year in enumerate(axes.years if axes.numbers_season else axes.all_years):
            numbers = self._history.numbers[position, axes.numbers_season]
            yield year, numbers[np.ix_(*chosen)].sum(axis=(0, 1, 2))

    def _size_transition(self, growth_year: int) -> Array:
        """Where a crab of each size is a year later, if none dies: (before, sex, after)."""
        axes, first = self._axes, self._conditions.in_year(0)
        conditions = attrs.evolve(
            first,
            growth=self._conditions.growth[growth_year],
            natural_mortality=0 * first.natural_mortality,
        )
        crab = np.zeros((len(axes.sizes), *axes.shape))
        crab[:, :, 0, 0] = np.eye(len(axes.sizes))[:, None]
        no_recruits = np.zeros(len(axes.sexes))
        year = step_year(axes, conditions, 0 * self._history.f[0], crab, no_recruits)
        return year.end.sum(axis=(-3, -2))


def _rows(array: Array, layout: str, order: str, *axes: Axis) -> list[str]:
    """Write a line for each combination of `axes`, which `order` names as `layout` the array's.

    The letters are y for year, t for season, f for fleet, x for sex and m for maturity. The axis
    that is left over runs along the line.
    """
    array = np.moveaxis(array, [layout.index(letter) for letter in order], range(len(order)))
    return [
        line([name for _, name in cell], array[tuple(position for position, _ in cell)])
        for cell in itertools.product(*axes)
    ]
