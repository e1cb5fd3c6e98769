"""The counts of a survival experiment."""

from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np

from crabstock.analyses.economics.prerecruit.stages import StageModel
from crabstock.analyses.economics.settings import CalibrationSettings, TankRow
from crabstock.api.economics import PhEffect
from crabstock.numerics.arrays import Array


@attrs.frozen(eq=False)
class Tank:
    """The numbers alive in one tank on each of `days`, which start at 0."""

    name: str
    ph: float
    days: Array
    alive: Array

    @property
    def survival(self) -> Array:
        """The share alive at each count."""
        return self.alive / self.alive[0]

    def resampled(self, rng: np.random.Generator) -> Self:
        """Draw as many animals with replacement. Each keeps the time of its death."""
        return self.with_deaths_from(self.survival, rng)

    def with_deaths_from(self, survival: Array, rng: np.random.Generator) -> Self:
        """Simulate the counts, given the chance of being alive at each."""
        uniforms = np.sort(rng.random(self.alive[0]))
        return attrs.evolve(self, alive=np.searchsorted(uniforms, survival))


def tanks_of(settings: CalibrationSettings) -> tuple[Tank, ...]:
    """List the tanks, from the highest pH to the lowest."""
    tanks = [
        Tank(name, rows[0].ph, np.array([r.day for r in rows]), np.array([r.alive for r in rows]))
        for name, rows in settings.by_tank().items()
    ]
    return tuple(sorted(tanks, key=lambda tank: -tank.ph))


def simulate_tanks(
    model: StageModel,
    effect: PhEffect,
    first_stage: str,
    *,
    ph: Sequence[float],
    days: Sequence[float],
    animals: int,
    seed: int,
) -> tuple[TankRow, ...]:
    """Simulate a tank at each pH, counted on day 0 and on `days`."""
    rng, counted = np.random.default_rng(seed), np.unique([0.0, *days])
    exposed = model.scaled(effect.factors_at(np.array(ph), model.names))
    curves = exposed.part(slice(model.names.index(first_stage), None)).alive_after(counted)
    rows = []
    for number, (level, curve) in enumerate(zip(ph, curves, strict=True), 1):
        full = Tank(f"simulated-{number}", level, counted, np.full(len(counted), animals))
        counts = zip(
            counted.tolist(), full.with_deaths_from(curve, rng).alive.tolist(), strict=True
        )
        rows += [TankRow(tank=full.name, ph=level, day=day, alive=alive) for day, alive in counts]
    return tuple(rows)
