"""Recruits by year, sex and size, and their part of the objective."""

from typing import NamedTuple

import attrs
import numpy as np

from crabstock.definition.parameter_names import entry_name
from crabstock.definition.parameters import Deviations
from crabstock.definition.recruitment import RecruitSizes
from crabstock.errors import InputError, located
from crabstock.model.builder import Builder, DeviationSet, PenaltyNames
from crabstock.model.parameters import Values
from crabstock.model.quadratics import ZERO
from crabstock.model.timelines import Lookup
from crabstock.numerics.arrays import (
    Array,
    gamma_cdf,
    logistic,
    namespace,
    normal_nll,
    place,
    stack,
)


class Recruitment:
    """Recruits as a log mean with yearly deviations, shared between the sexes and over sizes."""

    def __init__(self, builder: Builder) -> None:
        self._builder, self._axes = builder, builder.axes
        self._spec = spec = builder.model.recruitment
        with located(builder.where("recruitment")):
            self._years = spec.years.require_within(self._axes.years[0], self._axes.years[-1])
            self._positions = np.array(self._years) - self._axes.years[0]
            mean = builder.timeline("recruitment.log_mean", spec.log_mean)
            self._log_mean = Lookup([(mean, i) for i in range(len(self._axes.all_years))])
            if not spec.deviations.random:
                self._log_sigma, self._autocorrelation = map(
                    self._add_constant, ("log_sigma", "autocorrelation")
                )
            self._logit_share = self._add_constant("logit_male_share")
            deviations = spec.resolved_deviations
            self._deviations = self._add_deviations("deviation", deviations, "recruit")
            if deviations.random:
                effects = builder.random_effects.sets[-1]
                builder.random_effects.sets[-1] = attrs.evolve(
                    effects,
                    bias_correction=spec.bias_correction * (effects.process != "random-walk"),
                    replaced=(*effects.replaced, *spec.replaced),
                )
            self._share_deviations = None
            if spec.male_share_deviations:
                if len(self._axes.sexes) == 1:
                    raise InputError("a sex ratio needs two sexes", "Remove male_share_deviations")
                self._share_deviations = self._add_deviations(
                    "male_share_deviation", spec.male_share_deviations, "sex_ratio"
                )
        with located(builder.where("recruitment.sizes")):
            self.sizes = _Sizes(builder, spec.sizes)

    def recruits(self, values: Values) -> Array:
        """Give the recruits, in the stock's unit of numbers: (..., year, sex).

        They total sexes x multiplier x exp(log_mean + deviation). The advice year has none.
        """
        known = np.arange(len(self._axes.all_years)) < len(self._axes.years)
        log_recruits = self._log_mean(values) + self._by_year(self._deviations, values)
        logit = values[self._logit_share] + self._by_year(self._share_deviations, values)
        return self._by_sex(log_recruits, logit) * known[:, None]

    def steady_recruits(self, values: Values, log_mean: Array | None) -> Array:
        """(..., sex): without deviations, but with the first year's sex ratio."""
        log_mean = self._log_mean(values)[..., 0] if log_mean is None else log_mean
        logit = values[self._logit_share] + self._by_year(self._share_deviations, values)
        return self._by_sex(log_mean, logit[..., 0])

    def inputs(self) -> dict[str, Array]:
        """Give the weights. A peel sets a year's to 0 if it removes that year."""
        return {
            "weight": np.ones(len(self._axes.years)),
            "balance_penalty": np.array(self._spec.balance_penalty, dtype=float),
        }

    def terms(self, values: Values, inputs: dict[str, Array]) -> Array:
        """Give the negative log density of each year's recruits, unless they are random effects."""
        if self._spec.deviations.random:
            return np.zeros(0)
        return inputs["weight"] * normal_nll(*self.residuals(values))

    def residuals(self, values: Values) -> tuple[Array, Array]:
        """Each year's residual of log recruits, and their standard deviation."""
        spec, years = self._spec, len(self._axes.years)
        sexes = len(self._axes.sexes) if spec.residuals_of_both_sexes else 1
        u = np.log(sexes * spec.multiplier) + self._by_year(self._deviations, values)[:-1]
        bias = np.full(years, spec.bias_correction)
        if spec.first_bias_correction is not None:
            bias[0] = spec.first_bias_correction
        log_sigma = values[self._log_sigma]
        sigma = namespace(log_sigma).exp(log_sigma)
        before = u[:-1]
        if spec.carries_changes:
            log_mean = self._log_mean(values)[:years]
            before = before - namespace(log_mean).diff(log_mean)
        before = namespace(before).pad(before, (1, 0))
        residual = u - values[self._autocorrelation] * before + bias * sigma**2 / 2
        counted = np.arange(years) >= (not spec.first_residual)
        return residual * counted, sigma

    def balance(self, recruits: Array, inputs: dict[str, Array]) -> Array:
        """Give the penalty on more recruits of one sex than of the other."""
        log_totals = namespace(recruits, inputs["weight"]).log(inputs["weight"] @ recruits[:-1])
        return inputs["balance_penalty"] * (log_totals[-1] - log_totals[0]) ** 2

    def _by_sex(self, log_recruits: Array, logit_male_share: Array) -> Array:
        sexes = len(self._axes.sexes)
        total = sexes * self._spec.multiplier * namespace(log_recruits).exp(log_recruits)[..., None]
        return total if sexes == 1 else total * logistic(logit_male_share[..., None] * _MALE_FEMALE)

    def _by_year(self, deviations: DeviationSet | None, values: Values) -> Array:
        shape = (len(self._axes.all_years),)
        return place(deviations(values), self._positions, shape) if deviations else np.zeros(shape)

    def _add_constant(self, key: str) -> list[int]:
        return [self._builder.constant_in_time(f"recruitment.{key}", getattr(self._spec, key))]

    def _add_deviations(self, name: str, spec: Deviations, component: str) -> DeviationSet:
        spread = f"{component}_deviations"
        names = PenaltyNames(spread, spread, f"{component}_smoothness")
        builder, years = self._builder, self._axes.years
        # Deviations that stop short of the last year stop as short of an earlier one.
        needed = [year + years[-1] - self._years[-1] for year in self._years]
        added = builder.deviations(f"recruitment.{name}", spec, self._years, needed, names, False)
        every_year = np.full(len(self._axes.years), ZERO)
        every_year[self._positions] = added.index
        weight = 0.0 if spec.random else spec.smoothness
        builder.quadratics.smoothness(names.smoothness, every_year.tolist(), weight, years)
        return added


_MALE_FEMALE = np.array([1.0, -1.0])


class _SizeEntry(NamedTuple):
    spec: RecruitSizes
    mean_and_scale: list[int]
    kept: Array


class _Sizes:
    def __init__(self, builder: Builder, specs: tuple[RecruitSizes, ...]) -> None:
        self._axes = axes = builder.axes
        classes = axes.shape[-1]
        by_sex: dict[int, _SizeEntry] = {}
        for spec in specs:
            name = entry_name("recruitment.sizes", spec.sex)
            given = [("mean", spec.mean), ("scale", spec.scale)]
            index = [builder.constant_in_time(f"{name}.{key}", p) for key, p in given if p]
            if spec.shares and len(spec.shares) != classes:
                problem = f"there are {len(spec.shares)} shares for {classes} size classes"
                raise InputError(problem, "Give one for each")
            last = classes if spec.largest is None else axes.size_index(spec.largest)
            entry = _SizeEntry(spec, index, np.arange(classes) <= last)
            by_sex.update(dict.fromkeys(axes.pick_sexes(spec.sex), entry))
        if len(by_sex) < len(axes.sexes):
            raise InputError("a sex has no recruit sizes", "Give an entry for each sex")
        self._entries = [by_sex[sex] for sex in range(len(axes.sexes))]
        if self._entries[-1].spec.relative and self._entries[0].spec.shares:
            raise InputError("relative sizes need the males' mean and scale", "Remove relative")
        self._by_density = any(entry.spec.density for entry in self._entries)
        if any(e.mean_and_scale and e.spec.density != self._by_density for e in self._entries):
            raise InputError("only one sex has density", "Give it to both or neither")

    def __call__(self, values: Values) -> Array:
        """(..., sex, size)."""
        pairs: list[Array] = []
        for entry in self._entries:
            pair = values[entry.mean_and_scale] if entry.mean_and_scale else np.ones(2)
            pairs.append(pairs[0] * namespace(pair).exp(pair) if entry.spec.relative else pair)
        by_sex = stack(pairs, -2)
        mean, scale = by_sex[..., :1], by_sex[..., 1:]
        kept = np.array([entry.kept for entry in self._entries])
        shares = (self._densities if self._by_density else self._integrals)(mean, scale, kept)
        if any(entry.spec.shares for entry in self._entries):
            rows = [e.spec.shares or shares[..., sex, :] for sex, e in enumerate(self._entries)]
            shares = stack([np.array(row) if isinstance(row, tuple) else row for row in rows], -2)
        return shares / shares.sum(axis=-1, keepdims=True)

    def _integrals(self, mean: Array, scale: Array, kept: Array) -> Array:
        kept = kept[:, : kept.sum(axis=1).max()]
        cdf = gamma_cdf(np.array(self._axes.size_breaks[: kept.shape[1] + 1]) / scale, mean / scale)
        xp = namespace(cdf)
        spare = [(0, 0)] * (cdf.ndim - 1) + [(0, self._axes.shape[-1] - kept.shape[1])]
        return xp.pad(xp.diff(cdf, axis=-1) * kept, spare)

    def _densities(self, mean: Array, scale: Array, kept: Array) -> Array:
        sizes, classes = self._axes.sizes, np.arange(kept.shape[1])
        distance = sizes - sizes[0] + (sizes[1] - sizes[0]) / 2
        log_density = (mean / scale**2 - 1) * np.log(distance) - distance / scale
        xp = namespace(log_density)
        density = xp.exp(log_density - log_density.max(axis=-1, keepdims=True))
        is_last = classes == kept.sum(axis=1, keepdims=True) - 1
        return density * kept + (density * ~kept).sum(axis=-1, keepdims=True) * is_last
