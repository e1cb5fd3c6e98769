"""Posterior draws, and how far they can be trusted."""

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.analyses.posterior.convergence import effective_size, r_hat
from crabstock.analyses.posterior.nuts import DEEPEST
from crabstock.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

# Among hundreds of quantities, short chains that have mixed pass 1.01 by chance alone.
HIGHEST_R_HAT = 1.05
LEAST_SIZE = 100
LEAST_MMB_SIZE = 400
MOST_DIVERGENT = 0.01


@attrs.frozen(eq=False, kw_only=True, repr=False)
class Posterior:
    """Arrays start with (chain, draw). `thetas` are on the scales on which they are estimated.

    `seconds` is how long the sampling took, compiling included. `from_store` says that the
    draws were read from the cache.
    """

    names: tuple[str, ...]
    years: Array
    thetas: Array
    values: Array
    mmb: Array
    recruits: Array
    statistics: Mapping[str, Array]
    seconds: float
    from_store: bool = False
    inherited: tuple[str, ...] = ()

    @property
    def divergences(self) -> int:
        return int(self.statistics["diverging"].sum())

    @property
    def mmb_effective_size(self) -> float:
        """Of the last year's MMB."""
        return float(self._checks[1][len(self.names) + len(self.years) - 1])

    @property
    def warnings(self) -> tuple[str, ...]:
        (ratios, sizes), labels, faults = self._checks, self._labels, []
        if np.isnan(ratios[: len(self.names)]).any():
            return ("The posterior's chains never moved. Do not use its draws.", *self.inherited)
        if (worst := np.nanmax(ratios)) > HIGHEST_R_HAT:
            faults.append(f"R-hat is {worst:.2f} for {labels[np.nanargmax(ratios)]}")
        if (least := np.nanmin(sizes)) < LEAST_SIZE:
            faults.append(f"{labels[np.nanargmin(sizes)]} has {least:.0f} effective draws")
        if self.mmb_effective_size < LEAST_MMB_SIZE:
            faults.append(f"the last MMB has {self.mmb_effective_size:.0f} effective draws")
        if deep := int((self.statistics["tree_depth"] >= DEEPEST).sum()):
            faults.append(f"{deep} steps reached the greatest tree depth")
        is_rough = self.statistics["diverging"].mean() > MOST_DIVERGENT
        mixing = (
            f"The posterior's chains have not mixed well: {'; '.join(faults)}. "
            "Raise posterior.warmup and posterior.thin."
        )
        diverged = (
            f"{self.divergences} of the posterior's draws followed a divergence, so part of it may "
            "have been missed. Raise posterior.target_acceptance, or add priors."
        )
        return (mixing,) * bool(faults) + (diverged,) * bool(is_rough) + self.inherited

    def table(self) -> "pd.DataFrame":
        """Each parameter's natural value, and MMB and recruits in each year."""
        import pandas as pd

        flat = self._quantities.reshape(-1, len(self._labels))
        low, middle, high = np.quantile(flat, [0.025, 0.5, 0.975], axis=0)
        return pd.DataFrame(
            {
                "quantity": self._labels,
                "mean": flat.mean(axis=0),
                "sd": flat.std(axis=0, ddof=1),
                "2.5%": low,
                "median": middle,
                "97.5%": high,
                "r_hat": self._checks[0],
                "effective_draws": self._checks[1],
            }
        )

    def summary(self) -> dict[str, Any]:
        return {
            "chains": len(self.thetas),
            "draws": self.thetas[..., 0].size,
            "max_r_hat": float(np.fmax.reduce(self._checks[0])),
            "min_ess": float(np.fmin.reduce(self._checks[1])),
            "mmb_ess": self.mmb_effective_size,
            "divergences": self.divergences,
        }

    def describe(self) -> str:
        return (
            "{draws:,} draws from {chains} chains of NUTS. The largest R-hat is {max_r_hat:.3f}, "
            "and the least effective sample size {min_ess:,.0f} ({mmb_ess:,.0f} for the last MMB). "
            "Divergences: {divergences}."
        ).format(**self.summary())

    @property
    def _labels(self) -> list[str]:
        by_year = [f"{name} in {year}" for name in ("MMB", "recruits") for year in self.years]
        return [*self.names, *by_year]

    @property
    def _quantities(self) -> Array:
        return np.concatenate([self.values, self.mmb, self.recruits], axis=-1)

    @functools.cached_property
    def _checks(self) -> tuple[Array, Array]:
        return r_hat(self._quantities), effective_size(self._quantities)
