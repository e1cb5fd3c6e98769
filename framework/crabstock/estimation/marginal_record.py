"""What a fit with random effects keeps of them, and what a reader must be warned of."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

if TYPE_CHECKING:
    from crabstock.estimation.fit import Estimate

Estimates = Mapping[str, "Estimate"]

LAPLACE = "laplace"
"""The component that turns the joint objective into the marginal one."""
# Towards 0 the likelihood flattens, so a fit stops short of any bound, with a huge standard error.
_LOST_CV = 5.0


@attrs.frozen(kw_only=True)
class RandomSetRecord:
    """One set of random effects in a fit.

    Attributes
    ----------
    name : str
        The stem of its parameters' names, such as `recruitment.deviation`.
    process : str
        "independent", "ar1" or "random-walk".
    members : tuple of str
        The names of the random effects.
    sigma, correlation : str
        The names of those parameters; the second is empty unless the process is "ar1".
    bias_correction : float
        The deviations' mean is minus this multiple of half their variance.
    replaced : tuple of str
        The keys of the definition that the random effects' density takes the place of.
    """

    name: str
    process: str
    members: tuple[str, ...]
    sigma: str
    correlation: str = ""
    bias_correction: float = 0.0
    replaced: tuple[str, ...] = ()

    def has_vanished(self, parameters: Estimates) -> bool:
        """Say whether the estimate of sigma ran to zero.

        Parameters
        ----------
        parameters : Mapping[str, Estimate]
            The fit's.

        Returns
        -------
        bool
            True if it is so small that the likelihood no longer depends on it.
        """
        sigma = parameters[self.sigma]
        largest = max(abs(parameters[name].value) for name in self.members)
        # Without a standard error, the modes tell: they shrink as the square of sigma.
        return not sigma.fixed and (_cv(sigma) > _LOST_CV or largest < sigma.value / 20)

    def summary(self, parameters: Estimates) -> dict[str, Any]:
        """Give the set as plain data.

        Parameters
        ----------
        parameters : Mapping[str, Estimate]
            The fit's.

        Returns
        -------
        dict
            `sigma` and any `correlation` with their standard errors, on the natural scale.
        """
        sigma, correlation = parameters[self.sigma], parameters.get(self.correlation)
        return {
            "process": self.process,
            "count": len(self.members),
            "sigma": sigma.value,
            "sigma_se": sigma.value * _cv(sigma),
            "correlation": correlation and correlation.value,
            "correlation_se": correlation and correlation.se,
            "sigma_at_zero": self.has_vanished(parameters),
            "bias_correction": self.bias_correction,
            "replaced": list(self.replaced),
        }


@attrs.frozen(kw_only=True)
class MarginalRecord:
    """The random effects of a fit by marginal likelihood: `Fit.marginal`.

    Attributes
    ----------
    sets : tuple of RandomSetRecord
        Each set of deviations that has `random = true`.
    negative_log_likelihood : float
        The marginal one, of the data alone: the objective without the priors and penalties.
    fixed_effects : int
        How many other parameters were estimated.
    penalised : tuple of str
        The sets of deviations that are not random. AICs can be compared only if these are the same.
    inner_failures : int
        How many trial values of those were given up, because the inner fit failed.
    """

    sets: tuple[RandomSetRecord, ...]
    negative_log_likelihood: float
    fixed_effects: int
    penalised: tuple[str, ...] = ()
    inner_failures: int = 0

    @property
    def aic(self) -> float:
        """The marginal AIC: twice the sum of `negative_log_likelihood` and `fixed_effects`."""
        return 2 * (self.negative_log_likelihood + self.fixed_effects)

    def doubts(self, parameters: Estimates, has_failed: bool) -> list[str]:
        """Warn of each sigma that ran to zero, and of inner fits that stopped the outer one.

        Parameters
        ----------
        parameters : Mapping[str, Estimate]
            The fit's.
        has_failed : bool
            Whether the fit did not converge.

        Returns
        -------
        list of str
            The warnings.
        """
        doubts = [
            f"{effects.sigma} ran to zero ({parameters[effects.sigma].value:.2g}): the data show "
            "no such variation, so these deviations vanish and add nothing to any standard error. "
            "Remove them, or fix sigma, or give it a prior."
            for effects in self.sets
            if effects.has_vanished(parameters)
        ]
        if has_failed and self.inner_failures:
            doubts.append(
                "The inner fit, of the random effects given the other parameters, failed at "
                "some trial values, which may be why the fit did not converge. The Laplace "
                "approximation breaks down where the random effects have two modes. Fix a sigma or "
                "bound it lower, make fewer sets random, or keep them penalised."
            )
        return doubts

    def summary(self, parameters: Estimates) -> dict[str, Any]:
        """Give the keys that a fit's JSON has only with random effects.

        Parameters
        ----------
        parameters : Mapping[str, Estimate]
            The fit's.

        Returns
        -------
        dict
            `marginal_nll`, `aic`, `fixed_effects`, and `random_effects` by name.
        """
        return {
            "marginal_nll": self.negative_log_likelihood,
            "aic": self.aic,
            "fixed_effects": self.fixed_effects,
            "random_effects": {effects.name: effects.summary(parameters) for effects in self.sets},
        }


def _cv(sigma: "Estimate") -> float:
    if sigma.on_bound:
        return math.nan
    return sigma.se if sigma.log else sigma.se / sigma.value
