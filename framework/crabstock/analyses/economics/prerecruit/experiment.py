"""Fitting a survival effect to tank counts (Punt et al. 2014, equation 5)."""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from crabstock.analyses.economics.prerecruit.stages import StageModel
from crabstock.analyses.economics.prerecruit.tanks import Tank
from crabstock.api.economics import PhEffect
from crabstock.numerics.arrays import Array

_SAME_PH = 0.0501
_DIFFERENCE_STEP = 1e-7


class Estimate(NamedTuple):
    """`values` are the effect's unknowns, and `tuning` the log survival of a molt in the tanks."""

    values: Array
    tuning: float
    objective: float
    control_survival: float


@attrs.frozen(eq=False)
class Experiment:
    """The controls are the tanks within 0.05 of the highest pH. `covered` stages are tuned."""

    model: StageModel
    effect: PhEffect
    tanks: tuple[Tank, ...]
    covered: slice

    @property
    def controls(self) -> list[Tank]:
        """The tanks at the highest pH."""
        return [tank for tank in self.tanks if self.tanks[0].ph - tank.ph < _SAME_PH]

    @property
    def treatments(self) -> tuple[Tank, ...]:
        """The tanks at any lower pH."""
        return self.tanks[len(self.controls) :]

    @property
    def treated_ph(self) -> Array:
        """The pH of the treatments that say anything: equation 5 cannot use a count of 0."""
        return np.array([tank.ph for tank in self.treatments if tank.alive[1]])

    def effect_with(self, values: Array) -> PhEffect:
        """Give the effect that has these values of its unknowns."""
        return self.effect.with_values(self.treated_ph, values)

    def tuned(self, tuning: Array) -> StageModel:
        """Give the stages at the control's pH. The others make up the same overall survival."""
        model, inside = self.model, np.zeros(len(self.model.names), dtype=bool)
        inside[self.covered] = True
        tuning = np.asarray(tuning)[..., None]
        left = np.log(model.overall_survival) - tuning * model.molts[inside].sum()
        elsewhere = np.minimum(left, 0) / (model.molts[~inside].sum() or 1)
        per_molt = np.where(inside, tuning, elsewhere)
        return attrs.evolve(model, survival=np.exp(per_molt * model.molts))

    def predict(self, tuning: float, effects: Sequence[PhEffect], ph: Array, days: Array) -> Array:
        """Predict the share alive, (effect, pH, day), allowing for the pH of the control."""
        levels = np.array([np.mean([tank.ph for tank in self.controls]), *ph])
        factors = np.array([effect.factors_at(levels, self.model.names) for effect in effects])
        relative = factors[:, 1:] / np.maximum(factors[:, :1], 1e-12)
        return self._alive(self.tuned(tuning).scaled(relative), days)

    def fit(self) -> Estimate:
        """Minimise equation 5 by bounded least squares, from the best of the trial values."""
        from scipy.optimize import least_squares

        tuning, control_survival = self._tune()
        tanks = self.treatments
        ph = np.array([tank.ph for tank in tanks])
        # Equation 5 divides by the observed share, so it leaves out the days with none alive.
        counts = [
            (number, day, share)
            for number, tank in enumerate(tanks)
            for day, share in zip(tank.days, tank.survival, strict=True)
            if day and share
        ]
        which, days, observed = np.array(counts).T
        days, when = np.unique(days, return_inverse=True)

        def residuals(trials: Array) -> Array:
            predicted = self.predict(tuning, [*map(self.effect_with, trials)], ph, days)
            return 1 - predicted[:, which.astype(int), when] / observed

        trials = self.effect.trial_values(self.treated_ph)
        bounds = trials.min(axis=0), trials.max(axis=0)

        def jacobian(values: Array) -> Array:
            steps = np.where(
                values + _DIFFERENCE_STEP > bounds[1], -_DIFFERENCE_STEP, _DIFFERENCE_STEP
            )
            here, *stepped = residuals(np.vstack([values, values + np.diag(steps)]))
            return (stepped - here).T / steps

        start = trials[np.argmin((residuals(trials) ** 2).sum(axis=1))]
        solution = least_squares(lambda x: residuals(x[None])[0], start, jacobian, bounds)
        return Estimate(solution.x, tuning, 2 * solution.cost, control_survival)

    def resampled(self, seed: int, replicate: int) -> "Experiment":
        """Draw a bootstrap sample, and redraw any tank that is empty at its first count."""
        rng, tanks = np.random.default_rng([seed, replicate]), []
        for tank in self.tanks:
            while not (drawn := tank.resampled(rng)).alive[1] and tank.alive[1]:
                continue
            tanks.append(drawn)
        return attrs.evolve(self, tanks=tuple(tanks))

    def _alive(self, model: StageModel, days: Array) -> Array:
        return model.part(slice(self.covered.start, None)).alive_after(days)

    def _tune(self) -> tuple[float, float]:
        """Match the controls at the last count that found any alive."""
        from scipy.optimize import brentq

        ends = [(tank, np.flatnonzero(tank.alive)[-1]) for tank in self.controls]
        days = np.array([tank.days[end] for tank, end in ends])
        put_in = np.array([tank.alive[0] for tank in self.controls])
        left = sum(tank.alive[end] for tank, end in ends)

        def excess(tuning: float) -> float:
            return float(self._alive(self.tuned(tuning), days) @ put_in - left)

        # Beyond the lowest, these stages alone would kill more than the overall survival allows.
        lowest = float(np.log(self.model.overall_survival) / self.model.molts[self.covered].sum())
        if excess(0.0) <= 0:
            tuning = 0.0
        else:
            tuning = lowest if excess(lowest) >= 0 else brentq(excess, lowest, 0.0, xtol=1e-10)
        return tuning, float(left / put_in.sum())
