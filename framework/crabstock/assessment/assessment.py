"""What is known about a stock, whichever source it came from."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import attrs

from crabstock.assessment.data_checks.findings import Finding
from crabstock.assessment.data_checks.units import Scale, scale_of, with_doubted_labels
from crabstock.assessment.data_checks.wording import warnings_of
from crabstock.assessment.series import TimeSeries
from crabstock.assessment.survey import SurveyBasis
from crabstock.definition.cutting import LATER_DATA_NOTE
from crabstock.definition.stock import Stock
from crabstock.errors import MissingInformationError
from crabstock.estimation.tolerances import SAME_OPTIMUM
from crabstock.plugins.analyses import named
from crabstock.report.content import Chapter
from crabstock.report.result import Result
from crabstock.validation.last_year import dated

if TYPE_CHECKING:
    from crabstock.estimation.fit import Fit
    from crabstock.model.history import History

T = TypeVar("T")


@attrs.frozen(eq=False, kw_only=True)
class Assessment(Result):
    """What is known about a stock: what `assess` returns, and what every analysis takes.

    In a notebook it shows its advice, MMB and recruits. `plot()` draws MMB, and `plot(name=...)`
    any other of `figures()`.

    Attributes
    ----------
    stock : Stock
        Its definition.
    series : TimeSeries
        MMB and recruits by year, with their uncertainty.
    history : History or None
        The numbers at size, F and life history of every year. A table of estimates has none.
    fit : Fit or None
        The parameters and their covariance. A table of estimates has none.
    survey : SurveyBasis or None
        For a stock that is a survey alone: the smoothed survey, which is also its MMB, and M.
    stored_findings : tuple of Finding, or None
        What the checks of the data found when a fit was saved, with the original files' lines.
    memo : dict
        Costly results that follow from the fields above, kept so that they are worked out once. A
        changed copy starts with none.
    """

    stock: Stock
    series: TimeSeries
    history: "History | None" = None
    fit: "Fit | None" = None
    survey: SurveyBasis | None = None
    stored_findings: tuple[Finding, ...] | None = None
    memo: dict[str, Any] = attrs.field(factory=dict, init=False)

    def __attrs_post_init__(self) -> None:
        # Every table and figure takes its units from here, so none can print a belied label.
        object.__setattr__(self, "stock", with_doubted_labels(self.stock, self.scale))
        if self.stock.model is None:  # a model has dated its stock's periods already
            periods = {key: self.dated(getattr(self.stock, key)) for key in ("advice", "tables")}
            object.__setattr__(self, "stock", attrs.evolve(self.stock, **periods))

    def dated(self, settings: T) -> T:
        """Give calendar years to each period, such as "last 5", that counts from the last year.

        Parameters
        ----------
        settings : object
            Years, a Method, or settings that hold them.

        Returns
        -------
        object
            The same, with "last" as the model's last year, or that of a table of estimates.
        """
        return dated(settings, int(self.series.years[-1]))

    def __reduce__(self) -> tuple[Any, ...]:
        # Results that hold it must pickle, and the compiled functions in `memo` cannot.
        fields = attrs.asdict(self, recurse=False, filter=attrs.filters.exclude("memo"))
        return partial(Assessment, **fields), ()

    @property
    def scale(self) -> Scale:
        """The sizes by which the labels of its units are judged."""
        is_optimum = bool(self.fit and self.fit.optimised and self.fit.converged)
        return scale_of(self.stock, self.series, self.history, is_optimum)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Every doubt about the data, with those that the definition accepts."""
        from crabstock.assessment.data_checks.checking import findings_of  # slow to import

        return findings_of(self)

    @property
    def data_warnings(self) -> tuple[str, ...]:
        """The findings that are not accepted, grouped, and the most serious first."""
        of_survey = self.survey.smoothed.warnings if self.survey else ()
        return (*warnings_of(self.findings, self.stock.accept), *of_survey)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every doubt about the fit and its data, the most serious first."""
        run, fit = self.stock.original_run, self.fit
        first = [run.warning] if run and run.warning else []
        first += [note for note in self.stock.notes if note.startswith(LATER_DATA_NOTE)]
        first += self._beside_original_run()
        of_fit = fit.warnings if fit else ()
        # A slip in the data comes after what says that the numbers are no fit at all.
        lead = int(bool(fit and (fit.has_failed or not fit.optimised)))
        rest = (*of_fit[:lead], *self.data_warnings, *of_fit[lead:], *self.stock.notes)
        return tuple(dict.fromkeys((*first, *rest)))

    def summary(self) -> dict[str, Any]:
        """Give its estimates and advice as plain data, with the keys of `crabstock fit --json`."""
        summary: dict[str, Any] = self._report().summary()
        return summary

    def headline(self) -> str:
        """Name the stock and its years, and say how the fit ended."""
        years = f"{self.stock.label}, {self.series.years[0]}-{self.series.years[-1]}"
        return f"{years}. {self.fit.headline()}" if self.fit else f"{years}, with no model"

    def chapter(self) -> Chapter:
        """Lay out its MMB and recruitment, under the advice in a few sentences."""
        chapter: Chapter = self._report().chapter()
        return chapter

    def chapters(self) -> Sequence[Chapter]:
        """List the chapters of the report that describe it and its advice."""
        report = self._report()
        return [*report.chapters(), *(report.advice.chapters() if report.advice else ())]

    def require_history(self, purpose: str) -> "History":
        """Give `history`, for an analysis that cannot do without it.

        Parameters
        ----------
        purpose : str
            What needs it, as the subject of the error's sentence: "A projection".

        Returns
        -------
        History
            The population in every year.

        Raises
        ------
        MissingInformationError
            If the assessment has no model.
        """
        if self.history is None:
            raise self._lacks(purpose, "numbers at size and the life history")
        return self.history

    def require_fit(self, purpose: str) -> "Fit":
        """Give `fit`, for an analysis that cannot do without it.

        Parameters
        ----------
        purpose : str
            What needs it, as the subject of the error's sentence: "A posterior".

        Returns
        -------
        Fit
            The estimates and their covariance.

        Raises
        ------
        MissingInformationError
            If the assessment has no model.
        """
        if self.fit is None:
            raise self._lacks(purpose, "a fitted model")
        return self.fit

    def _beside_original_run(self) -> list[str]:
        """Warn of a fit that ended above another program's, or of a search that ended below it."""
        run, fit = self.stock.original_run, self.fit
        if not (run and fit and fit.optimised) or run.objective is None:
            return []
        theirs = f"{run.objective:.4f} at the estimates of the folder's own {run.program} run"
        ours = (
            f"The {'search' if fit.search else 'fit'} ended at an objective of {fit.objective:.4f}"
        )
        if fit.objective > run.objective + SAME_OPTIMUM:
            remedy = "Search with another --seed" if fit.search else "Look for it with fit --search"
            return [
                f"{ours}, which is above the {theirs}. It has not found the best optimum, so its "
                f"advice may be wrong. {remedy}, evaluate at those estimates with --at, or start "
                "from them as a pin."
            ]
        if fit.search and fit.converged and fit.objective < run.objective - SAME_OPTIMUM:
            return [
                f"{ours}, which is below the {theirs}. That run was not at the best optimum, so "
                "these estimates and advice differ from its own. --gmacs-out writes them as a pin."
            ]
        return []

    def _report(self) -> Any:
        analysis: Any = named("fit")  # it lies above this package
        return analysis.describe(self)

    def _lacks(self, purpose: str, what: str) -> MissingInformationError:
        run = self.stock.original_run
        lack = (
            "a survey alone does not give" if self.survey else "a table of estimates does not hold"
        )
        if run:
            lack = f"cannot be taken from the output of {run.program} alone"
        return MissingInformationError(
            f"{purpose} needs {what}, which {lack}",
            "Use a stock with a model, a saved fit or a GMACS folder",
            self.stock.where,
        )
