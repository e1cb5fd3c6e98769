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
    """`days` start at 0."""

    name: str
    ph: float
    days: Array
    alive: Array

    @property
    def survival(self) -> Array:
        return self.alive / self.alive[0]

    def resampled(self, rng: np.random.Generator) -> Self:
        """As many animals, drawn with replacement. Each keeps the time of its death."""
        return self.with_deaths_from(self.survival, rng)

    def with_deaths_from(self, survival: Array, rng: np.random.Generator) -> Self:
        luck = np.sort(rng.random(self.alive[0]))
        return attrs.evolve(self, alive=np.searchsorted(luck, survival))


def tanks_of(settings: CalibrationSettings) -> tuple[Tank, ...]:
    """From the highest pH to the lowest."""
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
    """A simulated tank at each pH, counted on day 0 and on `days`."""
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
