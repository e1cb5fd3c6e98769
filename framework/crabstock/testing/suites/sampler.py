"""The rules of the kind `sampler`."""

from contextlib import suppress
from typing import Any

import attrs
import cloudpickle
import numpy as np

from crabstock.api.projection import Past, Runs
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array
from crabstock.testing.rules import (
    Rule,
    Suite,
    expect,
    expect_between,
    expect_same,
    expect_shape,
    expect_text,
)
from crabstock.testing.strategies import pasts
from crabstock.testing.strategies.stocks import in_other_units, past_of
from crabstock.testing.suites._common import common_rules

_RUNS, _YEARS = range(245, 257), 12  # these runs lie in two blocks of random numbers


def use(plugin: Any, case: Past) -> dict[str, Array]:
    return _drawn(plugin.prepare(case), case)


def recruits(plugin: Any, case: Past) -> None:
    """Recruits are (run, year, sex), finite and 0 or more. So is each brood, even from no MMB."""
    prepared = plugin.prepare(case)
    for mmb in (1.0, 0.0):
        found = _drawn(prepared, case, mmb=mmb)
        expect_shape("by_year", found["by_year"], (len(_RUNS), _YEARS, case.outlook.axes.shape[0]))
        for name, values in found.items():
            expect_between(name, values, low=0)


def lag_shares(plugin: Any, case: Past) -> None:
    """If recruits follow biomass, it gives `lag_shares`, which are 0 or more and sum to 1."""
    found = plugin.prepare(case).draw(_runs(case))
    if found.brood is not None:
        expect(found.lag_shares is not None, "there is a brood, and no lag_shares")
        expect_between("a lag's share", found.lag_shares, 0, 1)
        expect_same("the sum of lag_shares", np.sum(found.lag_shares), 1.0)


def runs_apart(plugin: Any, case: Past) -> None:
    """A run's recruits do not depend on the runs beside it, so that workers change no number."""
    prepared = plugin.prepare(case)
    wanted = {name: values[3:8] for name, values in _drawn(prepared, case).items()}
    expect_same("among fewer runs, a run", _drawn(prepared, case, _RUNS[3:8]), wanted)


def longer_horizon(plugin: Any, case: Past) -> None:
    """Projecting more years leaves the earlier ones as they were."""
    prepared = plugin.prepare(case)
    short, long = _drawn(prepared, case), _drawn(prepared, case, years=2 * _YEARS + 1)
    found = {name: long[name][:, : values.shape[1]] for name, values in short.items()}
    expect_same("with more years, a run", found, short)


def follows_the_seed(plugin: Any, case: Past) -> None:
    """If runs with the same parameters differ, another seed gives other runs."""
    prepared, same = plugin.prepare(case), np.zeros(len(_RUNS), dtype=int)
    found, other = (_drawn(prepared, case, draws=same, seed=seed) for seed in (1, 2))
    for name, values in found.items():
        is_random = np.ptp(values, axis=0).any()
        expect(not is_random or (values != other[name]).any(), "the seed changes nothing")


def travels(plugin: Any, case: Past) -> None:
    """What `prepare` returns pickles, and its copy draws the same recruits."""
    prepared = plugin.prepare(case)
    clone = cloudpickle.loads(cloudpickle.dumps(prepared))
    expect_same("from the copy, a run", _drawn(clone, case), _drawn(prepared, case))


def units(plugin: Any, case: Past) -> None:
    """In thousands of crab it gives the same recruits, or refuses with an InputError."""
    wanted = _total(use(plugin, case))
    with suppress(InputError):
        found = _total(use(plugin, past_of(in_other_units(case.outlook, numbers=1e-3))))
        expect_same("from thousands, a run's recruits", 1000 * found, wanted, rtol=1e-3)


def described(plugin: Any, case: Past) -> None:
    """What `prepare` returns has a `description` in words, and a tuple of `warnings`."""
    prepared = plugin.prepare(case)
    expect(isinstance(prepared.warnings, tuple), f"the warnings are {prepared.warnings!r}")
    for text in (prepared.description, *prepared.warnings):
        expect_text("the description or a warning", text)


def _runs(past: Past, numbers: range = _RUNS, years: int = _YEARS, **changes: Any) -> Runs:
    first, draws = past.outlook.axes.years.stop, np.array(numbers) % past.draws
    runs = Runs(numbers=numbers, draws=draws, years=range(first, first + years), seed=1)
    return attrs.evolve(runs, **changes)


def _drawn(
    prepared: Any, past: Past, numbers: range = _RUNS, mmb: float = 1.0, **changes: Any
) -> dict[str, Array]:
    """Arrays by (run, year). Every brood comes of the last year's MMB times `mmb`."""
    runs = _runs(past, numbers, **changes)
    by_year, brood, _ = prepared.draw(runs)
    if brood is None:
        return {"by_year": by_year}
    parents = mmb * past.by_draw(past.outlook.past_mmb, 1)[runs.draws, -1]
    broods = [np.broadcast_to(brood(year - 1, parents), len(numbers)) for year in runs.years]
    return {"by_year": by_year, "brood": np.column_stack(broods)}


def _total(drawn: dict[str, Array]) -> Array:
    return drawn["by_year"].sum(axis=-1) * drawn.get("brood", 1)


_ONCE = (lag_shares, runs_apart, longer_horizon, follows_the_seed, travels, units, described)
SUITE = Suite(
    lambda plugin: pasts(),
    [*common_rules("sampler", use), Rule(recruits), *(Rule(test, cases=1) for test in _ONCE)],
    examples=2,
)
