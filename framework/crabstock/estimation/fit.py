"""A fit: the estimates, their covariance, and what a reader must be warned of."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.estimation.marginal_record import MarginalRecord
from crabstock.estimation.search_record import SearchRecord
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result

GRADIENT_TOLERANCE = 1e-4
_MOST_NAMED = 12
_TINY = 1e-4  # within ten of the Hessian's finite-difference steps of 0
ON_A_BOUND = "Standard errors treat a parameter on a bound as known."
_NO_ERRORS = "It is not positive definite, so there are no standard errors."
_BOUNDED_ERRORS = "Standard errors let these range between their bounds."


@attrs.frozen(kw_only=True)
class Estimate:
    """One parameter of a fit.

    Attributes
    ----------
    value : float
        On the natural scale.
    estimate, se, gradient : float
        The estimate, its standard error and the objective's gradient, on the scale of estimation.
        NaN where there is none.
    log : bool
        Whether the scale of estimation is the logarithm of `value`.
    fixed : bool
        Whether it was held at its starting value.
    lower, upper : float
        Its bounds, on the natural scale.
    phase : int
        The phase from which it was estimated.
    on_bound : bool
        Whether a bound holds it.
    origin : str
        Where it was defined.
    """

    value: float
    estimate: float
    se: float = math.nan
    gradient: float = math.nan
    log: bool
    fixed: bool
    lower: float
    upper: float
    phase: int
    on_bound: bool = False
    origin: str = ""


@attrs.frozen(eq=False, kw_only=True)
class Fit(Result):
    """The estimates of a model's parameters, and their covariance: `Assessment.fit`.

    Attributes
    ----------
    objective : float
        The sum of the negative log-likelihoods, penalties and priors. Any random effects are
        integrated out of it.
    likelihood : Mapping[str, float]
        The components of `objective`.
    parameters : Mapping[str, Estimate]
        Every parameter, fixed or not, by name.
    optimised : bool
        False if the model was only evaluated at given values.
    max_gradient : float
        The largest absolute gradient, leaving out any parameter that a bound holds.
    covariance : array, (estimated, estimated), or None
        The inverse Hessian, in the order of `estimated`. A parameter on a bound has no variance.
    undetermined : tuple of str
        The parameters in which the Hessian is singular.
    other_optimum : float
        If the fit's two routes ended at different objectives, the gap between them; or else NaN.
    search : SearchRecord or None
        What `fit --search` tried and found, if this fit is its best point.
    marginal : MarginalRecord or None
        The random effects, the marginal likelihood and the AIC, if the model has random effects.
        Their estimates are modes, and their `covariance` allows for that of the fixed effects.
    notes : tuple of str
        Further warnings, from the model.
    evaluations : int
        How often the search evaluated the objective.
    parameter_labels, component_labels : Mapping[str, str]
        Descriptions of the estimated parameters and of the components, by name, for readers.
    """

    objective: float
    likelihood: Mapping[str, float]
    parameters: Mapping[str, Estimate]
    optimised: bool
    max_gradient: float = math.nan
    covariance: Array | None = None
    undetermined: tuple[str, ...] = ()
    other_optimum: float = math.nan
    search: SearchRecord | None = None
    marginal: MarginalRecord | None = None
    notes: tuple[str, ...] = ()
    evaluations: int = 0
    parameter_labels: Mapping[str, str] = attrs.Factory(dict)
    component_labels: Mapping[str, str] = attrs.Factory(dict)

    @property
    def converged(self) -> bool:
        """Whether `max_gradient` is under 0.0001."""
        return self.max_gradient < GRADIENT_TOLERANCE

    @property
    def has_failed(self) -> bool:
        """Whether it was fitted and did not converge. An evaluation cannot fail."""
        return self.optimised and not self.converged

    @property
    def estimated(self) -> dict[str, Estimate]:
        """The parameters that are not fixed, by name."""
        return {name: estimate for name, estimate in self.parameters.items() if not estimate.fixed}

    @property
    def theta(self) -> Array:
        """The estimated parameters on their scales of estimation: (estimated,)."""
        return np.array([estimate.estimate for estimate in self.estimated.values()], dtype=float)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about convergence, the Hessian, other optima and bounds, in that order."""
        doubts = []
        if not self.optimised:
            doubts.append("The model was evaluated at given parameters, not fitted.")
        elif not self.converged:
            free = {
                name: estimate for name, estimate in self.estimated.items() if not estimate.on_bound
            }
            steepest = max(free or self.estimated, key=lambda n: abs(self.parameters[n].gradient))
            doubts.append(
                f"The fit did not converge: the gradient is {self.max_gradient:.3g} for "
                f"{steepest}, and should be under {GRADIENT_TOLERANCE:g}. "
                "Do not use these numbers for advice."
            )
        doubts += self.marginal.doubts(self.parameters, self.has_failed) if self.marginal else ()
        tiny = self._too_small() if self.has_failed or self.undetermined else []
        if tiny:
            doubts.append(
                f"{_listed(tiny)} may be too small to estimate on the natural scale, which spoils "
                "the gradient and the Hessian of every parameter. Add log = true, and fit again."
            )
        if self.undetermined and tiny and self.covariance is None:
            doubts.append(
                f"The Hessian is singular, in {len(self.undetermined)} parameters. {_NO_ERRORS}"
            )
        elif self.undetermined:
            doubts.append(
                f"The Hessian is singular: the data do not determine {_listed(self.undetermined)}. "
                + (_NO_ERRORS if self.covariance is None else _BOUNDED_ERRORS)
                + " Fix some of them, or give them priors."
            )
        if self.other_optimum > 0:
            doubts.append(
                "The model may have more than one optimum: fitting in phases and all at once gave "
                f"objectives {self.other_optimum:.3g} apart. The fit is the lowest point "
                "found near them. "
                + ("A jitter" if self.marginal else "crabstock fit --search")
                + " looks further."
            )
        doubts += self.search.warnings if self.search else ()
        if bound := [self._at_bound(name) for name in self._on_bound()]:
            doubts.append(" ".join([*bound, ON_A_BOUND]))
        return (*doubts, *self.notes)

    def summary(self) -> dict[str, Any]:
        """Give the objective, the convergence and the estimates, as `crabstock fit --json` does."""
        return {
            "objective": self.objective,
            "likelihood": self.likelihood,
            "converged": self.converged,
            "max_gradient": self.max_gradient,
            "parameters": {
                name: {"value": p.value, "estimate": p.estimate, "se": p.se, "log": p.log}
                for name, p in self.estimated.items()
            },
            "on_bound": self._on_bound(),
            **(self.marginal.summary(self.parameters) if self.marginal else {}),
            **({"search": self.search.summary()} if self.search else {}),
        }

    def headline(self) -> str:
        """Give the objective, the count of parameters, and whether it converged."""
        state = "converged" if self.converged else "NOT CONVERGED"
        gradient = f", largest gradient {self.max_gradient:.2g}" * (self.max_gradient >= 0)
        counts = f"{len(self.estimated)} estimated parameters"
        if self.marginal:
            fixed = self.marginal.fixed_effects
            counts = f"{fixed} fixed and {len(self.estimated) - fixed} random effects"
        return (
            f"Objective {self.objective:.4f}, {counts}{gradient} "
            f"({state if self.optimised else 'evaluated, not fitted'})"
        )

    def chapter(self) -> Chapter:
        """Lay out the parameters, and the components of the objective."""
        from crabstock.estimation.fit_chapter import chapter

        return chapter(self)

    def _on_bound(self) -> list[str]:
        return [name for name, estimate in self.estimated.items() if estimate.on_bound]

    def _at_bound(self, name: str) -> str:
        estimate, label = self.parameters[name], self.parameter_labels.get(name, name)
        is_upper = estimate.upper - estimate.value < estimate.value - estimate.lower
        side, bound = ("upper", estimate.upper) if is_upper else ("lower", estimate.lower)
        path = f" ({name})" * (label != name)
        return f"{label}{',' * (',' in label)} is at its {side} bound of {bound:.4g}{path}."

    def _too_small(self) -> list[str]:
        """Tiny positive estimates that are steep or undetermined. Deviations may be near 0."""
        return [
            f"{name} ({estimate.value:.3g})"
            for name, estimate in self.estimated.items()
            if 0 < estimate.value < _TINY
            and not (estimate.log or estimate.on_bound or "deviation" in name)
            and (abs(estimate.gradient) >= GRADIENT_TOLERANCE or name in self.undetermined)
        ]

    def parameter_table(self) -> Frame:
        """Give a DataFrame with a row for each parameter, and the fields of `Estimate`."""
        import pandas as pd

        rows = [
            {"parameter": name, **attrs.asdict(estimate)}
            for name, estimate in self.parameters.items()
        ]
        return pd.DataFrame(rows).drop(columns="origin")

    def likelihood_table(self) -> Frame:
        """Give a DataFrame of each `component` of the objective and its `value`, then the total."""
        import pandas as pd

        rows = [*self.likelihood.items(), ("total", self.objective)]
        return pd.DataFrame(rows, columns=["component", "value"])


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
