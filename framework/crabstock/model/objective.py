"""The objective function: the negative log-likelihood, with its penalties and priors."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from crabstock.definition.stock import Stock
from crabstock.definition.validation import validate_data
from crabstock.model.builder import Builder
from crabstock.model.history import History
from crabstock.model.observations.growth import Increments, Tags
from crabstock.model.observations.ogives import Ogives
from crabstock.model.observations.sampled import SampledSeries
from crabstock.model.population import Observed, PopulationModel
from crabstock.model.priors import Priors
from crabstock.model.random_effects import COMPONENT
from crabstock.numerics.arrays import Array

Inputs = dict[str, dict[str, Array]]
Terms = tuple[str | Sequence[str], Array]
"""Terms of the objective, with the component of all of them or of each."""


class Objective:
    """A stock's model, ready to evaluate at any vector theta of its estimated parameters.

    If its fisheries `may_close`, its inputs have a factor on F for each year, season and fleet.
    """

    def __init__(self, stock: Stock, may_close: bool = False) -> None:
        self.model = model = stock.require_model()
        self.source, self.notes = stock.where, validate_data(model, stock.where)
        builder = Builder(model, stock.where)
        self.axes, self.table, self.quadratics = builder.axes, builder.table, builder.quadratics
        self.deviation_sets, self.random_effects = builder.deviation_sets, builder.random_effects
        self.population = PopulationModel(builder)
        self.sampled = sampled = SampledSeries(builder)
        self.catches, self.indices = sampled.catches, sampled.indices
        self.compositions, self._may_close = sampled.compositions, may_close
        self.tags, self.increments = Tags(builder), Increments(builder, self.population.growth)
        self.ogives = Ogives(builder, self.indices.catchability)
        self._seasons = np.union1d(sampled.seasons, self.ogives.seasons)
        self._priors = Priors(builder)
        self._series = {**model.catches, **model.indices, **model.compositions}
        others = {"growth_data": model.growth_data, "ogive_data": model.ogive_data}
        self.data_components = (*self._series, *others)
        for name, series in (*self._series.items(), *others.items()):
            self.quadratics.constant(name, series.weight * series.constant)
        for name, constant in model.constants.items():
            self.quadratics.constant(name, constant)

    def inputs(self, early: bool = False) -> Inputs:
        """Give the observed values and weights; with `early`, those before the fit's last phase."""
        return {
            **self.sampled.inputs(),
            "fished": {"open": np.ones(self.population.fishing.fished.shape)}
            if self._may_close
            else {},
            "tags": self.tags.inputs(),
            "increments": self.increments.inputs(),
            "ogives": self.ogives.inputs(),
            "recruitment": self.population.recruitment.inputs(),
            "random_effects": self.random_effects.inputs(),
            "mean_f": self.population.fishing.inputs(early),
            "quadratics": self.quadratics.inputs(),
            "weights": {
                "growth_data": np.array(self.model.growth_data.weight, dtype=float),
                "ogive_data": np.array(self.model.ogive_data.weight, dtype=float),
            },
        }

    def history(self, theta: Array, fished: bool = True, is_open: Array | None = None) -> History:
        """Run the population model. `theta` may have batch axes; without `fished`, F is 0.

        `is_open` multiplies F: (year, season, fleet).
        """
        return self.population.history(self.table.values(theta), fished, is_open)

    def total(self, theta: Array, inputs: Inputs) -> Array:
        """Give the negative log-likelihood, with penalties and priors, at `theta`: (estimated,)."""
        return sum(terms.sum() for _, terms in self._terms(theta, inputs) if terms.size)

    def components(self, theta: Array, inputs: Inputs | None = None) -> dict[str, float]:
        """Split the total by series and by penalty."""
        totals = dict.fromkeys(self._series, 0.0)
        for names, terms in self._terms(theta, inputs or self.inputs()):
            components = [names] * terms.size if isinstance(names, str) else names
            for name, term in zip(components, terms.ravel().tolist(), strict=True):
                totals[name] = totals.get(name, 0.0) + term
        return totals

    def every_term(self, theta: Array, inputs: Inputs) -> Array:
        """List all the terms of the total, and then the predictions behind them, in one vector."""
        predicted = [fit["predicted"] for fit in self.fits(theta, inputs).values()]
        terms = [terms for _, terms in self._terms(theta, inputs)]
        return np.concatenate([np.ravel(part) for part in (*terms, *predicted)])

    def fits(self, theta: Array, inputs: Inputs | None = None) -> dict[str, dict[str, Any]]:
        """Give predictions, residuals and terms for the catches, indices and compositions.

        An index's `residual` is its log residual over its `sd`, whatever its likelihood. The checks
        of the data use that, so that heavy tails cannot hide a slip. `Indices.quantile_residuals`
        gives residuals that are standard normal.
        """
        values = self.table.values(theta)
        return self.sampled.fits(values, self.observed(theta), inputs or self.inputs())

    def observed(self, theta: Array) -> Observed:
        """Run the population model as the observations need it. `theta` is (estimated,)."""
        return self.population.observed(self.population(self.table.values(theta)), self._seasons)

    def _terms(self, theta: Array, inputs: Inputs) -> Iterator[Terms]:
        values = self.table.values(theta)
        drivers = self.population(values, is_open=inputs["fished"].get("open"))
        observed = self.population.observed(drivers, self._seasons)
        for kind, fit in self.sampled.fits(values, observed, inputs).items():
            yield getattr(self, kind).components, fit["nll"]
        weights, recruitment = inputs["weights"], self.population.recruitment
        weight = weights["growth_data"]
        yield "growth_data", weight * self.tags.terms(drivers.conditions, inputs["tags"])
        yield "growth_data", weight * self.increments.terms(values, inputs["increments"])
        ogives = self.ogives.terms(observed, values, inputs["ogives"])
        yield "ogive_data", weights["ogive_data"] * ogives
        yield "recruitment", recruitment.terms(values, inputs["recruitment"])
        if self.random_effects:
            yield COMPONENT, self.random_effects.terms(values, inputs["random_effects"])
        if self.model.recruitment.balance_penalty:
            yield "sex_balance", recruitment.balance(drivers.recruits, inputs["recruitment"])
        yield "f_penalty", self.population.fishing.terms(drivers.f, inputs["mean_f"])
        if type(drivers.roughness) is not float:
            yield "curve_smoothness", drivers.roughness
        yield self.quadratics.components, self.quadratics.terms(values, inputs["quadratics"])
        yield "priors", self._priors.terms(values)
