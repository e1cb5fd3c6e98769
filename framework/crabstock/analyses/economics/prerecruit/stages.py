"""The stage-structured model of crab before they recruit (Punt et al. 2014, equations 1-3).

A stage has n sub-stages. Each step an animal survives with chance S and moves one sub-stage on,
but it leaves the last only with chance P. With q = S (1 - P), a stage's survival is
S^n P / (1 - q), and its survivors spend n + q / (1 - q) steps in it. So the duration fixes q, and
when survivors recruit does not depend on how many survive.
"""

from typing import Self

import attrs
import numpy as np

from crabstock.analyses.economics.settings import DAYS_IN_YEAR, PreRecruitSettings
from crabstock.numerics.arrays import Array
from crabstock.report.content import Frame

_NEGLIGIBLE = 1e-9


@attrs.frozen(eq=False, kw_only=True)
class StageModel:
    """Arrays run over stages. `survival` is of each whole stage, and may have batch axes."""

    names: tuple[str, ...]
    step_days: float
    sub_stages: Array
    mean_steps: Array
    molts: Array
    survival: Array

    @classmethod
    def of(cls, settings: PreRecruitSettings) -> Self:
        """Build the stages, with every molt equally deadly."""
        days, least, molts = np.array(
            [(row.days, row.minimum_days, row.molts) for row in settings.stages], dtype=float
        ).T
        whole_steps = np.floor(least / settings.step_days + 1e-9).astype(int)
        return cls(
            names=settings.names,
            step_days=settings.step_days,
            sub_stages=np.maximum(whole_steps, 1),
            mean_steps=days / settings.step_days,
            molts=molts,
            survival=settings.survival ** (molts / molts.sum()),
        )

    @property
    def overall_survival(self) -> Array:
        """The share of embryos that recruits."""
        return self.survival.prod(axis=-1)

    @property
    def staying(self) -> Array:
        """The chance q of spending another step alive in the last sub-stage."""
        extra = np.maximum(self.mean_steps - self.sub_stages, 0)
        return extra / (1 + extra)

    def scaled(self, factors: Array) -> Self:
        """Multiply each stage's survival by a factor, up to a survival of 1."""
        return attrs.evolve(self, survival=np.minimum(self.survival * factors, 1))

    def part(self, stages: slice) -> Self:
        """Keep only some of the stages."""
        names = ("sub_stages", "mean_steps", "molts", "survival")
        arrays = {name: getattr(self, name)[..., stages] for name in names}
        return attrs.evolve(self, names=self.names[stages], **arrays)

    def step_rates(self) -> tuple[Array, Array]:
        """Solve for S and P, to match each stage's survival and duration."""
        n, q = self.sub_stages, self.staying
        # S^(n-1) (S - q) is convex, so Newton's method falls straight to the root from above.
        target = self.survival * (1 - q)
        s = np.minimum(q + target ** (1 / n), 1)
        for _ in range(200):
            safe = np.maximum(s, 1e-300)
            power = safe ** (n - 1)
            change = (power * (s - q) - target) / np.maximum(
                power * (n - (n - 1) * q / safe), 1e-300
            )
            s = s - change
            if np.all(np.abs(change) <= 1e-14):
                break
        return s, 1 - q / np.maximum(s, 1e-300)

    def course(self, steps: int) -> tuple[Array, Array]:
        """Follow animals from the first stage: the shares still in a stage, and past the last.

        Both are (..., steps + 1). This is equation 1, whose matrix has only two diagonals.
        """
        s, p = self.step_rates()
        last = np.cumsum(self.sub_stages) - 1
        moving = np.repeat(s, self.sub_stages, axis=-1)
        moving[..., last] *= p
        staying = np.zeros(last[-1] + 2)
        staying[last], staying[-1] = self.staying, 1
        numbers = np.zeros((*s.shape[:-1], len(staying)))
        numbers[..., 0] = 1
        within, past = np.zeros((2, *s.shape[:-1], steps + 1))
        for step in range(steps + 1):
            within[..., step], past[..., step] = numbers[..., :-1].sum(axis=-1), numbers[..., -1]
            moved = numbers[..., :-1] * moving
            numbers *= staying
            numbers[..., 1:] += moved
        return within, past

    def alive_after(self, days: Array) -> Array:
        """Give the share alive, (..., day), with a steady death rate within a step."""
        steps = np.asarray(days) / self.step_days
        before = np.floor(steps).astype(int)
        needed = int(before.max()) + 1
        reached = int(np.searchsorted(np.cumsum(self.sub_stages), needed)) + 1
        alive = np.add(*self.part(slice(reached)).course(needed))
        part = steps - before
        return alive[..., before] ** (1 - part) * alive[..., before + 1] ** part

    def lag_shares(self) -> Array:
        """Give the share of a brood's recruits at each lag, as `RegimeSettings` defines it.

        A crab that leaves the last stage at age 5 is first counted at the start of the brood year
        plus 6, which is the label of Punt et al. (2014, equations 6 and 11). It joins the
        population at the end of the year before, so its lag is 5.

        Returns
        -------
        Array
            (lag,), from a lag of 1. That is the shortest that a projection can follow, so it also
            takes the crab that leave at age 0.
        """
        by_age = self.age_shares()
        return np.array([by_age[:2].sum(), *by_age[2:]])

    def age_shares(self) -> Array:
        """Give the share of a brood's recruits that leave the last stage at each age.

        Returns
        -------
        Array
            (age,), in whole years from 0.
        """
        from scipy.signal import lfilter

        least, q = int(self.sub_stages.sum()), self.staying
        extra = self.mean_steps.sum() - least + 30 * np.sqrt((q / (1 - q) ** 2).sum())
        chances = np.eye(1, int(extra) + 30)[0]
        for stay in q:  # each stage adds a geometric wait
            chances = lfilter([1 - stay], [1, -stay], chances)
        days = (least + np.arange(len(chances))) * self.step_days
        shares = np.bincount(np.ceil(days / DAYS_IN_YEAR - 1e-9).astype(int) - 1, chances)
        shares = np.trim_zeros(np.where(shares > _NEGLIGIBLE, shares, 0), "b")
        return shares / shares.sum()

    def table(self) -> Frame:
        """List each stage's duration and survival, with its S and P."""
        import pandas as pd

        s, p = self.step_rates()
        return pd.DataFrame(
            {
                "Stage": self.names,
                "Mean days": self.mean_steps * self.step_days,
                "Sub-stages": self.sub_stages,
                "Survival of the stage": self.survival,
                "Survival of a step (S)": s,
                "Chance of moving on (P)": p,
            }
        )
