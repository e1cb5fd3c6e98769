"""Each rule of an analysis and of a diagnostic fails for a plugin with that fault."""

import itertools

import attrs
import pandas as pd
import pytest

from crabstock.api.analysis import Analysis, Chapter, Diagnostic, Figure, Result, Table
from crabstock.testing import ConformanceError, check_plugin, checks_for, rules_of

BASES = {"analysis": Analysis, "diagnostic": Diagnostic}


@attrs.frozen
class LastYear(Result):
    mmb: object
    warnings: tuple
    draw: object = lambda figure: figure.subplots().plot([1, 2])

    def summary(self):
        return {"mmb": self.mmb}

    def chapter(self):
        table = Table("last", "MMB.", pd.DataFrame({"MMB": [self.mmb]}))
        return Chapter("The last year", [table, Figure("last", "MMB.", self.draw)])


@attrs.define
class Unfrozen:
    window: int = 3


def sound(assessment):
    return LastYear(assessment.series.mmb[-1], assessment.warnings)


def rescales(assessment):
    assessment.series.mmb[:] /= 1000
    return sound(assessment)


def changed(**fields):
    return {"run": lambda assessment: attrs.evolve(sound(assessment), **fields)}


COUNTER = itertools.count()
FAULTS = {
    "base-class": {"fields": {"window": attrs.field(default=3)}},
    "named": {"name": "tables"},
    "settings": {"settings": Unfrozen},
    "result": {"run": lambda assessment: {"mmb": 1}},
    "warnings": changed(warnings=()),
    "summary": changed(mmb={1, 2}),
    "chapter": changed(draw=lambda figure: None),
    "repeatable": {"run": lambda assessment: LastYear(next(COUNTER), assessment.warnings)},
    "silent": {"run": lambda assessment: print("Working") or sound(assessment)},  # noqa: T201
    "leaves-inputs": {"run": rescales},
    "without-a-fit": {"run": lambda assessment: LastYear(assessment.fit.objective, ())},
}


def plugin(kind, run=sound, fields=None, **attributes):
    body = {"name": "last", "__doc__": "Show the last MMB.", **attributes}
    body["run"] = lambda self, assessment, settings, context: run(assessment)
    return attrs.make_class("Last", fields or {}, (BASES[kind],), body, frozen=True)


@pytest.mark.parametrize("kind", BASES)
def test_a_sound_one_passes_and_every_rule_has_a_fault(kind):
    check_plugin(kind, plugin(kind))
    assert set(rules_of(kind)) == set(FAULTS)


@pytest.mark.parametrize("kind", BASES)
@pytest.mark.parametrize("rule", FAULTS)
def test_a_plugin_with_the_fault_fails_the_rule(kind, rule):
    (check,) = (c for c in checks_for(kind, plugin(kind, **FAULTS[rule])) if str(c) == rule)
    with pytest.raises(ConformanceError, match=f"The {kind} Last breaks the rule '{rule}': "):
        check()


@pytest.mark.parametrize("name", ["check", "mortality", "projections", "scenario"])
def test_an_analysis_may_not_take_the_name_of_a_command_or_a_key(name, cli, tmp_path):
    with pytest.raises(ConformanceError, match="is already a"):
        check_plugin("analysis", plugin("analysis", name=name))
    status, _, error = cli("new", "plugin", name, "--kind", "analysis", "--out", tmp_path / "new")
    assert (status, "is already a" in error) == (2, True)
