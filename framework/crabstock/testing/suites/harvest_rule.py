"""The rules of the kind `harvest-rule`."""

from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from crabstock.api.advice import CatchHistoryRule, CatchRule, Outlook, Situation
from crabstock.api.state_rules import ScaledRule
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array
from crabstock.testing.rules import Rule, Suite, expect, expect_between, expect_same
from crabstock.testing.strategies import outlooks
from crabstock.testing.strategies.stocks import federal_rule, in_other_units
from crabstock.testing.suites._common import common_rules

_WEIGHTS = ("tac", "ofl", "bmsy", "mmb_per_recruit")


def use(plugin: Any, case: Outlook) -> dict[str, Array]:
    """What the rule sets, for each member of the batch."""
    if isinstance(plugin, CatchRule):
        federal = federal_rule()
        target = plugin.target(Situation(case, federal.reference_points(case), federal))
        found = {"f": target.f, "tac": target.tac}
    else:
        reference = plugin.reference_points(case)
        limit = plugin.limit(case, reference)
        found = {"f": limit.f, "ofl": limit.ofl, **reference._asdict()}
    return {name: np.broadcast_to(x, case.numbers.shape[:-4]) for name, x in found.items()}


def limits(plugin: Any, case: Outlook) -> None:
    """F and the OFL are finite and 0 or more. A CatchRule's F or TAC may be infinite, for none."""
    found = use(plugin, case)
    for name in found.keys() & {"f", "ofl", "tac"}:
        is_open = (found[name] == np.inf) & isinstance(plugin, CatchRule)
        expect_between(name, found[name][~is_open], low=0)


def collapsed_stock(plugin: Any, case: Outlook) -> None:
    """It still sets such limits for a stock with hardly any crab, or with none."""
    for left in (1e-6, 0.0):
        limits(plugin, attrs.evolve(case, numbers=left * case.numbers))


def batches(plugin: Any, case: Outlook) -> None:
    """Each member of a batch gets what it would get alone."""
    together = use(plugin, case)
    for i in range(len(case.numbers)):
        member = {name: values[i] for name, values in together.items()}
        expect_same("in a batch, the result", member, use(plugin, case.select(i)), rtol=1e-7)


def units(plugin: Any, case: Outlook) -> None:
    """In kilograms it gives the same advice as in tonnes, or refuses with an InputError."""
    wanted = use(plugin, case)
    with suppress(InputError):
        found = use(plugin, in_other_units(case, weight=1000))
        found = {name: x / 1000 if name in _WEIGHTS else x for name, x in found.items()}
        expect_same("from kilograms, the result", found, wanted, rtol=1e-7)


def outcome(plugin: Any, case: Outlook) -> None:
    """A limit's outcome is that of its F, and its OFL is the total catch mortality under it."""
    limit = plugin.limit(case, plugin.reference_points(case))
    wanted = case.fish(limit.f)
    expect_same("the outcome", limit.outcome, wanted)
    # An OFL from past catches may be out of reach of any F, or below the bycatch alone.
    dead = wanted.dead.sum(axis=-1)
    least, most = (case.fish(f).dead.sum(axis=-1) for f in (0.0, 10.0))
    reachable = np.broadcast_to((limit.ofl >= least) & (limit.ofl <= most), dead.shape)
    ofl = np.broadcast_to(limit.ofl, dead.shape)
    expect_same("the OFL", ofl[reachable], dead[reachable], rtol=1e-6)


def abc(plugin: Any, case: Outlook) -> None:
    """The ABC lies between 0 and the OFL, whether or not the OFL's CV is known."""
    ofl = np.append(use(plugin, case)["ofl"], 0.0)

    def check(cv: float) -> None:
        found = plugin.abc(ofl.copy(), cv)
        expect_between("the ABC", found, low=0)
        expect(np.all(found <= ofl), "the ABC is above the OFL")

    check(0.3)
    with suppress(InputError):
        check(np.nan)


def without_a_model(plugin: Any, case: Outlook) -> None:
    """With `ofl_from_catches`, the same catches give the same OFL with or without a model."""
    tier = getattr(plugin, "tier", None)
    expect(tier is None or isinstance(tier, int), f"its tier is {tier!r}, not a whole number")
    found = plugin.ofl_from_catches(np.array(case.axes.years), case.past_catch.copy())
    wanted = use(plugin, case)["ofl"]
    expect_same("the OFL from catches", np.broadcast_to(found, wanted.shape), wanted, rtol=1e-7)


def scale(plugin: Any, case: Outlook) -> None:
    """A ScaledRule's inputs have distinct keys and a value per member. It warns in text."""
    inputs = plugin.rule_inputs(case)
    expect(len({each.key for each in inputs}) == len(inputs), "two of its inputs share a key")
    for each in inputs:
        is_batched = np.shape(each.value) in ((), case.numbers.shape[:-4])
        expect(is_batched, f"its input {each.key} has the shape {np.shape(each.value)}")
        expect_between(each.key, np.asarray(each.value), low=0)
    years, warnings = plugin.years_of_scale(), plugin.scale_warnings()
    expect(years is None or isinstance(years, Years), f"its years of scale are {years!r}")
    is_text = not isinstance(warnings, str) and all(isinstance(each, str) for each in warnings)
    expect(is_text, "its warnings are not a sequence of sentences")


def _sets_ofl(plugin: Any) -> bool:
    return not isinstance(plugin, CatchRule)


SUITE = Suite(
    lambda plugin: outlooks(),
    [
        *common_rules("harvest-rule", use),
        *map(Rule, (limits, collapsed_stock, batches, units)),
        *(Rule(test, applies=_sets_ofl) for test in (outcome, abc)),
        Rule(without_a_model, applies=lambda plugin: isinstance(plugin, CatchHistoryRule)),
        Rule(scale, applies=lambda plugin: isinstance(plugin, ScaledRule)),
    ],
    examples=3,
)
