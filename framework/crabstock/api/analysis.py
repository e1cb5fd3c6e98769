"""The kinds `analysis` and `diagnostic`, and what their results are made of.

Registering an `Analysis` gives it a table in the definition, `--set`, a command with `--json`, a
chapter in the report, and rows in `crabstock compare`.
"""

import abc
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from types import GenericAlias
from typing import TYPE_CHECKING, Any, ClassVar

import attrs

from crabstock.report.content import Block, Chapter, Figure, Heading, Table, Text
from crabstock.report.result import Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.assessment.data_checks.findings import Finding
    from crabstock.batch import Batch
    from crabstock.definition.stock import Stock

__all__ = [
    "Analysis",
    "Block",
    "Chapter",
    "Context",
    "Diagnostic",
    "Figure",
    "Heading",
    "Result",
    "Table",
    "Text",
]


@attrs.frozen
class NoSettings:
    """The settings of an analysis that has none. An empty table lists it."""


@attrs.frozen(eq=False, kw_only=True)
class Context:
    """How an analysis is being run.

    Attributes
    ----------
    batch : Batch or None
        Where its jobs should run, to be passed to `crabstock.run_jobs`.
    progress : callable
        Shows one line of text to whoever is waiting.
    options : Mapping
        How the run was asked for, such as its `set` and `at`.
    """

    batch: "Batch | None" = None
    progress: Callable[[str], None] = lambda message: None
    options: Mapping[str, Any] = attrs.Factory(dict)


class Analysis(abc.ABC):
    """The base of the kind `analysis`: from an assessment and some settings to a result.

    A plugin is a frozen attrs class without fields. It needs a `name` and the method `run`, and
    the first line of its docstring is its command's help.

    Attributes
    ----------
    name : str
        Its command, as in `crabstock NAME STOCK`.
    settings : type
        A frozen attrs class, whose fields are the keys of its table in a definition.
    order : int
        Its place in the report. The advice is 10, projections 62, and the record of the run 95.
    has_command : bool
        False for one that only adds a chapter to the report.
    """

    __slots__ = ()
    name: ClassVar[str]
    order: ClassVar[int] = 90
    has_command: ClassVar[bool] = True

    if TYPE_CHECKING:  # a class attribute in a plugin, and a property where it is slow to import

        @property
        def settings(self) -> Any: ...  # noqa: D102

    else:
        settings = NoSettings

    @property
    def key(self) -> str | None:
        """Its table in a definition, and its key in summary.json; None if it has no table."""
        return self.name

    @property
    def table_type(self) -> Any:
        """The type to which its table in a definition is read: the class `settings`."""
        return self.settings

    @abc.abstractmethod
    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Carry out the analysis.

        Parameters
        ----------
        assessment : Assessment
            A fit, a saved fit or a table of estimates. It must be left unchanged.
        settings : object
            An instance of the class `settings`.
        context : Context
            Where to run jobs and show progress.

        Returns
        -------
        Result
            Its `warnings` include the assessment's.

        Raises
        ------
        MissingInformationError
            If the assessment holds too little, as `Assessment.require_fit` finds. A report then
            leaves the chapter out with a warning, and a comparison gives the reason for the blank.
        InputError
            If the settings do not suit the stock.
        """

    def is_listed(self, stock: "Stock") -> bool:
        """Say whether `crabstock run` should run it: by default, if the stock has its table.

        Parameters
        ----------
        stock : Stock
            The definition that is being reported.
        """
        return self.key in stock.tables

    def default_settings(self) -> Any:
        """Give what `stock.KEY` is when the definition lacks the table: None, by default."""
        return None

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        """Make the settings for one run.

        Parameters
        ----------
        stock : Stock
            Its table, if it has one, overrides the defaults.
        options : Mapping
            Plain data, which overrides the table key by key.

        Returns
        -------
        object
            An instance of the class `settings`.

        Raises
        ------
        InputError
            If a key is unknown or missing, or a value is wrong.
        """
        from crabstock.definition.overrides import overridden
        from crabstock.validation.structuring import structure, unstructure

        listed = self._table(stock, options)
        if listed is not None and not options:
            return listed
        merged = overridden({} if listed is None else unstructure(listed), options)
        return structure(merged, self.settings, f"the settings of {self.name}")

    def check(self, assessment: "Assessment") -> Iterable[tuple[str, str]]:
        """Validate its table for `crabstock check`, and say how that was understood.

        Parameters
        ----------
        assessment : Assessment
            A stock that has the table. A model is at its starting values.

        Returns
        -------
        iterable of (str, str)
            Keys and values to show; by default, those that the table states.

        Raises
        ------
        InputError
            If the table does not suit the stock.
        """
        from crabstock.validation.structuring import flattened, unstructure

        return flattened(unstructure(self._table(assessment.stock)))

    def data_findings(self, stock: "Stock") -> "Iterable[Finding]":
        """Check any data in its table for slips, which join the assessment's warnings.

        Parameters
        ----------
        stock : Stock
            A definition that has the table.
        """
        return ()

    def input_files(self, stock: "Stock") -> Iterable[Path]:
        """List any files that it reads by itself, so that a report does not overwrite them.

        Parameters
        ----------
        stock : Stock
            A definition that lists it.
        """
        return ()

    def summary(self, result: Any) -> Mapping[str, Any]:
        """Give what is merged into a report's summary.json: by default, the result's under `key`.

        Parameters
        ----------
        result : Result
            What `run` gave.
        """
        return {self.key or self.name: result.summary()}

    def save(self, result: Any, folder: Path) -> None:  # noqa: B027 (few have such files)
        """Write any files beyond its chapter's tables and figures.

        Parameters
        ----------
        result : Result
            What `run` gave.
        folder : Path
            The draft of the folder of results.
        """

    def command(self) -> Callable[..., None] | None:
        """Give a function for typer, in place of the standard command; by default, None.

        The standard one takes `STOCK`, `--set`, `--json`, `--out` and the options of a batch.
        """
        return None

    def _table(self, stock: "Stock", options: Mapping[str, Any] = {}) -> Any:
        return stock.tables.get(self.key or "")


class Diagnostic(Analysis):
    """The base of the kind `diagnostic`: an analysis that checks a fit.

    Its table is `[diagnostics.NAME]`, and its command is `crabstock diagnose STOCK NAME`. Its
    chapter becomes a section of the report's Diagnostics, among which `order` places it.

    Attributes
    ----------
    repeats_by : str or None
        For one that a definition may list several times, the setting that tells the runs apart,
        as `name` does for a profile. Its value is each run's key in summary.json.
    """

    __slots__ = ()
    repeats_by: ClassVar[str | None] = None

    @property
    def table_type(self) -> Any:
        """The class `settings`, or a tuple of them if it has `repeats_by`."""
        return GenericAlias(tuple, (self.settings, ...)) if self.repeats_by else self.settings

    def default_settings(self) -> Any:
        """Give what `stock.diagnostics.NAME` is when it is not listed: None, or an empty tuple."""
        return () if self.repeats_by else None

    def listed(self, stock: "Stock") -> tuple[Any, ...]:
        """Give the settings of each run that `[diagnostics]` lists.

        Parameters
        ----------
        stock : Stock
            Any definition.
        """
        diagnostics = stock.tables.get("diagnostics")
        table = diagnostics.tables.get(self.key) if diagnostics else None
        return () if table is None else table if self.repeats_by else (table,)

    def is_listed(self, stock: "Stock") -> bool:
        """Say whether `crabstock run` should run it: if `[diagnostics]` has its table.

        Parameters
        ----------
        stock : Stock
            The definition that is being reported.
        """
        return bool(self.listed(stock))

    def check(self, assessment: "Assessment") -> Iterable[tuple[str, str]]:
        """Validate its table, as `Analysis.check` does: by default, show each run's keys.

        Parameters
        ----------
        assessment : Assessment
            A stock that lists it. Its model is at its starting values.
        """
        from crabstock.validation.structuring import flattened, unstructure

        return [row for run in self.listed(assessment.stock) for row in flattened(unstructure(run))]

    def _table(self, stock: "Stock", options: Mapping[str, Any] = {}) -> Any:
        """Of several runs, take the first that `options` do not rule out."""
        runs, key = self.listed(stock), self.repeats_by or ""
        return next(
            (r for r in runs if key not in options or getattr(r, key) == options[key]), None
        )
