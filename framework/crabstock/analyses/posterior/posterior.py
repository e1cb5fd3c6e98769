"""Posterior draws, and how far they can be trusted."""

import functools
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.posterior.convergence import effective_size, r_hat
from crabstock.analyses.posterior.nuts import MAX_TREE_DEPTH
from crabstock.analyses.posterior.settings import LEAST_DRAWS
from crabstock.definition.currency import MMB
from crabstock.definition.stock import Units
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result
from crabstock.tables.formatting import format_cell

# Among hundreds of quantities, short chains that have mixed pass 1.01 by chance alone.
HIGHEST_R_HAT, HIGHEST_ADVICE_R_HAT = 1.05, 1.01
LEAST_SIZE = 100
MOST_DIVERGENT = 0.01
ADVICE = {
    "ofl": "the OFL",
    "f_ofl": "F_OFL",
    "bmsy": "Bmsy",
    "mmb": "the projected MMB",
    "status": "the projected status",
}
"""The quantities of the advice that are checked, with their names in a sentence."""
_ENDINGS = {
    "converged": "Sampling went on until the chains had converged",
    "limit": "Sampling stopped at the limit of posterior.max_gradients, before convergence",
    "fixed": "The settings fixed the length of the chains",
}
_REMEDIES = {
    "limit": "Sampling stopped at its limit. Raise posterior.max_gradients, or add priors.",
    "fixed": f"Leave out posterior.thin and keep over {LEAST_DRAWS} draws, so that they go on.",
}
_NEVER_MOVED = "some parameters never moved"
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
        The warnings of the assessment and its advice.
    units : Units
        The stock's, for figures. A file of draws holds neither these nor the next two.
    best_fit_mmb : Array or None
        By year, for figures.
    labels : Mapping[str, str]
        The words that readers see for each parameter's name.
    advice : Mapping[str, Array]
        Each (chain, draw), as in `Advice`: `ofl`, `f_ofl`, `bmsy`, and the projected `mmb` and
        `status`. It is empty unless the stock has a harvest rule that sets Bmsy.
    stopped : {"converged", "limit", "fixed"} or None
        Why sampling ended: the checks were passed, the next stage would have passed
        `max_gradients`, or the settings fixed its length. An older file has neither this nor the
        next two.
    thin : int or None
        One step in this many was kept.
    gradients : int or None
        The gradients that all the chains took to give these draws, warm-up included. A further
        stage that was abandoned at `max_gradients` is not counted.
    biomass_currency : str
        "MMB", or the name of the other biomass that `advice` is in. `mmb` is always MMB.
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
    advice: Mapping[str, Array] = attrs.Factory(dict)
    stopped: str | None = None
    thin: int | None = None
    gradients: int | None = None
    biomass_currency: str = MMB

    @property
    def divergences(self) -> int:
        """The number of draws that followed a divergent transition."""
        return int(self.statistics["diverging"].sum())

    @property
    def mmb_effective_size(self) -> float:
        """The bulk effective sample size of the last year's MMB."""
        return float(self._convergence[1][len(self.names) + len(self.years) - 1])

    @property
    def converged(self) -> bool:
        """Whether every R-hat and effective sample size passes its check."""
        return not self.faults

    @property
    def faults(self) -> tuple[str, ...]:
        """The checks of R-hat and of the effective sample size that fail, in words."""
        (ratios, sizes), faults = self._convergence, []
        labels = [self.labels.get(name, name) for name in self._quantity_names]
        if np.isnan(ratios[: len(self.names)]).any():
            return (_NEVER_MOVED,)
        if (worst := np.nanmax(ratios)) > HIGHEST_R_HAT:
            faults.append(f"R-hat is {worst:.3f} for {labels[np.nanargmax(ratios)]}")
        if (least := np.nanmin(sizes)) < LEAST_SIZE:
            faults.append(f"{labels[np.nanargmin(sizes)]} has {int(least)} effective draws")
        if self.mmb_effective_size < LEAST_DRAWS:
            faults.append(f"the last MMB has {int(self.mmb_effective_size)} effective draws")
        if checks := self._advice_convergence:
            name = max(checks, key=lambda name: checks[name][0])
            if checks[name][0] > HIGHEST_ADVICE_R_HAT:
                faults.append(f"R-hat is {checks[name][0]:.3f} for {ADVICE[name]}")
            if "ofl" in checks and checks["ofl"][1] < LEAST_DRAWS:
                faults.append(f"the OFL has {int(checks['ofl'][1])} effective draws")
        return tuple(faults)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Any signs that the chains have not converged, and then the assessment's warnings."""
        faults = list(self.faults)
        if faults == [_NEVER_MOVED]:
            return ("The posterior's chains never moved. Do not use its draws.", *self.inherited)
        remedy = _REMEDIES.get(self.stopped or "", _REMEDIES["fixed"])
        if deep := int((self.statistics["tree_depth"] >= MAX_TREE_DEPTH).sum()):
            remedy = remedy if faults else "Raise posterior.warmup, or add priors."
            faults.append(f"{deep} steps reached the maximum tree depth")
        is_rough = self.statistics["diverging"].mean() > MOST_DIVERGENT
        mixing = f"The posterior's chains have not mixed well: {'; '.join(faults)}. {remedy}"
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
        return _table(self._quantity_names, self._quantities, *self._convergence)

    def advice_table(self) -> Frame:
        """Sum up the `advice`, as `table` does the parameters.

        Returns
        -------
        pandas.DataFrame
            With the same columns. A quantity that never varies has no `r_hat`.
        """
        draws = np.stack([*self.advice.values()], -1) if self.advice else self.mmb[..., :0]
        checks = [self._advice_convergence.get(name, (np.nan, np.nan)) for name in self.advice]
        return _table(list(self.advice), draws, *np.reshape(checks, (-1, 2)).T)

    def summary(self) -> dict[str, Any]:
        """Give the convergence diagnostics as plain data.

        Returns
        -------
        dict
            `chains`, `draws`, `max_r_hat`, `min_ess`, `mmb_ess`, `divergences`, `converged`,
            `stopped`, `thin` and `gradients`. For the advice there are `max_advice_r_hat`, and
            such pairs as `ofl_r_hat` and `ofl_ess` for `ofl`, `f_ofl`, `bmsy`, `projected_mmb` and
            `status`. Those are None without advice, or for a quantity that never varies.
        """
        checks, advice = self._advice_convergence, dict[str, float | None]()
        for name in ADVICE:
            key = "projected_mmb" if name == "mmb" else name
            advice[f"{key}_r_hat"], advice[f"{key}_ess"] = checks.get(name, (None, None))
        return {
            "chains": len(self.thetas),
            "draws": self.thetas[..., 0].size,
            "max_r_hat": float(np.fmax.reduce(self._convergence[0])),
            "min_ess": float(np.fmin.reduce(self._convergence[1])),
            "mmb_ess": self.mmb_effective_size,
            "divergences": self.divergences,
            "converged": self.converged,
            "stopped": self.stopped,
            "thin": self.thin,
            "gradients": self.gradients,
            "max_advice_r_hat": max((ratio for ratio, _ in checks.values()), default=None),
            **advice,
        }

    def describe(self) -> str:
        """Put the convergence diagnostics into words, starting with the number of draws."""
        summary = self.summary()
        text = (
            "{draws:,} draws from {chains} chains of the No-U-Turn Sampler. The largest R-hat is "
            "{max_r_hat:.3f}, and the smallest effective sample size is {min_ess:,.0f} "
            "({mmb_ess:,.0f} for the last year's MMB). "
        )
        if summary["max_advice_r_hat"]:
            text += "For the advice, the largest R-hat is {max_advice_r_hat:.3f}"
            text += ", and the OFL has {ofl_ess:,.0f} effective draws" * bool(summary["ofl_ess"])
            text += ". "
        text += "Divergent transitions: {divergences}."
        if self.stopped in _ENDINGS:
            kept = "every step" if self.thin == 1 else "one step in {thin}"
            text += f" {_ENDINGS[self.stopped]}. These draws took {{gradients:,}} gradients, and"
            text += f" keep {kept} after the warm-up."
        return text.format(**summary)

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

    @functools.cached_property
    def _advice_convergence(self) -> dict[str, tuple[float, float]]:
        """R-hat and the effective sample size, of those quantities that vary."""
        varied = {name: x[..., None] for name, x in self.advice.items() if np.ptp(x) > 0}
        return {name: (r_hat(x).item(), effective_size(x).item()) for name, x in varied.items()}


def _table(names: list[str], draws: Array, ratios: Array, sizes: Array) -> Frame:
    import pandas as pd

    flat = np.concatenate(draws)
    low, middle, high = np.quantile(flat, _INTERVAL, axis=0) if names else np.zeros((3, 0))
    return pd.DataFrame(
        {
            "quantity": names,
            "mean": flat.mean(axis=0),
            "sd": flat.std(axis=0, ddof=1),
            "2.5%": low,
            "median": middle,
            "97.5%": high,
            "r_hat": ratios,
            "effective_draws": sizes,
        }
    )
