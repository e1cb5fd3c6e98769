"""The objective by component, raw and weighted, and the fit to molt increments."""

import math

import attrs
import numpy as np

from crabstock.gmacs.components import PENALTY_COMPONENTS, as_gmacs_counts
from crabstock.gmacs.control_file import PENALTIES, ControlFile
from crabstock.gmacs.writing.results import Results
from crabstock.gmacs.writing.text import NA, RULE, line, table, vector
from crabstock.model.builder import Builder
from crabstock.model.observations.growth import Tags
from crabstock.numerics.arrays import Array


class Likelihoods:
    """GMACS reports each component before its emphasis too, even where that is 0."""

    def __init__(self, results: Results) -> None:
        self._results, objective = results, results.counterpart.objective
        self._model = model = objective.model
        self._net = as_gmacs_counts(results.fit.likelihood)
        self._raw = as_gmacs_counts(results.counterpart.components(_without_emphasis))
        self._series = {
            "Catches": list(model.catches),
            "Index": list(model.indices),
            "Size_composition": results.counterpart.composition_names,
        }
        self._recruitment = [self._net["recruitment"], 0.0, self._net["sex_ratio_deviations"]]
        self._increments = self._increment_fits()
        sexes = objective.axes.sexes
        self._tagging = np.array([self._tags_of(sex) for sex in sexes])
        self._growth = np.array([self._increments[sex][-1].sum() for sex in sexes])

    def by_type(self) -> list[str]:
        """Write the raw and weighted total of each type of data, and the whole objective."""
        totals = [
            [sum((terms[name] for name in series), 0.0) for terms in (self._raw, self._net)]
            for series in self._series.values()
        ]
        weight = self._model.growth_data.weight
        return [
            "#--Likelihoods-by-type (raw and weighted)",
            "Likelihoods_by_type: list",
            line("Catch_data:", totals[0]),
            line("Index_data:", totals[1]),
            line("Size_data:", totals[2]),
            line("Stock_recruitment:", [sum(self._recruitment)] * 2),
            line("Tagging_data:", self._tagging.sum(), weight * self._tagging.sum()),
            line("Growth_data:", self._growth.sum(), weight * self._growth.sum()),
            line("Penalties:", sum(self._net[name] for name in PENALTY_COMPONENTS.values())),
            line("Priors:", self._net["priors"]),
            line("Initial_size_structure:", self._net["initial_numbers"]),
            line("Positive_growth_penalty:", 0.0),
            line("Total:", self._results.fit.objective),
            ">EOL<",
        ]

    def by_series(self) -> list[str]:
        """Write each series' raw likelihood, emphasis and weighted likelihood."""
        lines = ["#Likelihoods_by_type_and_fleet", "--Likelihoods_by_type_and_fleet: list"]
        specs = {**self._model.catches, **self._model.indices, **self._model.compositions}
        for title, series in self._series.items():
            raw, net = ([terms[name] for name in series] for terms in (self._raw, self._net))
            lines += _weighted(title, raw, [specs[n].weight if n else 0.0 for n in series], net)
        weight = self._results.folder.control.tag_weight
        return [
            *lines,
            "--Recruitment_penalities: list",
            line("Penalities    :", self._recruitment),
            ">EOL<",
            *_weighted("Tagging", self._tagging, [weight], weight * self._tagging),
            "--Growth_likelihood: list",
            line("Raw_likelihood    :", self._growth),
            line("posfun:", 0.0),
            ">EOL<",
            ">EOL<",
        ]

    def penalties(self) -> list[str]:
        """Write each penalty, raw and weighted, and then the largest gradient."""
        weights, lines = self._results.folder.control.penalties, ["--Penalties: list"]
        for number, (title, field, name) in PENALTIES.items():
            weight = getattr(weights, field)
            lines.append(line(f"{number}. {title}:", self._raw[name], weight, self._net[name]))
        return [*lines, "", line("Maximum gradient:", self._results.fit.max_gradient), ">EOL<"]

    def unweighted(self) -> list[str]:
        """Write GMACS's vectors nloglike, nlogPenalty and priorDensity."""
        kinds = [[self._raw[name] for name in series] for series in self._series.values()]
        kinds += [self._recruitment, self._tagging.tolist(), self._growth.tolist()]
        penalties = [self._raw[PENALTY_COMPONENTS.get(n + 1, "")] for n in range(max(PENALTIES))]
        priors = [row.prior for row in self._results.parameters if row.estimated]
        return [
            RULE,
            "#Simple likelihood",
            *(line(f"nloglike[{n}]:", terms) for n, terms in enumerate(kinds, start=1)),
            *vector("nlogPenalty", penalties),
            *vector("priorDensity", priors),
            *vector("grwthPosFun", 0.0),
            *self._without_a_row(),
        ]

    def growth_data(self) -> list[str]:
        """Write the observed and predicted size after each molt, if there are such data."""
        rows = self._model.data.increments
        fits = {sex: iter(zip(*fit, strict=True)) for sex, fit in self._increments.items()}
        lines = []
        for row in rows:
            predicted, nll = next(fits[row.sex])
            sizes = row.size, row.size + row.increment, row.size + predicted
            lines.append(line(1 + (row.sex == "female"), sizes, nll))
        heading = "sex  premolt_size  obs_postmolt_size  prd_postmolt_size  nll"
        title = "## Fits to non-tagging growth data"
        return [RULE, title, *table("growth_data", heading, lines)] if rows else []

    def _without_a_row(self) -> list[str]:
        """Components that later versions added. They are in the total."""
        placed = {"recruitment", "sex_ratio_deviations", "growth_data", "priors", "initial_numbers"}
        placed |= set(PENALTY_COMPONENTS.values())
        placed |= {name for series in self._series.values() for name in series}
        return [
            line(f"#Also in the total: {name}", value)
            for name, value in self._net.items()
            if name not in placed and not math.isclose(value, 0, abs_tol=1e-8)
        ]

    def _tags_of(self, sex: str) -> float:
        rows = tuple(row for row in self._model.data.tags if row.sex == sex)
        model = attrs.evolve(self._model, data=attrs.evolve(self._model.data, tags=rows))
        tags = Tags(Builder(model, self._results.counterpart.objective.source))
        return float(tags.terms(self._results.history.conditions, tags.inputs()).sum())

    def _increment_fits(self) -> dict[str, tuple[Array, Array]]:
        """Each sex's predicted increments, and their negative log-likelihoods."""
        objective = self._results.counterpart.objective
        values = objective.table.values(objective.table.start)
        terms = objective.increments.terms(values, objective.increments.inputs())
        fits = {}
        for number, sex in enumerate(objective.axes.sexes):
            sizes = np.array([row.size for row in self._model.data.increments if row.sex == sex])
            growth = objective.population.growth
            predicted = growth.increments_at(number, sizes)(values)[0] if len(sizes) else NA * sizes
            fits[sex], terms = (predicted, terms[: len(sizes)]), terms[len(sizes) :]
        return fits


def _weighted(title: str, raw: Array, weights: list[float], net: Array) -> list[str]:
    return [
        f"--{title}: list",
        line("Raw_likelihood:", raw),
        line("Emphasis      :", [float(weight) for weight in weights]),
        line("Net_likelihood:", net),
        ">EOL<",
    ]


def _without_emphasis(control: ControlFile) -> ControlFile:
    ones = {row.emphasis: 1.0 for row in PENALTIES.values()}
    return attrs.evolve(
        control,
        catch_weights=[1.0] * len(control.catch_weights),
        indices=[attrs.evolve(index, weight=1.0) for index in control.indices],
        parts=[attrs.evolve(part, weight=1.0) for part in control.parts],
        penalties=attrs.evolve(control.penalties, **ones),  # type: ignore[arg-type]
    )
