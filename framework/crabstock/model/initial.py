"""The population at the start of the first year."""

import itertools

import numpy as np

from crabstock.definition.parameter_names import entry_name
from crabstock.errors import InputError, located
from crabstock.model.builder import Builder
from crabstock.model.conditions import Conditions
from crabstock.model.dynamics import equilibrium
from crabstock.model.fishing import FishingMortality
from crabstock.model.parameters import Values
from crabstock.model.recruitment import Recruitment
from crabstock.numerics.arrays import Array, namespace


class InitialNumbers:
    """Numbers that are estimated freely, shared out from a total, at equilibrium, or zero."""

    def __init__(self, builder: Builder, recruitment: Recruitment, fishing: FishingMortality):
        self._axes, self._spec = builder.axes, builder.model.initial
        self._recruitment, self._fishing = recruitment, fishing
        spec = self._spec
        with located(builder.where("initial")):
            self._log_numbers = self._add_groups(builder) if spec.groups else None
            level = spec.log_total or spec.log_recruits
            name = "initial.log_total" if spec.log_total else "initial.log_recruits"
            self._level = builder.constant_in_time(name, level) if level else None
            self._f = {
                self._fishery(fleet): builder.constant_in_time(f"initial.f.{fleet}", rate)
                for fleet, rate in spec.f.items()
            }

    def __call__(self, values: Values, conditions: Conditions, fished: bool = True) -> Array:
        """Give the numbers: (..., sex, maturity, shell, size). Without `fished`, F is 0."""
        level = None if self._level is None else values[self._level]
        if self._spec.kind == "empty":
            return np.zeros(self._axes.shape)
        if self._spec.kind == "equilibrium":
            recruits = self._recruitment.steady_recruits(values, level)
            f = self._steady_f(values) * fished
            recruits = recruits * self._spec.recruit_multiplier
            return equilibrium(self._axes, conditions.in_year(0), f, recruits)
        log_numbers = values[self._log_numbers]
        numbers = namespace(log_numbers).exp(log_numbers)
        if level is None:
            return numbers
        total = namespace(level).exp(level)[..., None, None, None, None]
        return total * numbers / numbers.sum(axis=(-4, -3, -2, -1), keepdims=True)

    def _steady_f(self, values: Values) -> Array:
        """Each fleet fishes in the seasons of its first year of fishing."""
        fished = self._fishing.fished
        f = np.zeros((*fished.shape[1:], 1))
        for fleet, index in self._f.items():
            pattern = np.zeros(f.shape[-3:])
            pattern[fished[fished[..., fleet].any(axis=1).argmax(), :, fleet], fleet] = 1
            f = f + values[index][..., None, None, None] * pattern
        ratios = self._fishing.sex_ratios(values) if self._f else np.ones((1, self._axes.shape[0]))
        return f * ratios[..., None, :, :]

    def _fishery(self, name: str) -> int:
        fleet = self._axes.fleet_index(name)
        if not self._fishing.fished[..., fleet].any():
            raise InputError(f"the fleet '{name}' never fishes", "Remove its initial F")
        return fleet

    def _add_groups(self, builder: Builder) -> Array:
        axes, spec = self._axes, self._spec
        index = np.full(axes.shape, -1)
        for group in spec.groups:
            if len(group.log_numbers) != axes.shape[-1]:
                given, classes = len(group.log_numbers), axes.shape[-1]
                problem = f"there are {given} log_numbers for {classes} classes"
                raise InputError(problem, "Give one for each size class")
            name = entry_name("initial", group.sex, group.maturity, group.shell)
            positions = [
                builder.constant_in_time(f"{name}.log_numbers.{number}", parameter)
                for number, parameter in enumerate(group.log_numbers, start=1)
            ]
            builder.quadratics.smoothness("initial_smoothness", positions, spec.smoothness)
            for position, parameter in zip(positions, group.log_numbers, strict=True):
                if not parameter.fixed:
                    builder.quadratics.square("initial_numbers", position, spec.square_penalty)
            picks = (
                axes.pick_sexes(group.sex),
                axes.pick_maturities(group.maturity),
                axes.pick_shells(group.shell),
            )
            index[np.ix_(*picks)] = positions
        labels = itertools.product(axes.sexes, axes.maturities, axes.shells)
        for label, first in zip(labels, index[..., 0].flat, strict=True):
            if first < 0:
                crab = " ".join(part for part in label if part != "all")
                raise InputError(f"no group covers {crab} crab", "Add it to initial.groups")
        return index
