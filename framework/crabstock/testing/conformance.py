"""Running a kind's rules on a plugin."""

import copy
import functools
import importlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs
import hypothesis
import numpy as np
from hypothesis.strategies import SearchStrategy

from crabstock.errors import InputError, unknown
from crabstock.plugins.kinds import STOCK, kind_named
from crabstock.plugins.registry import registry
from crabstock.testing.rules import BreachError, Rule, Suite
from crabstock.validation.structuring import structure


class ConformanceError(AssertionError):
    """A plugin breaks a rule of its kind.

    Attributes
    ----------
    rules : tuple of str
        The names of the rules that are broken.
    case : object
        The input that broke the first.
    """

    def __init__(self, message: str, rules: tuple[str, ...] = (), case: Any = None) -> None:
        super().__init__(message)
        self.rules, self.case = rules, case


@attrs.define(eq=False)
class _Subject:
    """A plugin with its cases, which are drawn once for all of its checks."""

    kind: str
    plugin: Any
    strategy: SearchStrategy[Any] | None
    examples: int

    @property
    def label(self) -> str:
        name = self.plugin if self.kind == STOCK else type(self.plugin).__name__
        return f"The {self.kind} {name}"

    @functools.cached_property
    def cases(self) -> list[Any]:
        drawn: list[Any] = []
        strategy = _suite(self.kind).cases(self.plugin) if self.strategy is None else self.strategy

        @hypothesis.settings(
            max_examples=self.examples + 1,
            derandomize=True,
            database=None,
            deadline=None,
            phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(strategy)
        def collect(case: Any) -> None:
            drawn.append(case)

        collect()
        # Hypothesis starts with its plainest case, and a rule that takes few should not get that.
        return drawn[::-1][: self.examples]


@attrs.frozen(eq=False)
class Check:
    """One rule for one plugin. Calling it raises ConformanceError if the rule is broken."""

    _subject: _Subject = attrs.field(repr=False)
    rule: Rule

    def __str__(self) -> str:
        return self.rule.name

    def __call__(self) -> None:
        """Try the rule. A plugin may refuse a case with InputError, but not every case."""
        __tracebackhide__ = True
        tried, refusal, case = 0, None, None
        try:
            for case in [None] if self.rule.cases == 0 else self._subject.cases:
                try:
                    with np.errstate(all="ignore"):
                        self.rule.test(self._subject.plugin, copy.deepcopy(case))
                    tried += 1
                except InputError as error:
                    refusal = error
                if tried == self.rule.cases:
                    break
        except BreachError as breach:
            raise self._error(str(breach), case) from breach.__cause__
        except Exception as error:
            raise self._error(f"it raised {type(error).__name__}: {error}", case) from error
        if not tried:
            advice = "If that is as it should be, give `cases` a strategy that suits it"
            raise self._error(f"it refused every case: {refusal} {advice}", case) from refusal

    def _error(self, how: str, case: Any) -> ConformanceError:
        rule, label = self.rule, self._subject.label
        message = f"{label} breaks the rule '{rule.name}': {how.rstrip('.')}."
        return ConformanceError(f"{message}\n  The rule: {rule.statement}", (rule.name,), case)


def checks_for(
    kind: str,
    plugin: Any,
    options: dict[str, Any] | None = None,
    *,
    skip: Iterable[str] = (),
    cases: SearchStrategy[Any] | None = None,
    examples: int | None = None,
) -> list[Check]:
    """Make a check for each rule of a kind that applies to a plugin.

    Parameters
    ----------
    kind : str
        The kind of plugin, such as "averager".
    plugin : object, type, str or Path
        A plugin, its class or its registered name. A stock is its folder or its name.
    options : dict, optional
        Its options as in TOML, for a class or a name. For an analysis or a diagnostic, its
        settings.
    skip : iterable of str, optional
        Rules that the plugin breaks by design.
    cases : SearchStrategy, optional
        Inputs in place of the kind's own.
    examples : int, optional
        The most cases on which a rule is tried. They are seeded.

    Returns
    -------
    list of Check
        Calling one raises ConformanceError if its rule is broken. Its `str` is the name of the
        rule.

    Raises
    ------
    InputError
        If the kind, the name, an option or a skipped rule is unknown.
    """
    kind = kind_named(kind)
    suite, skipped = _suite(kind), [skip] if isinstance(skip, str) else list(skip)
    for name in skipped:
        if name not in rules_of(kind):
            raise unknown(f"rule of a {kind}:", name, rules_of(kind))
    made = _made(kind, plugin, None if suite.case_of else options)
    if join := suite.case_of:
        cases = (suite.cases(made) if cases is None else cases).map(
            lambda draw: join(made, draw, options or {})
        )
    subject = _Subject(kind, made, cases, examples or suite.examples)
    rules = [rule for rule in suite.rules if rule.name not in skipped]
    return [Check(subject, rule) for rule in rules if rule.applies(subject.plugin)]


def check_plugin(kind: str, plugin: Any, options: dict[str, Any] | None = None, **how: Any) -> None:
    """Try every rule of a plugin's kind.

    Parameters
    ----------
    kind : str
        The kind of plugin, such as "averager".
    plugin : object, type, str or Path
        A plugin, its class or its registered name. A stock is its folder or its name.
    options : dict, optional
        Its options as in TOML, for a class or a name. For an analysis or a diagnostic, its
        settings.
    **how
        `skip`, `cases` and `examples`, as for `checks_for`.

    Raises
    ------
    ConformanceError
        One, which names every broken rule.
    """
    __tracebackhide__ = True
    errors = []
    for check in checks_for(kind, plugin, options, **how):
        try:
            check()
        except ConformanceError as error:
            errors.append(error)
            if error.rules in (("protocol",), ("base-class",)):
                break  # the other rules would only say the same
    if errors:
        rules = tuple(name for error in errors for name in error.rules)
        message = "\n".join(map(str, errors))
        raise ConformanceError(message, rules, errors[0].case) from errors[0].__cause__


def rules_of(kind: str) -> dict[str, str]:
    """List what each rule of a kind demands.

    Parameters
    ----------
    kind : str
        The kind of plugin.

    Returns
    -------
    dict of str
        A sentence, by the rule's name.
    """
    return {rule.name: rule.statement for rule in _suite(kind_named(kind)).rules}


def _suite(kind: str) -> Suite:
    suite: Suite = importlib.import_module(f"{__package__}.suites.{kind.replace('-', '_')}").SUITE
    return suite


def _made(kind: str, plugin: Any, options: dict[str, Any] | None) -> Any:
    if kind == STOCK:
        is_name = plugin in registry().names(kind)
        return registry().find(kind, plugin) if is_name else Path(plugin)
    if isinstance(plugin, str):
        return registry().create(kind, plugin, options or {})
    if isinstance(plugin, type) and attrs.has(plugin):
        return structure(options or {}, plugin, f"the options of {plugin.__name__}")
    if options:
        raise InputError("only a name or an attrs class takes options", "Leave them out")
    return plugin() if isinstance(plugin, type) else plugin
