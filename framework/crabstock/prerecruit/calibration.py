"""Fitting a survival effect to tank counts (Punt et al. 2014, equation 5)."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from crabstock.api.economics import PhEffect
from crabstock.arrays import Array
from crabstock.batch import Batch, run_jobs, values_of
from crabstock.definition.checks import require
from crabstock.definition.economics import CalibrationSettings
from crabstock.prerecruit.stages import StageModel
from crabstock.prerecruit.tanks import Tank, tanks_of

if TYPE_CHECKING:
    import pandas as pd

INTERVAL = (0.05, 0.95)
_SAME_PH = 0.0501
_REPLICATES_A_JOB = 25
_STEP = 1e-7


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
        return [tank for tank in self.tanks if self.tanks[0].ph - tank.ph < _SAME_PH]

    @property
    def treatments(self) -> tuple[Tank, ...]:
        return self.tanks[len(self.controls) :]

    @property
    def treated_ph(self) -> Array:
        """Of the treatments that say anything: equation 5 cannot use a count of 0."""
        return np.array([tank.ph for tank in self.treatments if tank.alive[1]])

    def effect_with(self, values: Array) -> PhEffect:
        return self.effect.with_values(self.treated_ph, values)

    def tuned(self, tuning: Array) -> StageModel:
        """The stages at the control's pH. The others make up the same overall survival."""
        model, inside = self.model, np.zeros(len(self.model.names), dtype=bool)
        inside[self.covered] = True
        tuning = np.asarray(tuning)[..., None]
        left = np.log(model.overall_survival) - tuning * model.molts[inside].sum()
        elsewhere = np.minimum(left, 0) / (model.molts[~inside].sum() or 1)
        per_molt = np.where(inside, tuning, elsewhere)
        return attrs.evolve(model, survival=np.exp(per_molt * model.molts))

    def predict(self, tuning: float, effects: Sequence[PhEffect], ph: Array, days: Array) -> Array:
        """The share alive, (effect, pH, day). The control has felt its own pH, too."""
        levels = np.array([np.mean([tank.ph for tank in self.controls]), *ph])
        factors = np.array([effect.factors_at(levels, self.model.names) for effect in effects])
        relative = factors[:, 1:] / np.maximum(factors[:, :1], 1e-12)
        return self._alive(self.tuned(tuning).scaled(relative), days)

    def fit(self) -> Estimate:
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
            steps = np.where(values + _STEP > bounds[1], -_STEP, _STEP)
            here, *nudged = residuals(np.vstack([values, values + np.diag(steps)]))
            return (nudged - here).T / steps

        start = trials[np.argmin((residuals(trials) ** 2).sum(axis=1))]
        found = least_squares(lambda x: residuals(x[None])[0], start, jacobian, bounds)
        return Estimate(found.x, tuning, 2 * found.cost, control_survival)

    def resampled(self, seed: int, replicate: int) -> "Experiment":
        """A draw that leaves a tank empty at its first count cannot be fitted, and is redrawn."""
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


@attrs.frozen(eq=False)
class Calibration:
    """The best fit, and a fit to each bootstrap sample of the animals."""

    experiment: Experiment
    best: Estimate
    replicates: tuple[Estimate, ...]
    simulated: bool

    @property
    def effect(self) -> PhEffect:
        return self.experiment.effect_with(self.best.values)

    @property
    def effects(self) -> list[PhEffect]:
        return [self.experiment.effect_with(each.values) for each in self.replicates]

    @property
    def source(self) -> str:
        return "simulated tanks" if self.simulated else "tank counts"

    @property
    def warnings(self) -> tuple[str, ...]:
        experiment, found = self.experiment, []
        if self.simulated:
            found.append(
                "The survival effect is calibrated to simulated tanks. Nothing that follows from "
                "it says anything about real crab."
            )
        if experiment.effect.parameters():
            found.append("The calibration replaces the survival effect's stated parameters.")
        trials = experiment.effect.trial_values(experiment.treated_ph)
        low, high = trials.min(axis=0), trials.max(axis=0)
        if (
            np.minimum(self.best.values - low, high - self.best.values) < 1e-4 * (high - low)
        ).any():
            found.append(
                f"The fit to the {self.source} ends on a bound: the treatments show no effect, "
                "kill faster than the model can, or do not set the shape of the response."
            )
        if empty := [tank.name for tank in experiment.treatments if not tank.alive[1]]:
            found.append(
                f"The fit leaves out tank {', '.join(empty)}, with none alive at its first count, "
                "and so may understate the effect."
            )
        controls = experiment.controls
        expected = sum(self.predicted(tank)[-1] * tank.alive[0] for tank in controls)
        if abs(expected - (left := sum(tank.alive[-1] for tank in controls))) > 0.5:
            found.append(
                f"The stages cannot be tuned to the control: {left} animals lived, and the "
                f"nearest that the model comes is {expected:.1f}. Check first_stage and last_stage."
            )
        return tuple(found)

    def predicted(self, tank: Tank, days: Array | None = None) -> Array:
        """The best fit's share alive, by default on the days of the counts."""
        controls = self.experiment.controls
        ph = np.mean([each.ph for each in controls]) if tank in controls else tank.ph
        days = tank.days if days is None else days
        return self.experiment.predict(self.best.tuning, [self.effect], np.array([ph]), days)[0, 0]

    def draws(self) -> dict[str, Array]:
        """Each quantity over the replicates."""
        rows = [self._quantities(each) for each in self.replicates]
        return {name: np.array([row[name] for row in rows]) for name in self._quantities(self.best)}

    def rows(self) -> list[dict[str, str | float]]:
        """With the 90% percentile interval."""
        rows: list[dict[str, str | float]] = []
        for name, draws in self.draws().items():
            lower, upper = np.quantile(draws, INTERVAL) if len(draws) else (np.nan, np.nan)
            estimate = self._quantities(self.best)[name]
            rows.append({"parameter": name, "estimate": estimate, "lower": lower, "upper": upper})
        return rows

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        headings = [f"Fitted to {self.source}", "Estimate", "5%", "95%"]
        return pd.DataFrame(self.rows()).set_axis(headings, axis="columns")

    def _quantities(self, estimate: Estimate) -> dict[str, float]:
        parameters = self.experiment.effect_with(estimate.values).parameters()
        return {"control_survival": estimate.control_survival, **parameters}


def calibrate(
    model: StageModel, effect: PhEffect, settings: CalibrationSettings, batch: Batch | None = None
) -> Calibration:
    """Tune the stages to the control, fit the effect to the treatments, and bootstrap both."""
    first, last = map(model.names.index, (settings.first_stage, settings.last_stage))
    experiment = Experiment(model, effect, tanks_of(settings), slice(first, last + 1))
    for kind, tanks in (("control", experiment.controls), ("treatment", experiment.treatments)):
        require(tanks, "every tank has the control's pH", "Add a treatment at a lower pH")
        require(
            any(tank.alive[1] for tank in tanks),
            f"no {kind} tank has an animal alive after day 0",
            "Add earlier counts",
        )
    longest = max(settings.tanks, key=lambda row: row.day)
    require(
        longest.day <= (days := model.mean_steps[first:].sum() * model.step_days),
        f"day {longest.day:g} is past the {days:g} days from {settings.first_stage} to recruitment",
        "Count days from the start of the experiment",
        longest.origin,
    )
    best, numbers = experiment.fit(), list(range(settings.bootstrap))
    jobs = [numbers[i : i + _REPLICATES_A_JOB] for i in numbers[::_REPLICATES_A_JOB]]
    shared, label = (experiment, settings.seed), "Bootstrapping the tanks"
    chunks = values_of(run_jobs(_refit, jobs, shared, batch=batch, label=label, keep=False))
    replicates = tuple(Estimate(*each) for chunk in chunks for each in chunk)
    return Calibration(experiment, best, replicates, settings.simulated)


def _refit(shared: tuple[Experiment, int], replicates: list[int]) -> list[list[Array]]:
    experiment, seed = shared
    return [list(experiment.resampled(seed, number).fit()) for number in replicates]
