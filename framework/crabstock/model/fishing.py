"""Fully selected F by year, season, fleet and sex."""

from typing import NamedTuple

import numpy as np

from crabstock.definition.fleets import Fishing, UnobservedF
from crabstock.definition.parameter_names import fishing_occasions
from crabstock.errors import InputError, located
from crabstock.model.builder import Builder, DeviationSet, PenaltyNames
from crabstock.model.parameters import Values
from crabstock.model.timelines import Lookup, Timeline
from crabstock.numerics.arrays import Array, join, namespace, normal_nll, place, take

_MALE = PenaltyNames("f_deviations", "f_centring", "f_deviations")
_FEMALE = PenaltyNames("female_f_deviations", "f_centring", "female_f_deviations")


class _Derived(NamedTuple):
    rule: UnobservedF
    fleet: int
    target: Array
    reference: Array
    effort: Array | None
    sexes: Array


class FishingMortality:
    """F as exp(log mean + deviation) where it is estimated, and from ratios where it is not."""

    def __init__(self, builder: Builder) -> None:
        self._builder, self._axes = builder, builder.axes
        axes = builder.axes
        self._shape = (len(axes.all_years), len(axes.seasons), len(axes.fleets), len(axes.sexes))
        self.fished = np.zeros(self._shape[:-1], dtype=bool)
        self._cells: list[tuple[int, int, int]] = []
        self._means: list[tuple[Timeline, int]] = []
        self._deviations: list[DeviationSet] = []
        self._female_deviations: list[DeviationSet] = []
        self._female_cells: list[int] = []
        self._ratios = dict[int, int]()
        self._derived: list[_Derived] = []
        fisheries = {name: f.fishing for name, f in builder.model.fleets.items() if f.fishing}
        for name, fishing in fisheries.items():
            with located(builder.where(f"fleets.{name}.fishing")):
                self._add(name, fishing)
        estimated = self.fished.copy()
        for name, fishing in fisheries.items():
            with located(builder.where(f"fleets.{name}.fishing.unobserved")):
                for rule in fishing.unobserved:
                    self._add_derived(axes.fleet_index(name), rule, estimated)
        self._targets = [
            (season, axes.fleet_index(name), sex, fishing.mean_penalty, target)
            for name, fishing in fisheries.items()
            if fishing.mean_penalty
            for season in np.flatnonzero(self.fished[..., axes.fleet_index(name)].any(axis=0))
            for sex, label in enumerate(axes.sexes)
            if (target := getattr(fishing.mean_penalty, label)) and fishing.mean_penalty.weight
        ]

    def __call__(self, values: Values) -> Array:
        """Give fully selected F, over the whole season: (..., year, season, fleet, sex)."""
        if not self._cells:
            return np.zeros(self._shape)
        log_f = Lookup(self._means)(values) + join([d(values) for d in self._deviations], -1)
        cells = [(*cell, sex) for sex in range(self._shape[-1]) for cell in self._cells]
        if self._shape[-1] == 2:
            female = log_f + values[[self._ratios[fleet] for *_, fleet in self._cells]]
            if self._female_cells:
                by_year = join([deviations(values) for deviations in self._female_deviations], -1)
                female = female + place(by_year, np.array(self._female_cells), (len(self._cells),))
            log_f = join([log_f, female], -1)
        positions = np.ravel_multi_index(tuple(np.array(cells).T), self._shape)
        f = place(namespace(log_f).exp(log_f), positions, self._shape)
        return sum((self._derive(f, derived) for derived in self._derived), start=f)

    def deviations_in(self, chosen: Array) -> Array:
        """Give the table's positions of the deviations in the `chosen` (year, season, fleet)."""
        of_cell = np.array([chosen[cell] for cell in self._cells], dtype=bool)
        index = [
            i for sex in (self._deviations, self._female_deviations) for d in sex for i in d.index
        ]
        return np.array(index, dtype=int)[np.concatenate([of_cell, of_cell[self._female_cells]])]

    def sex_ratios(self, values: Values) -> Array:
        """Each sex's usual F over the males': (..., fleet, sex)."""
        log_ratios = values[list(self._ratios.values())]
        fleets = place(log_ratios, np.array(list(self._ratios), dtype=int), self._shape[2:3])
        return namespace(fleets).exp(fleets[..., None] * np.arange(self._shape[-1]))

    def inputs(self, early: bool, last_year: float = np.inf) -> dict[str, Array]:
        """Give the settings of the mean F penalties; with `early`, those before the last phase."""
        penalties = [penalty for *_, penalty, _ in self._targets]
        counted = np.array(self._axes.all_years) <= min(last_year, self._axes.years[-1])
        fished = [self.fished[counted, season, fleet].any() for season, fleet, *_ in self._targets]
        return {
            "sd": np.array([(early and p.early_sd) or p.sd for p in penalties], dtype=float),
            "weight": np.array([p.weight for p in penalties], dtype=float) * fished,
            # Never quite 0, so that a mean F whose penalty has no weight keeps a logarithm.
            "year_share": np.maximum(counted / counted.sum(), 1e-100),
        }

    def terms(self, f: Array, inputs: dict[str, Array]) -> Array:
        """Give the normal penalties on ln(mean F / target)."""
        if not self._targets:
            return np.zeros(0)
        cells = np.ravel_multi_index(tuple(np.array([t[:3] for t in self._targets]).T), f.shape[1:])
        mean = take(inputs["year_share"] @ f.reshape(len(f), -1), cells, 0)
        residual = namespace(mean).log(mean) - np.log([target for *_, target in self._targets])
        return inputs["weight"] * normal_nll(residual, inputs["sd"])

    def _add(self, name: str, fishing: Fishing) -> None:
        builder, axes = self._builder, self._axes
        for season in (*fishing.occasions, *fishing.female_occasions):
            axes.season_index(season)
        occasions, of_females = fishing_occasions(builder.model, name)
        fleet = axes.fleet_index(name)
        cells = [(axes.year_index(y), axes.season_index(season), fleet) for y, season in occasions]
        mean = builder.timeline(f"{name}.log_mean_f", fishing.log_mean)
        self._means += [(mean, year) for year, *_ in cells]
        label, years = f"{name}.f_deviation", [year for year, _ in occasions]
        self._deviations.append(
            builder.deviations(label, fishing.deviations, [*occasions.values()], years, _MALE)
        )
        if len(axes.sexes) == 2:
            ratio = fishing.log_female_ratio
            self._ratios[fleet] = builder.constant_in_time(f"{name}.log_female_ratio", ratio)
        elif fishing.female_deviations or not fishing.log_female_ratio.fixed:
            raise InputError("a female F needs two sexes", "Remove the female keys")
        if fishing.female_deviations:
            spec, label = fishing.female_deviations, f"{name}.female_f_deviation"
            years = [year for year, _ in of_females]
            self._female_deviations.append(
                builder.deviations(label, spec, [*of_females.values()], years, _FEMALE)
            )
            self._female_cells += [len(self._cells) + [*occasions].index(at) for at in of_females]
        self._cells += cells
        for cell in cells:
            self.fished[cell] = True

    def _add_derived(self, fleet: int, rule: UnobservedF, estimated: Array) -> None:
        builder, axes = self._builder, self._axes
        in_model = np.arange(len(axes.all_years)) < len(axes.years)
        years = builder.year_mask(rule.years) & in_model
        reference = builder.year_mask(rule.reference_years) & estimated[..., fleet].any(axis=1)
        effort = builder.covariate(rule.effort, years | reference) if rule.effort else None
        if effort is None:
            driven = estimated[..., axes.fleet_index(rule.follows or "")].any(axis=1)
        else:
            driven = effort > 0
        if not (reference & driven).any():
            raise InputError(
                f"no year of {rule.reference_years} has both an estimated F and a driver",
                "Choose reference years with observed catches",
            )
        target = np.zeros_like(self.fished)
        target[years & driven, axes.season_index(rule.season), fleet] = True
        if (target & self.fished).any():
            raise InputError("two rules give the same year's F", "Keep their years apart")
        self.fished |= target
        counted = reference if rule.ratio == "totals" else reference & driven
        sexes = np.isin(np.arange(len(axes.sexes)), axes.pick_sexes(rule.sex))
        self._derived.append(_Derived(rule, fleet, target, np.flatnonzero(counted), effort, sexes))

    def _derive(self, f: Array, derived: _Derived) -> Array:
        yearly, driver = f.sum(axis=-3), derived.effort
        if driver is None:
            driver = yearly[..., self._axes.fleet_index(derived.rule.follows or ""), 0]
        known_f = take(yearly[..., derived.fleet, :], derived.reference, -2)
        known_driver = take(driver, derived.reference, -1)[..., None]
        if derived.rule.ratio == "totals":
            ratio = known_f.sum(axis=-2) / known_driver.sum(axis=-2)
        else:
            ratio = getattr(namespace(known_f), derived.rule.ratio)(known_f / known_driver, axis=-2)
        by_year = driver[..., None] * (ratio * derived.sexes)[..., None, :]
        return by_year[..., None, None, :] * derived.target[..., None]
