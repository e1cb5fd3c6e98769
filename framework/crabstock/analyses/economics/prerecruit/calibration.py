"""A survival effect calibrated to tank counts, with a bootstrap over the animals."""

import attrs
import numpy as np

from crabstock.analyses.economics.prerecruit.experiment import Estimate, Experiment
from crabstock.analyses.economics.prerecruit.stages import StageModel
from crabstock.analyses.economics.prerecruit.tanks import Tank, tanks_of
from crabstock.analyses.economics.settings import CalibrationSettings
from crabstock.api.economics import PhEffect
from crabstock.batch import Batch, run_jobs, values_of
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array
from crabstock.report.content import Frame
from crabstock.validation.checks import require

INTERVAL = (0.05, 0.95)
_REPLICATES_A_JOB = 25


@attrs.frozen(eq=False)
class Calibration:
    """The best fit, and a fit to each bootstrap sample of the animals."""

    experiment: Experiment
    best: Estimate
    replicates: tuple[Estimate, ...]
    simulated: bool

    @property
    def effect(self) -> PhEffect:
        """The survival effect at the best fit."""
        return self.experiment.effect_with(self.best.values)

    @property
    def effects(self) -> list[PhEffect]:
        """The survival effect of each bootstrap replicate."""
        return [self.experiment.effect_with(fit.values) for fit in self.replicates]

    @property
    def source(self) -> str:
        """What a caption calls the counts."""
        return "simulated tanks" if self.simulated else "tank counts"

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the counts and the fit."""
        experiment, doubts = self.experiment, []
        if self.simulated:
            doubts.append(
                "The survival effect is calibrated to simulated tanks. Nothing that follows from "
                "it says anything about real crab."
            )
        if experiment.effect.parameters():
            doubts.append("The calibration replaces the survival effect's stated parameters.")
        trials = experiment.effect.trial_values(experiment.treated_ph)
        low, high = trials.min(axis=0), trials.max(axis=0)
        if (
            np.minimum(self.best.values - low, high - self.best.values) < 1e-4 * (high - low)
        ).any():
            doubts.append(
                f"The fit to the {self.source} ends on a bound: the treatments show no effect, "
                "kill faster than the model can, or do not set the shape of the response."
            )
        if empty := [tank.name for tank in experiment.treatments if not tank.alive[1]]:
            doubts.append(
                f"The fit leaves out tank {', '.join(empty)}, with none alive at its first count, "
                "and so may understate the effect."
            )
        controls = experiment.controls
        expected = sum(self.predicted(tank)[-1] * tank.alive[0] for tank in controls)
        if abs(expected - (left := sum(tank.alive[-1] for tank in controls))) > 0.5:
            doubts.append(
                f"The stages cannot be tuned to the control: {left} animals lived, and the "
                f"nearest that the model comes is {expected:.1f}. Check first_stage and last_stage."
            )
        return tuple(doubts)

    def predicted(self, tank: Tank, days: Array | None = None) -> Array:
        """Give the best fit's share alive, by default on the days of the counts."""
        controls = self.experiment.controls
        ph = np.mean([control.ph for control in controls]) if tank in controls else tank.ph
        days = tank.days if days is None else days
        return self.experiment.predict(self.best.tuning, [self.effect], np.array([ph]), days)[0, 0]

    def responses(self) -> "tuple[dict[str, Calibration], str]":
        """Fit each shape of response, without a bootstrap, and say why any cannot be fitted."""
        fits, left_out = {}, ""
        for name, effect in self.experiment.effect.responses().items():
            experiment = attrs.evolve(self.experiment, effect=effect)
            try:
                fits[name] = Calibration(experiment, experiment.fit(), (), self.simulated)
            except InputError as error:
                left_out += f" The {name} response is left out: {error.problem}."
        return fits, left_out

    def draws(self) -> dict[str, Array]:
        """Give the control's survival and each parameter, over the replicates."""
        rows = [self._quantities(fit) for fit in self.replicates]
        return {name: np.array([row[name] for row in rows]) for name in self._quantities(self.best)}

    def rows(self) -> list[dict[str, str | float]]:
        """List each estimate with its 90% percentile interval."""
        rows: list[dict[str, str | float]] = []
        for name, draws in self.draws().items():
            lower, upper = np.quantile(draws, INTERVAL) if len(draws) else (np.nan, np.nan)
            estimate = self._quantities(self.best)[name]
            rows.append({"parameter": name, "estimate": estimate, "lower": lower, "upper": upper})
        return rows

    def table(self) -> Frame:
        """Give `rows` with headings for readers."""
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
    replicates = tuple(Estimate(*fit) for chunk in chunks for fit in chunk)
    return Calibration(experiment, best, replicates, settings.simulated)


def _refit(shared: tuple[Experiment, int], replicates: list[int]) -> list[list[Array]]:
    experiment, seed = shared
    return [list(experiment.resampled(seed, number).fit()) for number in replicates]
