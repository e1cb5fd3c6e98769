"""The runs themselves, year by year."""

from collections.abc import Callable

import attrs
import numpy as np

from crabstock.analyses.projection.harvest import Harvest, harvest
from crabstock.api.advice import (
    CatchRule,
    HarvestRule,
    Outcome,
    Outlook,
    ReferencePoints,
    Situation,
    Target,
)
from crabstock.api.projection import Broods, Recruitment, Runs
from crabstock.batch import Batch, run_jobs, values_of
from crabstock.numerics.arrays import Array
from crabstock.validation.checks import require

Fish = Callable[[int, Outlook, Outlook], tuple[Outcome, dict[str, Array]]]
"""Fishes a year, given it as it is expected and as it turns out, and says what to keep of it."""

_CLASSES_AT_ONCE = 40_000
_RUN_YEARS_AT_ONCE = 800_000


@attrs.frozen(eq=False, kw_only=True)
class OperatingModel:
    """The simulated stock and fleets: everything in a projection but the harvest rule.

    The `outlook` is by draw of the parameters, and each draw has `replicates` runs.
    """

    outlook: Outlook
    draws: int
    replicates: int
    years: range
    seed: int
    recruitment: Recruitment
    broods: Broods | None
    max_f: float | None

    @property
    def size(self) -> int:
        """The number of runs."""
        return self.draws * self.replicates

    @property
    def last_mmb(self) -> Array:
        """Each run's MMB in the assessment's last year."""
        return np.broadcast_to(self.outlook.past_mmb[..., -1], self.draws).repeat(self.replicates)

    def runs(self, numbers: range) -> Runs:
        """Describe some of the runs to a recruitment sampler."""
        draws = np.array(numbers) // self.replicates
        return Runs(numbers=numbers, draws=draws, years=self.years, seed=self.seed)


@attrs.frozen(eq=False, kw_only=True)
class Management:
    """The management procedure.

    `federal` sets the OFL and the ABC, from a `reference` by run and the OFL's `cv`. With no `rule`
    beside it, the fishery takes the ABC.
    """

    federal: HarvestRule
    reference: ReferencePoints
    cv: float
    rule: CatchRule | None


def simulate(
    model: OperatingModel,
    management: Management,
    batch: Batch | None,
    label: str,
    limits: bool = True,
) -> dict[str, Array]:
    """Give arrays by (run, year). Without `limits`, keep only MMB, and skip any needless OFL."""
    step = int(np.clip(_CLASSES_AT_ONCE // np.prod(model.outlook.axes.shape), 100, 1000))
    chunks = [range(at, min(at + step, model.size)) for at in range(0, model.size, step)]
    batch, shared = batch or Batch(), (model, management, limits)
    # Results are moved into place a wave at a time, so that they are never all held twice.
    wave = len(chunks) if batch.scheduler else -(-_RUN_YEARS_AT_ONCE // (step * len(model.years)))
    arrays: dict[str, Array] = {}
    for done in range(0, len(chunks), wave):

        def progress(text: str, more: int, _: int, done: int = done) -> None:
            if more or not done:
                batch.progress(text, done + more, len(chunks))

        jobs = {f"runs {chunk.start + 1}-{chunk.stop}": chunk for chunk in chunks[done:][:wave]}
        counted = attrs.evolve(batch, progress=progress)
        parts = values_of(run_jobs(_simulate, jobs, shared, batch=counted, label=label))
        for chunk, results in zip(jobs.values(), parts, strict=True):
            for name in list(results):
                part = results.pop(name)  # the finished batch may not be collected for a while
                if name not in arrays:
                    arrays[name] = np.zeros((model.size, len(model.years)), part.dtype)
                if part.any():  # zeros that are never written take no memory
                    arrays[name][chunk.start : chunk.stop] = part
    return arrays


def _simulate(shared: tuple[OperatingModel, Management, bool], numbers: range) -> dict[str, Array]:
    model, management, limits = shared
    federal = management.federal
    reference = ReferencePoints(*(by_run[np.array(numbers)] for by_run in management.reference))

    def fish(_: int, expected: Outlook, realised: Outlook) -> tuple[Outcome, dict[str, Array]]:
        situation = Situation(expected, reference, federal)
        target = management.rule.target(situation) if management.rule else Target()
        limit = situation.limit if limits or target.capped else None
        abc = limit and federal.abc(limit.ofl, management.cv)
        taken = harvest(realised, target, limit and limit.f, abc, model.max_f)
        if not (limits and limit):
            return taken.outcome, {"mmb": taken.outcome.mmb}
        return taken.outcome, year_record(realised, taken, limit.ofl, abc, target.tac)

    return run_forward(model, model.runs(numbers), fish)


def run_forward(model: OperatingModel, runs: Runs, fish: Fish) -> dict[str, Array]:
    """Follow some runs through the years, and give what `fish` records of each: (run, year)."""
    outlook, size = model.outlook.select(runs.draws), len(runs.numbers)
    crab = np.broadcast_to(outlook.numbers, (size, *outlook.axes.shape))
    mmb = list(np.broadcast_to(outlook.past_mmb, (size, len(outlook.axes.years))).T)
    recruits_in, rows = _recruitment(model, runs, mmb), []
    for year in model.years:
        expected = attrs.evolve(outlook, numbers=crab)
        realised = attrs.evolve(expected, recruits=recruits_in(year), swapped_catch_rates=False)
        outcome, row = fish(year, expected, realised)
        crab = outcome.end
        mmb.append(outcome.mmb)
        rows.append(row)
    require(
        np.isfinite(crab).all() and (crab >= 0).all(),
        "some runs reach numbers of crab that are negative or not finite",
        "Check the sampler, the rule and the draws of the parameters",
    )
    return {k: np.column_stack([np.broadcast_to(row[k], size) for row in rows]) for k in rows[0]}


def year_record(
    realised: Outlook, taken: Harvest, ofl: Array, abc: Array, tac: Array
) -> dict[str, Array]:
    """Gather what a projection keeps of a year, by run."""
    outcome, directed = taken.outcome, realised.directed
    return {
        "mmb": outcome.mmb,
        "recruits": realised.recruits.sum(axis=-1),
        "f": taken.f,
        "retained": outcome.retained @ directed,
        "dead": outcome.dead @ directed,
        "bycatch": outcome.dead @ (1 - directed),
        "ofl": ofl,
        "abc": abc,
        "tac": np.where(np.isinf(tac), np.nan, tac),
        "bound": taken.bound,
        "shortfall": taken.shortfall,
    }


def _recruitment(model: OperatingModel, runs: Runs, mmb: list[Array]) -> Callable[[int], Array]:
    """Make a function from a year to its recruits, (run, sex). `mmb` has every earlier year."""
    by_year, brood, shares = model.recruitment.draw(runs)
    first, earliest = model.years[0], model.outlook.axes.years[0]
    if brood is None and model.broods is None:
        return lambda year: by_year[:, year - first]
    if shares is None:
        assert model.broods is not None, "a sampler that uses biomass must give lag shares"
        shares = model.broods.lag_shares
    lags = np.flatnonzero(shares) + 1
    brood_years = np.arange(first - lags[-1], model.years[-1])
    require(
        brood is None or brood_years[0] >= earliest,
        f"a lag of {lags[-1]} years reaches back to {brood_years[0]}, before the model's years",
        f"Use a lag of at most {first - earliest}",
    )
    strengths = np.ones((len(runs.draws), len(brood_years)))
    if model.broods is not None:
        strengths *= model.broods.survival(np.array(runs.numbers), brood_years)
    spawned: set[int] = set()

    def recruits_in(year: int) -> Array:
        for parent in sorted(set((year - lags).tolist()) - spawned) if brood else ():
            assert brood is not None
            strengths[:, parent - brood_years[0]] *= brood(parent, mmb[parent - earliest])
            spawned.add(parent)
        arriving = strengths[:, year - lags - brood_years[0]] @ shares[lags - 1]
        return by_year[:, year - first] * arriving[:, None]

    return recruits_in
