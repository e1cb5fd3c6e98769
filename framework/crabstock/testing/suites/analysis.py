"""The rules of the kind `analysis`."""

import copy
import functools
import io
from collections.abc import Mapping
from contextlib import redirect_stdout, suppress
from typing import Any, Self

import attrs

from crabstock.api.analysis import Analysis, Block, Chapter, Context, Figure, Result, Table
from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch
from crabstock.errors import InputError
from crabstock.plugins.kinds import ANALYSIS, protocol
from crabstock.report import style
from crabstock.scaffold.names import name_clash
from crabstock.tables.formatting import to_json
from crabstock.testing.rules import BreachError, Rule, Suite, expect, expect_same, expect_text
from crabstock.testing.strategies import assessments
from crabstock.testing.suites import _common

_NOTE = "These data are simulated, and this warning should reach every result."
_LONGEST_REPR = 300


@attrs.define(eq=False)
class AnalysisCase:
    """An assessment with a warning, and an analysis's settings. The rules share one run on it."""

    plugin: Any
    given: Assessment
    options: Mapping[str, Any]
    printed: io.StringIO = attrs.Factory(io.StringIO)

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # an assessment holds compiled code, and `leaves-inputs` guards it

    @functools.cached_property
    def assessment(self) -> Assessment:
        """A copy of the given one, which a faulty analysis may spoil."""
        stock = attrs.evolve(self.given.stock, notes=(*self.given.stock.notes, _NOTE))
        arrays = copy.deepcopy({"series": self.given.series, "history": self.given.history})
        return attrs.evolve(self.given, stock=stock, **arrays)  # type: ignore[arg-type]

    @functools.cached_property
    def result(self) -> Any:
        """What the analysis gives for it."""
        return self.run(self.assessment)

    def run(self, assessment: Assessment) -> Any:
        """Run the analysis in this process, without any stored job."""
        with redirect_stdout(self.printed):
            settings = self.plugin.settings_of(assessment.stock, self.options)
            return self.plugin.run(
                assessment, settings, Context(batch=Batch(workers=1, fresh=True))
            )


def rules(kind: str) -> list[Rule]:
    """List the rules of an analysis, which a diagnostic shares."""

    def base_class(plugin: Any, case: Any) -> None:
        """It is an attrs class without fields, and inherits its kind's base class."""
        base = protocol(kind)
        expect(isinstance(plugin, base), f"it does not inherit {base.__name__}")
        expect(attrs.has(type(plugin)), "it is not an attrs class")
        expect(not attrs.fields(type(plugin)), "it has fields; put them in its `settings` class")

    def named(plugin: Analysis, case: Any) -> None:
        """It has a `name` that no command or key of a definition has, and a docstring."""
        expect_text("the name", getattr(plugin, "name", None))
        expect_text("the docstring", type(plugin).__doc__)
        clash = name_clash(kind, plugin.name, is_key=plugin.key is not None)
        expect(not clash, clash)

    others = (settings, result, warnings, summary, chapter, repeatable, silent, leaves_inputs)
    return [Rule(base_class, cases=0), Rule(named, cases=0), *map(Rule, (*others, without_a_fit))]


def settings(plugin: Analysis, case: AnalysisCase) -> None:
    """Its settings are frozen, have types that TOML can fill, and read back as written."""
    made = plugin.settings_of(case.assessment.stock, case.options)
    if attrs.has(type(made)):
        _common.frozen(made, None)
        _common.options(made, None)
    else:
        expect(made is None or isinstance(made, Mapping | tuple), "they are not an attrs class")


def result(plugin: Analysis, case: AnalysisCase) -> None:
    """`run` gives a Result, whose `repr` is one short line."""
    expect(isinstance(case.result, Result), f"it gave a {type(case.result).__name__}")
    text = repr(case.result)
    expect("\n" not in text and len(text) <= _LONGEST_REPR, f"its repr has {len(text)} letters")


def warnings(plugin: Analysis, case: AnalysisCase) -> None:
    """The result's `warnings` are texts, and include the assessment's."""
    given = case.result.warnings
    expect(isinstance(given, tuple | list), f"its warnings are a {type(given).__name__}")
    expect(any(_NOTE in warning for warning in given), "it drops the assessment's warnings")


def summary(plugin: Analysis, case: AnalysisCase) -> None:
    """The result's `summary` is a dict that can be written as JSON."""
    expect(isinstance(case.result.summary(), dict), "its summary is not a dict")
    try:
        to_json([case.result.summary(), plugin.summary(case.result)])
    except TypeError as error:
        raise BreachError(str(error)) from None


def chapter(plugin: Analysis, case: AnalysisCase) -> None:
    """The result's chapter has a title. Each table and figure has a caption, and can be shown."""
    for shown in [case.result.chapter(), *case.result.chapters()]:
        expect(isinstance(shown, Chapter), f"it gave a {type(shown).__name__}, not a Chapter")
        expect_text("the title", shown.title)
        for block in shown.blocks:
            expect(isinstance(block, Block), f"a {type(block).__name__} is not a block")
            if isinstance(block, Table | Figure):
                expect_text(f"the caption of {block.name}", block.caption)
            if isinstance(block, Table):
                block.shown()
            if isinstance(block, Figure):
                expect(style.plot(block).axes, f"the figure {block.name} is empty")


def repeatable(plugin: Analysis, case: AnalysisCase) -> None:
    """The same assessment and settings give the same summary: any randomness has a seed."""
    first, second = case.result.summary(), case.run(attrs.evolve(case.assessment)).summary()
    # How long it took is no finding.
    expect_same("a second summary", {**second, "seconds": 0}, {**first, "seconds": 0})


def silent(plugin: Analysis, case: AnalysisCase) -> None:
    """It prints nothing to standard output, which `--json` needs for itself."""
    case.result.summary()
    expect(not case.printed.getvalue(), f"it printed {case.printed.getvalue()[:60]!r}")


def leaves_inputs(plugin: Analysis, case: AnalysisCase) -> None:
    """It changes none of the arrays that it is given."""
    case.result.summary()
    for part in ("series", "history"):
        after, before = getattr(case.assessment, part), getattr(case.given, part)
        expect_same(f"afterwards, the {part}", after, before, rtol=0, atol=0)


def without_a_fit(plugin: Analysis, case: AnalysisCase) -> None:
    """A table of estimates, which has no fit or history, gives a result or an InputError."""
    stock = attrs.evolve(case.assessment.stock, model=None, advice=None)
    with suppress(InputError):
        case.run(Assessment(stock=stock, series=copy.deepcopy(case.given.series))).summary()


SUITE = Suite(lambda plugin: assessments(), rules(ANALYSIS), examples=1, case_of=AnalysisCase)
