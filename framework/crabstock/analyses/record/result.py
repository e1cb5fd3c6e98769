"""The options, inputs and software of a run."""

import platform
from collections.abc import Mapping
from contextlib import suppress
from importlib import metadata
from typing import Any

import attrs

from crabstock import __version__
from crabstock.analyses.advice.of_stock import scenarios_of, stock_advice
from crabstock.assessment.assessment import Assessment
from crabstock.errors import InputError
from crabstock.report.content import Chapter, Table
from crabstock.report.result import Result
from crabstock.report.tabulating import mixed_frame
from crabstock.validation.structuring import flattened, option_fields, unstructure

_LIBRARIES = ("jax", "numpy", "scipy")


@attrs.frozen
class Record(Result):
    """What the analysis `record` gives.

    Attributes
    ----------
    options, advice : Mapping
        How the run was asked for, and the settings of its advice with the rule's defaults.
    inputs : tuple of (str, str)
        The name and SHA-256 checksum of each file of the stock and its scenarios.
    versions : Mapping[str, str]
        Of crabstock, Python and the numerical libraries.
    warnings : tuple of str
        Those of the assessment.
    """

    options: Mapping[str, Any]
    advice: Mapping[str, Any]
    inputs: tuple[tuple[str, str], ...]
    versions: Mapping[str, str]
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """Give `options` and `versions`."""
        return {"options": self.options, "versions": self.versions}

    def headline(self) -> str:
        """Name the software."""
        return ", ".join(f"{name} {version}" for name, version in self.versions.items())

    def chapter(self) -> Chapter:
        """Lay out the three tables."""
        options, versions = {**self.options, **self.advice}.items(), self.versions.items()
        tables = [
            ("options", "The options of this run and its advice.", ("Option", "Value"), options),
            ("inputs", "The input files and their checksums.", ("File", "SHA-256"), self.inputs),
            ("versions", "The software that made this report.", ("Program", "Version"), versions),
        ]
        blocks = [Table(n, text, mixed_frame(head, rows)) for n, text, head, rows in tables if rows]
        return Chapter("Record of the run", blocks)


def record_of(assessment: Assessment, options: Mapping[str, Any]) -> Record:
    """Record a run that was asked for with these `options`, such as `set` and `at`."""
    stock, advice = assessment.stock, {}
    with suppress(InputError):  # there is no advice, and the report says why if that is news
        rule = stock_advice(assessment).rule
        plugin = rule.create("harvest-rule", stock.where)
        values = {field.name: getattr(plugin, field.name) for field in option_fields(type(plugin))}
        used = {key: unstructure(value) for key, value in values.items() if value is not None}
        settings = {**unstructure(stock.advice), "rule": {"name": rule.name, **used}, "history": {}}
        advice = dict(flattened({"advice": settings}))
    files = [file for scenario in (stock, *scenarios_of(stock)) for file in scenario.inputs]
    inputs = tuple(dict.fromkeys((file.name, file.sha256) for file in files))
    versions = {"crabstock": __version__, "Python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in _LIBRARIES}
    return Record(dict(flattened(options)), advice, inputs, versions, assessment.warnings)
