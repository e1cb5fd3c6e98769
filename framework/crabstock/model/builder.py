"""Registers a definition's parameters and their penalties while the model is put together."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from crabstock.definition.model import Model
from crabstock.definition.parameters import Change, Deviations, Parameter
from crabstock.definition.years import Years
from crabstock.errors import InputError, unknown
from crabstock.model.axes import Axes
from crabstock.model.parameters import ParameterTable, Values
from crabstock.model.quadratics import Quadratics
from crabstock.model.random_effects import RandomEffects, RandomSet
from crabstock.model.timelines import Layer, Timeline
from crabstock.numerics.arrays import Array
from crabstock.validation.checks import require

# Centred deviations leave their mean undetermined. This pins it at 0, where it adds nothing.
_CENTRING_WEIGHT = 1e4


class PenaltyNames(NamedTuple):
    """The components of the objective that a set of deviations adds to."""

    spread: str
    mean: str
    smoothness: str


@attrs.frozen(eq=False)
class DeviationSet:
    """Yearly deviations, by their positions in the parameter table."""

    index: Array
    centred: bool
    years: Array
    """For each, the earliest `last_year` with which the model would still have it."""
    estimated: Array
    """Whether each is estimated. Only those are moved to make the sum 0."""

    def __call__(self, values: Values) -> Array:
        """Give the deviations as the model uses them: (..., deviation)."""
        raw = values[self.index]
        if not self.centred:
            return raw
        mean = raw.mean(axis=-1, keepdims=True)
        return raw - (mean if self.estimated.all() else mean * self.shares)

    @property
    def shares(self) -> Array:
        """The multiple of their mean that centring takes from each."""
        return self.estimated / self.estimated.mean()


class Builder:
    """What the parts of a model share: its axes, its parameter table and its penalties."""

    def __init__(self, model: Model, source: str) -> None:
        self.model = model
        self.source = source
        self.axes = Axes.of(model)
        self.table = ParameterTable()
        self.quadratics = Quadratics()
        self.deviation_sets: list[DeviationSet] = []
        self.random_effects = RandomEffects(self.table)

    def where(self, key: str) -> str:
        """Say how an error names a key of the definition."""
        return f"{self.source}, key {key}"

    def constant_in_time(self, name: str, parameter: Parameter) -> int:
        """Register a parameter that may have no changes, and give its position in the table."""
        if parameter.changes:
            raise InputError(f"{name} cannot change through time", "Remove its changes")
        return self.table.add(name, parameter)

    def timeline(self, name: str, parameter: Parameter) -> Timeline:
        """Register a parameter with its blocks and other changes through time."""
        index = np.full(len(self.axes.all_years), self.table.add(name, parameter))
        layers = self.layers(name, parameter.changes, "parameter_deviations")
        while layers and layers[0].form == "replace":
            blocks = layers.pop(0)
            index = np.where(blocks.active, blocks.index[blocks.weights.argmax(axis=1)], index)
        return Timeline(index, tuple(layers), parameter.log)

    def layers(self, name: str, changes: Sequence[Change], component: str) -> list[Layer]:
        """Register changes through time. Their penalties go to `component` of the objective."""
        layers: list[Layer] = []
        for change in changes:
            layer = self._layer(name, change, component)
            both = layers[-1].then(layer) if layers else None
            layers[len(layers) - bool(both) :] = [both or layer]
        return layers

    def deviations(
        self,
        name: str,
        spec: Deviations,
        labels: Sequence[object],
        years: Sequence[int],
        components: PenaltyNames,
        smoothed: bool = True,
    ) -> DeviationSet:
        """Register a deviation for each of `labels`, with the penalties of `spec`.

        Without `smoothed`, the caller adds the smoothness penalty itself.
        """
        names = [str(label) for label in labels]
        for label in spec.start if isinstance(spec.start, Mapping) else ():
            if label not in names:
                raise unknown(f"year in the starts of {name}:", label, names)
        for label in spec.by_year:
            if label not in names:
                raise unknown(f"year in by_year of {name}:", label, names)
        index = [self.table.add(f"{name}.{label}", spec.parameter(label)) for label in names]
        estimated = np.array([not self.table.parameters[i].fixed for i in index], dtype=bool)
        centred = spec.sum_to_zero and not (spec.fixed or spec.random) and bool(estimated.any())
        added = DeviationSet(np.array(index, int), centred, np.array(years, int), estimated)
        self.deviation_sets.append(added)
        if spec.random:
            self._add_random(name, spec, added)
            return added
        if index:
            pull = spec.mean_penalty + _CENTRING_WEIGHT * centred
            self.quadratics.square_of_mean(components.mean, index, pull)
        for position in index:
            self.quadratics.square(components.spread, position, spec.square_penalty)
            if spec.sd:
                self.quadratics.normal(components.spread, position, 0, spec.sd, spec.sd_weight)
        if smoothed:
            self.quadratics.smoothness(components.smoothness, index, spec.smoothness, years)
        return added

    def year_mask(self, years: Years) -> Array:
        """Mark `years` among all the model's years, the advice year included."""
        mask = np.array([year in years for year in self.axes.all_years])
        if not mask.any():
            span = f"{self.axes.years[0]}-{self.axes.years[-1]}"
            raise InputError(f"the years {years} are outside the model", f"Use years in {span}")
        return mask

    def require_cover(self, chosen: Array, what: str) -> None:
        """Check that no cell of `chosen`, (year, sex, ...), is still negative.

        The advice year, where nothing was chosen for it, is given the last year's choice.
        """
        chosen[-1] = np.where(chosen[-1] < 0, chosen[-2], chosen[-1])
        if (chosen < 0).any():
            year, sex, *_ = np.argwhere(chosen < 0)[0]
            raise InputError(
                f"{what} is missing for {self.axes.sexes[sex]}s in {self.axes.all_years[year]}",
                "Make the entries cover every year, sex and maturity",
            )

    def covariate(self, name: str, needed: Array) -> Array:
        """Give a covariate's value in each year that is `needed`, and 0 in the others."""
        rows = self.model.data.covariates
        known = {row.year: row.value for row in rows if row.covariate == name}
        if not known:
            raise unknown("covariate", name, dict.fromkeys(row.covariate for row in rows))
        result = np.zeros(len(needed))
        for i in np.flatnonzero(needed):
            year = self.axes.all_years[i]
            if year not in known:
                remedy = "Add it to the covariates table, or leave that year out"
                raise InputError(f"the covariate '{name}' has no value for {year}", remedy)
            result[i] = known[year]
        return result

    def _add_random(self, name: str, spec: Deviations, deviations: DeviationSet) -> None:
        """Give the estimated deviations their density. A fixed one is no part of the process."""
        index, years = (a[deviations.estimated] for a in (deviations.index, deviations.years))
        process = spec.process or "independent"
        require(len(index) > 0, f"{name} has no deviations to estimate", "Remove random = true")
        require(
            process == "independent" or bool((np.diff(years) > 0).all()),
            f"{name} has more than one deviation in a year, so they must be independent",
            "Remove the process",
        )
        variance = {
            key: self.constant_in_time(f"{name}.{key}", parameter)
            for key, parameter in spec.variance_parameters().items()
        }
        self.random_effects.sets.append(
            RandomSet(
                name=self.table.names[variance["sigma"]].replace(".sigma", ""),
                process=process,
                index=index,
                years=years,
                sigma=variance["sigma"],
                correlation=variance.get("correlation"),
                replaced=spec.replaced,
            )
        )

    def _layer(self, name: str, change: Change, component: str) -> Layer:
        active = self.year_mask(change.years)
        if change.effect is not None:
            index = self.table.add(f"{name}.{change.covariate or change.years}", change.effect)
            if change.sd:
                self.quadratics.normal(component, index, 0, change.sd)
            weights = self.covariate(change.covariate, active) if change.covariate else 1.0 * active
            return Layer(change.form, active, np.array([index]), weights[:, None])
        assert change.deviations is not None
        years = change.years.among(self.axes.all_years)
        names = PenaltyNames(component, component, component)
        needed = [year - 1 for year in years]  # a model's conditions reach into its advice year
        deviations = self.deviations(f"{name}.deviation", change.deviations, years, needed, names)
        weights = np.eye(len(active))[:, active]
        if change.random_walk:
            weights = weights.cumsum(axis=0) * active[:, None]
        if deviations.centred:
            weights = weights - (weights * deviations.shares).mean(axis=1, keepdims=True)
        return Layer(change.form, active, deviations.index, weights)
