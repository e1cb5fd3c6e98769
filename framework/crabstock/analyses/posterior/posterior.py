"""Posterior draws, and how far they can be trusted."""

import functools
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.posterior.convergence import effective_size, r_hat
from crabstock.analyses.posterior.nuts import MAX_TREE_DEPTH
from crabstock.definition.stock import Units
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result
from crabstock.tables.formatting import format_cell

# Among hundreds of quantities, short chains that have mixed pass 1.01 by chance alone.
HIGHEST_R_HAT = 1.05
LEAST_SIZE = 100
LEAST_MMB_SIZE = 400
MOST_DIVERGENT = 0.01
_INTERVAL = (0.025, 0.5, 0.975)


@attrs.frozen(eq=False, kw_only=True)
class Posterior(Result):
    """Draws from a fitted model's posterior, with their convergence diagnostics.

    Attributes
    ----------
    names : tuple of str
        The estimated parameters.
    years : Array
        The model's years.
    thetas : Array
        (chain, draw, parameter), on the scales on which they are estimated, like `fit.theta`.
    values : Array
        (chain, draw, parameter), on their natural scales.
    mmb, recruits : Array
        (chain, draw, year), in the stock's units of weight and of numbers.
    statistics : Mapping[str, Array]
        The sampler's record of each (chain, draw), under ArviZ's names, such as `diverging`.
    seconds : float
        How long the sampling took, compiling included.
    from_store : bool
        Whether the draws were read from the cache.
    inherited : tuple of str
        The assessment's warnings.
    units : Units
        The stock's, for figures. A file of draws holds neither these nor the next two.
    best_fit_mmb : Array or None
        By year, for figures.
    labels : Mapping[str, str]
        The words that readers see for each parameter's name.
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
    units: Units = attrs.Factory(Units)
    best_fit_mmb: Array | None = None
    labels: Mapping[str, str] = attrs.Factory(dict)

    @property
    def divergences(self) -> int:
        """The number of draws that followed a divergent transition."""
        return int(self.statistics["diverging"].sum())

    @property
    def mmb_effective_size(self) -> float:
        """The bulk effective sample size of the last year's MMB."""
        return float(self._convergence[1][len(self.names) + len(self.years) - 1])

    @property
    def warnings(self) -> tuple[str, ...]:
        """Any signs that the chains have not converged, and then the assessment's warnings."""
        (ratios, sizes), faults = self._convergence, []
        labels = [self.labels.get(name, name) for name in self._quantity_names]
        if np.isnan(ratios[: len(self.names)]).any():
            return ("The posterior's chains never moved. Do not use its draws.", *self.inherited)
        if (worst := np.nanmax(ratios)) > HIGHEST_R_HAT:
            faults.append(f"R-hat is {worst:.2f} for {labels[np.nanargmax(ratios)]}")
        if (least := np.nanmin(sizes)) < LEAST_SIZE:
            faults.append(f"{labels[np.nanargmin(sizes)]} has {least:.0f} effective draws")
        if self.mmb_effective_size < LEAST_MMB_SIZE:
            faults.append(f"the last MMB has {self.mmb_effective_size:.0f} effective draws")
        if deep := int((self.statistics["tree_depth"] >= MAX_TREE_DEPTH).sum()):
            faults.append(f"{deep} steps reached the maximum tree depth")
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

    def table(self) -> Frame:
        """Sum up each parameter's natural value, and MMB and recruits in each year.

        Returns
        -------
        pandas.DataFrame
            A row for each `quantity`, with its `mean`, `sd`, `2.5%`, `median`, `97.5%`, and the
            rank-normalised `r_hat` and `effective_draws` of Vehtari et al. (2021).
        """
        import pandas as pd

        flat = self._quantities.reshape(-1, len(self._quantity_names))
        low, middle, high = np.quantile(flat, _INTERVAL, axis=0)
        return pd.DataFrame(
            {
                "quantity": self._quantity_names,
                "mean": flat.mean(axis=0),
                "sd": flat.std(axis=0, ddof=1),
                "2.5%": low,
                "median": middle,
                "97.5%": high,
                "r_hat": self._convergence[0],
                "effective_draws": self._convergence[1],
            }
        )

    def summary(self) -> dict[str, Any]:
        """Give the convergence diagnostics as plain data.

        Returns
        -------
        dict
            `chains`, `draws`, `max_r_hat`, `min_ess`, `mmb_ess` and `divergences`.
        """
        return {
            "chains": len(self.thetas),
            "draws": self.thetas[..., 0].size,
            "max_r_hat": float(np.fmax.reduce(self._convergence[0])),
            "min_ess": float(np.fmin.reduce(self._convergence[1])),
            "mmb_ess": self.mmb_effective_size,
            "divergences": self.divergences,
        }

    def describe(self) -> str:
        """Put the convergence diagnostics into words, starting with the number of draws."""
        return (
            "{draws:,} draws from {chains} chains of the No-U-Turn Sampler. The largest R-hat is "
            "{max_r_hat:.3f}, and the smallest effective sample size is {min_ess:,.0f} "
            "({mmb_ess:,.0f} for the last year's MMB). Divergent transitions: {divergences}."
        ).format(**self.summary())

    def headline(self) -> str:
        """Give the last year's MMB, with its credible interval."""
        low, median, high = map(format_cell, np.quantile(self.mmb[..., -1], _INTERVAL))
        amount = f"{median} {self.units.weight}".strip()
        year = self.units.year_label(self.years[-1])
        return f"MMB in {year} has a median of {amount} (95% credible interval {low} to {high})"

    def chapter(self) -> Chapter:
        """Lay out MMB, its trace plot, and the convergence diagnostics."""
        from crabstock.analyses.posterior.chapter import chapter

        return chapter(self)

    @property
    def _quantity_names(self) -> list[str]:
        by_year = [f"{name} in {year}" for name in ("MMB", "recruits") for year in self.years]
        return [*self.names, *by_year]

    @property
    def _quantities(self) -> Array:
        return np.concatenate([self.values, self.mmb, self.recruits], axis=-1)

    @functools.cached_property
    def _convergence(self) -> tuple[Array, Array]:
        return r_hat(self._quantities), effective_size(self._quantities)
