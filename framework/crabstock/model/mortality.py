"""Natural mortality by year, sex, maturity and size, and its spread over the seasons."""

import math
from typing import NamedTuple

import numpy as np

from crabstock.definition.parameter_names import entry_name
from crabstock.definition.population import Mortality
from crabstock.errors import InputError, located, unknown
from crabstock.model.builder import Builder
from crabstock.model.parameters import Values
from crabstock.model.timelines import Layer, changed
from crabstock.numerics.arrays import Array, namespace, stack


class _Entry(NamedTuple):
    spec: Mortality
    level: int
    steps: list[tuple[str, int, Array]]
    layers: list[Layer]


class NaturalMortality:
    """M (per year), from base rates, steps with size and changes through time."""

    def __init__(self, builder: Builder) -> None:
        self._axes = axes = builder.axes
        self._entries: dict[str, _Entry] = {}
        self._chosen = np.full(axes.shape[:2], "", dtype=object)
        for number, spec in enumerate(builder.model.mortality, start=1):
            with located(builder.where(f"mortality[{number}]")):
                if spec.name in self._entries:
                    raise InputError(f"mortality is given twice for '{spec.name}'", "Remove one")
                for other in filter(None, (spec.relative_to, spec.follows)):
                    if other not in self._entries:
                        raise unknown("earlier entry of mortality", other, self._entries)
                self._entries[spec.name] = self._entry(builder, spec)
                picks = axes.pick_sexes(spec.sex), axes.pick_maturities(spec.maturity)
                self._chosen[np.ix_(*picks)] = spec.name
        with located(builder.where("mortality")):
            builder.require_cover(np.stack([np.where(self._chosen, 0, -1)] * 2), "mortality")

    def __call__(self, values: Values) -> tuple[Array, Array]:
        """M as (..., year, sex, maturity, size), and the base rate of the smallest mature males."""
        base: dict[str, Array] = {}
        yearly: dict[str, Array] = {}
        for name, (spec, level, steps, layers) in self._entries.items():
            rate = values[[level]]
            if spec.relative_to:
                rate = base[spec.relative_to] * namespace(rate).exp(rate)
            rate = rate * np.ones(self._axes.shape[-1])
            for form, index, larger in steps:
                rate = changed(rate, form, values[[index]] * larger, larger)
            base[name] = rate
            rate = rate[..., None, :] * np.ones((len(self._axes.all_years), 1))
            if spec.follows:
                rate = rate * yearly[spec.follows] / base[spec.follows][..., None, :]
            for layer in layers:
                rate = changed(
                    rate, layer.form, layer.size(values)[..., None], layer.active[:, None]
                )
            yearly[name] = rate
        by_sex = [stack([yearly[name] for name in names], -2) for names in self._chosen]
        return stack(by_sex, -3), base[self._chosen[0, -1]][..., 0]

    def _entry(self, builder: Builder, spec: Mortality) -> _Entry:
        name = entry_name("mortality", spec.sex, spec.maturity)
        level = builder.table.add(
            f"{name}.{'rate' if spec.rate else 'log_ratio'}", spec.rate or spec.log_ratio
        )
        steps = []
        for step in spec.by_size:
            parameter = step.rate or step.log_ratio
            assert parameter is not None
            index = builder.table.add(f"{name}.from_{step.size:g}", parameter)
            larger = np.arange(self._axes.shape[-1]) >= self._axes.size_index(step.size)
            steps.append(("replace" if step.rate else "exponential", index, larger))
        return _Entry(spec, level, steps, builder.layers(name, spec.changes, "m_penalty"))


def season_shares(builder: Builder) -> Array:
    """Give the share of natural mortality in each (year, season)."""
    axes, seasons = builder.axes, builder.model.seasons
    shares = np.full((len(axes.all_years), len(axes.seasons)), np.nan)
    origins = {}
    if seasons.shares:
        shares[:] = seasons.shares
    for row in seasons.table:
        with located(row.origin or builder.where("seasons.table")):
            shares[axes.year_index(row.year), axes.season_index(row.season)] = row.share
        origins[row.year] = row.origin
    if np.isnan(shares[-1]).all():
        shares[-1] = shares[-2]
    for year, row_shares in zip(axes.all_years, shares, strict=True):
        where = origins.get(year) or builder.where("seasons")
        if np.isnan(row_shares).any():
            raise InputError(f"a season has no share in {year}", "Give every season a row", where)
        if not math.isclose(row_shares.sum(), 1, abs_tol=2e-6):
            problem = f"the seasons' shares in {year} sum to {row_shares.sum():g}"
            raise InputError(problem, "Make them sum to 1", where)
    return shares
