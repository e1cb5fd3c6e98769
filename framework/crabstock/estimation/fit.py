"""A fit: the estimates, their covariance, and what a reader must be warned of."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import attrs
import numpy as np

from crabstock.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

GRADIENT_TOLERANCE = 1e-4
_MOST_NAMED = 12
_TINY = 1e-4  # within ten of the Hessian's finite-difference steps of 0
_NO_ERRORS = "It is not positive definite, so there are no standard errors."
_BOUNDED_ERRORS = "Standard errors let these range between their bounds."


@attrs.frozen(kw_only=True)
class Estimate:
    """`value` is natural. `estimate`, `se` and `gradient` are of its logarithm if `log` is true."""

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
class Fit:
    """`covariance` is over the estimated parameters, in order; one on a bound has no variance.

    `max_gradient` leaves out a parameter that a bound holds. If the search's other route ended
    somewhere worse, `other_optimum` says by how much.
    """

    objective: float
    likelihood: Mapping[str, float]
    parameters: Mapping[str, Estimate]
    optimised: bool
    max_gradient: float = math.nan
    covariance: Array | None = None
    undetermined: tuple[str, ...] = ()
    other_optimum: float = math.nan
    notes: tuple[str, ...] = ()
    evaluations: int = 0

    @property
    def converged(self) -> bool:
        return self.max_gradient < GRADIENT_TOLERANCE

    @property
    def has_failed(self) -> bool:
        """It was fitted and did not converge. An evaluation at given parameters cannot fail."""
        return self.optimised and not self.converged

    @property
    def estimated(self) -> dict[str, Estimate]:
        return {name: own for name, own in self.parameters.items() if not own.fixed}

    @property
    def theta(self) -> Array:
        return np.array([own.estimate for own in self.estimated.values()], dtype=float)

    @property
    def warnings(self) -> tuple[str, ...]:
        found = []
        if not self.optimised:
            found.append("The model was evaluated at given parameters, not fitted.")
        elif not self.converged:
            free = {name: own for name, own in self.estimated.items() if not own.on_bound}
            steepest = max(free or self.estimated, key=lambda n: abs(self.parameters[n].gradient))
            found.append(
                f"The fit did not converge: the gradient is {self.max_gradient:.3g} for "
                f"{steepest}, and should be under {GRADIENT_TOLERANCE:g}. "
                "Do not use these numbers for advice."
            )
        tiny = self._too_small() if self.has_failed or self.undetermined else []
        if tiny:
            found.append(
                f"{_listed(tiny)} may be too small to estimate on the natural scale, which spoils "
                "the gradient and the Hessian of every parameter. Add log = true, and fit again."
            )
        if self.undetermined and tiny and self.covariance is None:
            found.append(
                f"The Hessian is singular, in {len(self.undetermined)} parameters. {_NO_ERRORS}"
            )
        elif self.undetermined:
            found.append(
                f"The Hessian is singular: the data do not determine {_listed(self.undetermined)}. "
                + (_NO_ERRORS if self.covariance is None else _BOUNDED_ERRORS)
                + " Fix some of them, or give them priors."
            )
        if self.other_optimum > 0:
            found.append(
                "The model may have more than one optimum: fitting in phases and all at once gave "
                f"objectives {self.other_optimum:.3g} apart. The lower was kept."
            )
        bound = [
            f"{name} ({own.value:.4g})" for name, own in self.estimated.items() if own.on_bound
        ]
        if bound:
            found.append(
                f"On a bound, and treated as known in standard errors: {', '.join(bound)}."
            )
        return (*found, *self.notes)

    def _too_small(self) -> list[str]:
        """Tiny positive estimates that are steep or undetermined. Deviations may be near 0."""
        return [
            f"{name} ({estimate.value:.3g})"
            for name, estimate in self.estimated.items()
            if 0 < estimate.value < _TINY
            and not (estimate.log or estimate.on_bound or "deviation" in name)
            and (abs(estimate.gradient) >= GRADIENT_TOLERANCE or name in self.undetermined)
        ]

    def parameter_table(self) -> "pd.DataFrame":
        import pandas as pd

        rows = [{"parameter": name, **attrs.asdict(own)} for name, own in self.parameters.items()]
        return pd.DataFrame(rows).drop(columns="origin")

    def likelihood_table(self) -> "pd.DataFrame":
        import pandas as pd

        rows = [*self.likelihood.items(), ("total", self.objective)]
        return pd.DataFrame(rows, columns=["component", "value"])


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
