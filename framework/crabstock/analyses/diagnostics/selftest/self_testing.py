"""The self-test: whether the model recovers itself from data that it simulated."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.diagnostics.refitting import ADVICE, Base, Refitter, run_refits
from crabstock.analyses.diagnostics.result import DiagnosticResult, frame_of
from crabstock.analyses.diagnostics.selftest.settings import SelftestSettings
from crabstock.analyses.diagnostics.selftest.simulating import simulate
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.sensitivity import sensitivity_of
from crabstock.batch import Batch, JobError
from crabstock.errors import MissingInformationError
from crabstock.estimation.fitting import finish
from crabstock.model.objective import Inputs
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame
from crabstock.report.drawing import Z95


@attrs.frozen(eq=False, kw_only=True)
class Recovery:
    """How well the refits recover some quantities.

    Attributes
    ----------
    labels : tuple
        The quantities' years or names.
    truth : Array
        (quantity,), the base fit's values.
    estimates, errors : Array
        (replicate, quantity), each refit's estimates and their standard errors.
    on_log : bool
        Whether an error is a CV, and an interval lognormal.
    relative : bool
        Whether bias is relative to the truth, or a plain difference.
    """

    labels: tuple[Any, ...]
    truth: Array
    estimates: Array
    errors: Array
    on_log: bool = True
    relative: bool = True

    @property
    def differences(self) -> Array:
        """Each estimate's error, (replicate, quantity): over the truth, if it is `relative`."""
        scale = np.where(self.truth != 0, self.truth, np.nan) if self.relative else 1
        return (self.estimates - self.truth) / scale

    @property
    def covered(self) -> Array:
        """Whether each 95% interval holds the truth."""
        with np.errstate(all="ignore"):
            miss = (
                np.log(self.estimates / self.truth) if self.on_log else self.estimates - self.truth
            )
        return (np.abs(miss) <= Z95 * self.errors) | (self.estimates == self.truth)

    def table(self) -> Frame:
        """Give bias, SD and coverage. `bias_se` is the Monte Carlo error of the mean bias."""
        differences = frame_of(self.differences)
        frame = frame_of(
            {
                "quantity": self.labels,
                "truth": self.truth,
                "mean_bias": differences.mean(),
                "bias_se": differences.sem(),
                "median_bias": differences.median(),
                "sd": differences.std(),
                "coverage": self.covered.mean(axis=0),
            }
        )
        return frame.dropna(subset="truth").reset_index(drop=True)


@attrs.frozen(eq=False, kw_only=True)
class SelfTest(DiagnosticResult):
    """Refits to data that were simulated from the base fit.

    Attributes
    ----------
    settings : SelftestSettings
        The number of replicates, and their seed.
    recovered : Mapping[str, Recovery]
        "mmb" and "recruits" by year, any "advice", and "parameters" on the scale of estimation.
    notes : tuple of str
        Why the intervals need not cover 95%.
    """

    settings: SelftestSettings
    recovered: Mapping[str, Recovery]
    notes: tuple[str, ...] = ()

    @property
    def fitted(self) -> int:
        """The number of replicates whose refit succeeded."""
        return self.settings.replicates - len(self.failures)

    def _doubts(self) -> tuple[str, ...]:
        return self.notes

    def table(self) -> Frame:
        """Give bias, SD and coverage for the last year's MMB and recruits, and the advice."""
        import pandas as pd

        rows = [self.recovered[n].table().tail(1).assign(quantity=n) for n in ("mmb", "recruits")]
        advice = [self.recovered["advice"].table()] if "advice" in self.recovered else []
        return pd.concat([*rows, *advice], ignore_index=True)

    def chapter(self) -> Chapter:
        """Lay the findings out as text, tables and figures."""
        from crabstock.analyses.diagnostics.selftest.chapter import chapter

        return chapter(self)

    def _findings(self) -> dict[str, Any]:
        every_year = {
            name: {
                "mean_bias": self.recovered[name].differences.mean(),
                "coverage": self.recovered[name].covered.mean(),
            }
            for name in ("mmb", "recruits")
        }
        return {
            **attrs.asdict(self.settings),
            "fitted": self.fitted,
            "quantities": self.table().set_index("quantity").to_dict("index"),
            "all_years": every_year,
        }


def selftest(
    assessment: Assessment, settings: SelftestSettings, batch: Batch | None = None
) -> SelfTest:
    """Simulate data from the fit, refit each set, and compare the estimates with the truth."""
    base, fit = Base.of(assessment), assessment.require_fit("The self-test")
    if fit.covariance is None:
        raise MissingInformationError(
            "the self-test checks standard errors, and this fit has none",
            "Fix the parameters that the data do not determine, or give them priors",
        )
    numbers = range(1, settings.replicates + 1)
    jobs = {f"replicate {n}": (settings.seed, n, fit.undetermined) for n in numbers}
    values, failures = run_refits(_refit, jobs, base, batch, "Self-test")
    truth, years = base.outputs(), tuple(assessment.series.years.tolist())

    def recovery(name: str, labels: tuple[Any, ...], true: Any, **how: bool) -> Recovery:
        estimates, errors = np.array([refit[name] for refit in values if refit]).transpose(1, 0, 2)
        true = np.array(true)
        return Recovery(labels=labels, truth=true, estimates=estimates, errors=errors, **how)

    recovered = {
        "mmb": recovery("mmb", years, truth.mmb),
        "recruits": recovery("recruits", years, truth.recruits),
        "parameters": recovery(
            "parameters", tuple(fit.estimated), fit.theta, on_log=False, relative=False
        ),
    }
    if base.stock.advice:
        true = [truth.measures[name] for name in ADVICE]
        recovered["advice"] = recovery("advice", ADVICE, true, on_log=False)
    model = base.stock.require_model()
    series = {**model.catches, **model.indices, **model.compositions}
    weighted = [name for name in series if series[name].weight not in (0, 1)]
    note = (
        f"The log-likelihood of {', '.join(weighted)} has a weight other than 1, which the "
        "simulation ignores. Intervals need not cover 95% then."
    )
    of_random_effects = (
        "Every data set has the fit's own random effects, which are shrunk towards their mean. So "
        "this tests the recovery of those, and each sigma will seem too low."
    )
    notes = (note,) * bool(weighted) + (of_random_effects,) * bool(fit.marginal)
    return SelfTest.of(assessment, failures, settings=settings, recovered=recovered, notes=notes)


def _refit(model: Refitter, job: tuple[int, int, tuple[str, ...]]) -> dict[str, Array]:
    seed, number, undetermined_in_base = job
    inputs = simulate(model.objective, model.theta, np.random.default_rng([seed, number]))
    return estimates_from(model, inputs, undetermined_in_base)


def estimates_from(
    model: Refitter, inputs: Inputs, undetermined_in_base: tuple[str, ...] = ()
) -> dict[str, Array]:
    """Refit to some data, to give the estimates and the errors of each Recovery: (2, quantity)."""
    objective, theta = model.objective, model.refit(inputs).theta
    fit = finish(objective, model.compiled, theta, inputs=inputs, optimise=False)
    undetermined = [name for name in fit.undetermined if name not in undetermined_in_base]
    if undetermined or fit.covariance is None:
        raise JobError(f"the Hessian is singular in {', '.join(undetermined or fit.undetermined)}")
    sensitivity = sensitivity_of(objective, fit, model.base.stock.advice)
    outputs, cvs = model.outputs(theta), np.sqrt(np.diag(sensitivity.log_covariance))
    estimates = {
        "mmb": [outputs["mmb"], cvs[: len(cvs) // 2]],
        "recruits": [outputs["recruits"], cvs[len(cvs) // 2 :]],
        "parameters": [theta, np.sqrt(np.diag(fit.covariance))],
    }
    if sensitivity.outlooks:
        known = sensitivity.log_covariance  # an averager of recruits may ask for it
        variances = sensitivity.covariance_of(
            lambda outlook: model.advice(attrs.evolve(outlook, log_covariance=known))
        )
        advice = [outputs["measures"][name] for name in ADVICE]
        estimates["advice"] = [advice, np.sqrt(np.abs(np.diag(variances)))]
    return {name: np.array(pair) for name, pair in estimates.items()}
