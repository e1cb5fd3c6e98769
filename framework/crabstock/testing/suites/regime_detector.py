"""The rules of the kind `regime-detector`."""

import json
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import attrs
import cloudpickle
import numpy as np

from crabstock.api.regimes import Detection, RegimeData, TimeSeries
from crabstock.errors import InputError
from crabstock.tables.formatting import to_json
from crabstock.testing.rules import Rule, Suite, expect, expect_between, expect_same, expect_text
from crabstock.testing.strategies import regime_data
from crabstock.testing.suites._common import common_rules


def use(plugin: Any, case: RegimeData) -> Any:
    return plugin.detect(case).summary()


def breaks(plugin: Any, case: RegimeData) -> None:
    """Breaks are observed years after the first, in order. Provisional ones are among them."""
    found = plugin.detect(case)
    expect(isinstance(found, Detection), f"it gave a {type(found).__name__}, not a Detection")
    allowed = set(found.observations.years[1:].tolist())
    for years in (found.breaks, *(candidate.breaks for candidate in found.candidates)):
        expect(list(years) == sorted(set(years) & allowed), f"the breaks are {years}")
    expect(set(found.provisional) <= set(found.breaks), "a provisional break is not in breaks")


def weights(plugin: Any, case: RegimeData) -> None:
    """If it ranks candidates, their weights sum to 1, and `breaks` are those of the heaviest."""
    found = plugin.detect(case)
    if found.candidates:
        each = np.array([candidate.weight for candidate in found.candidates])
        expect_between("a weight", each, 0, 1)
        expect_same("the sum of the weights", each.sum(), 1.0)
        best = found.ranked[0].breaks
        expect(found.breaks == best, f"the breaks are {found.breaks}, and the best are {best}")


def reportable(plugin: Any, case: RegimeData) -> None:
    """It names its method, and its details and tables can be written as JSON."""
    found = plugin.detect(case)
    expect_text("the method", found.method)
    json.loads(to_json(found.summary()))
    for name in found.rows():
        found.table(name)


def finds_a_step(plugin: Any, case: RegimeData) -> None:
    """It dates a plain step by the first year of the new regime."""
    years = case.series.years
    rng, middle = np.random.default_rng(1), years[len(years) // 2]
    mmb = rng.lognormal(8, 0.1, len(years))
    recruits = np.where(years < middle, 1, 4) * rng.lognormal(14, 0.02, len(years))
    series = TimeSeries(
        years=years, mmb=mmb, recruits=recruits, log_covariance=1e-4 * np.eye(2 * len(years))
    )
    found = plugin.detect(attrs.evolve(case, series=series)).recruitment_breaks
    expect(middle in found, f"recruits rise fourfold in {middle}, and it finds {found or 'none'}")


def units(plugin: Any, case: RegimeData) -> None:
    """In other units of biomass and recruits, it finds the same breaks with the same weights."""
    series = case.series
    other = attrs.evolve(series, mmb=series.mmb * 1024, recruits=series.recruits / 2**20)
    found, wanted = plugin.detect(attrs.evolve(case, series=other)), plugin.detect(case)
    expect(found.breaks == wanted.breaks, f"the breaks are {found.breaks}, not {wanted.breaks}")
    now, before = (
        [candidate.weight for candidate in detection.candidates] for detection in (found, wanted)
    )
    expect_same("in other units, a weight", now, before, atol=1e-3)


def awkward_series(plugin: Any, case: RegimeData) -> None:
    """A series that is short, constant or has gaps gives a result or an InputError."""
    years, values = case.series.years, case.series.recruits
    awkward = [(years[:n], values[:n]) for n in (1, 2, 4)]
    awkward += [(years, np.ones(len(years))), (years, np.where(years % 7, values, np.nan))]
    for series in awkward:
        with suppress(InputError):
            breaks(plugin, RegimeData.of_values(*series))


def jobs(plugin: Any, case: RegimeData) -> None:
    """What it sends through `map_jobs` pickles, and gives the same in any order."""

    def elsewhere(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        packed = [cloudpickle.dumps((function, item)) for item in items]
        return [function(item) for function, item in map(pickle.loads, reversed(packed))][::-1]

    found = use(plugin, attrs.evolve(case, map_jobs=elsewhere))
    expect_same("on workers, the result", found, use(plugin, case))


SUITE = Suite(
    lambda plugin: regime_data(),
    [
        *common_rules("regime-detector", use),
        *map(Rule, (breaks, weights, units)),
        *(Rule(test, cases=1) for test in (reportable, finds_a_step, awkward_series, jobs)),
    ],
    examples=3,
)
