"""The yield curve when recruitment varies about the stock-recruit curve."""

import attrs
import numpy as np

from crabstock.analyses.economics.broods import QUANTILES
from crabstock.analyses.economics.fishery import Fishery
from crabstock.errors import MissingInformationError
from crabstock.numerics.arrays import Array
from crabstock.report.content import Frame


@attrs.frozen(eq=False, kw_only=True)
class NoisyYield:
    """Yield in the last year of runs at each exploitation rate; `quantiles` is (QUANTILES, rate).

    `steady` is the equilibrium yield without noise.
    """

    survival: float
    rates: Array
    quantiles: Array
    steady: Array

    @property
    def peak_loss(self) -> float:
        """The share by which noise lowers the peak of median yield."""
        peak = self.steady.max()
        return float(1 - self.quantiles[QUANTILES.index(0.5)].max() / peak) if peak else np.nan

    def table(self) -> Frame:
        """Give the equilibrium and the quantiles of yield at each exploitation rate."""
        import pandas as pd

        columns = {f"{q:.0%}": values for q, values in zip(QUANTILES, self.quantiles, strict=True)}
        steady = {"Exploitation rate": self.rates, "Equilibrium": self.steady}
        return pd.DataFrame(steady | columns)


@attrs.frozen(eq=False)
class VariableRecruitment:
    """The yield curve of each case of survival, by its title. The first has no survival effect."""

    sigma_r: float
    cases: dict[str, NoisyYield]

    def summary(self) -> dict[str, float]:
        """Give the SD of log recruitment, and the `peak_loss` with no survival effect."""
        return {"sigma_r": self.sigma_r, "peak_loss": next(iter(self.cases.values())).peak_loss}


def recruitment_sd(fishery: Fishery, lag_shares: Array) -> float:
    """Estimate the SD of log recruitment about the curve, in the years that set the proxies."""
    outlook, longest = fishery.outlook, len(lag_shares)
    rows = outlook.positions(fishery.years)
    rows = rows[rows >= longest]
    if len(rows) < 3:
        raise MissingInformationError(
            f"fewer than 3 years of recruits have their parents' MMB, {longest} years before",
            "State economics.sigma_r",
        )
    broods = fishery.curve.recruits(outlook.past_mmb)
    expected = broods[rows[:, None] - np.arange(1, longest + 1)] @ lag_shares
    return float(np.log(outlook.past_recruits[rows].sum(axis=-1) / expected).std(ddof=1))


def noisy_yields(
    fishery: Fishery,
    lag_shares: Array,
    sigma_r: float,
    rates: Array,
    survivals: Array = (1.0,),
    *,
    years: int = 100,
    runs: int = 1000,
    seed: int = 1,
) -> list[NoisyYield]:
    """Fish today's stock at each constant rate (Punt et al. 2014, equations 11-13).

    Every rate and survival meets the same random numbers.
    """
    f, longest, past = fishery.f_at_rate(rates), len(lag_shares), fishery.outlook.past_mmb
    if longest > len(past):
        raise MissingInformationError(
            f"recruits come up to {longest} years after their brood, and the model has {len(past)}",
            "Shorten the stages, or fit more years",
        )
    (left_mmb, cohort_mmb), (left_landed, cohort_landed) = _responses(fishery, f, years)
    deviations = np.random.default_rng(seed).normal(0, sigma_r, (longest + years, 1, runs))
    multipliers, results = np.exp(deviations - sigma_r**2 / 2), []
    for survival in survivals:
        broods = np.zeros((longest + years, len(f), runs))
        broods[:longest] = (
            fishery.curve.recruits(past[-longest:, None, None]) * multipliers[:longest]
        )
        recruits = np.zeros((len(f), years, runs))
        for year in range(years):
            parents = broods[year : year + longest]
            recruits[:, year] = survival * np.tensordot(lag_shares[::-1], parents, 1)
            mmb = _total(left_mmb, cohort_mmb, recruits, year)
            broods[longest + year] = fishery.curve.recruits(mmb) * multipliers[longest + year]
        landed = _total(left_landed, cohort_landed, recruits, years - 1)
        results.append(
            NoisyYield(
                survival=float(survival),
                rates=rates,
                quantiles=np.quantile(landed, QUANTILES, axis=-1),
                steady=fishery.at(f, survival).landed,
            )
        )
    return results


def _responses(fishery: Fishery, f: Array, years: int) -> tuple[Array, Array]:
    """Follow MMB and landings, (2, F, year), of today's crab and of one recruit of the first year.

    At a constant F the year-step is linear, so every run is a sum of these.
    """
    outlook = attrs.evolve(fishery.outlook, fishing=fishery.outlook.equilibrium_fishing)
    numbers = np.stack([outlook.numbers, 0 * outlook.numbers])[:, None]
    recruits = np.stack([0 * outlook.sex_shares, outlook.sex_shares])[:, None]
    mmb, landed = np.zeros((2, 2, len(f), years))
    for year in range(years):
        outcome = attrs.evolve(outlook, numbers=numbers, recruits=recruits * (year == 0)).fish(f)
        mmb[..., year], landed[..., year] = outcome.mmb, outcome.retained @ outlook.directed
        numbers = outcome.end
    return mmb, landed


def _total(left: Array, cohort: Array, recruits: Array, year: int) -> Array:
    by_age = np.ascontiguousarray(cohort[:, None, year::-1])
    return left[:, year, None] + (by_age @ recruits[:, : year + 1])[:, 0]
