"""The whole analysis: average recruitment by period and by start year, and the advice from each."""

from typing import Any

import attrs

from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.recruitment import averages
from crabstock.analyses.recruitment.consequences import PeriodComparison, compare_periods
from crabstock.analyses.recruitment.settings import RecruitmentSettings
from crabstock.analyses.regimes.detecting import regime_data, with_regime_settings
from crabstock.assessment.assessment import Assessment
from crabstock.errors import MissingInformationError
from crabstock.report.content import Chapter, Heading
from crabstock.report.result import Result
from crabstock.report.warnings import merged


@attrs.frozen(eq=False)
class RecruitmentStudy(Result):
    """The result of the analysis `recruitment`.

    Attributes
    ----------
    averages : dict of Averages
        Those by period, under "averages", and any by start year, under "start_years". It is empty
        for a stock that has MMB but no recruits.
    advice : PeriodComparison or None
        Bmsy, status and the OFL by period; None if they cannot be found, as a warning explains.
    warnings : tuple of str
        Its doubts, and then those of the assessment and its advice.
    """

    averages: dict[str, averages.Averages]
    advice: PeriodComparison | None
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """Give the rows of `averages` and `start_years`, and the `advice`."""
        rows = {name: table.rows() for name, table in self.averages.items()}
        return {**rows, "advice": self.advice and self.advice.summary()}

    def headline(self) -> str:
        """Give the status under each period, or else its average recruitment."""
        main = self.advice or self.averages.get("averages")
        return main.headline() if main else "no averages and no advice"

    def chapter(self) -> Chapter:
        """Lay out the averages, and then the advice."""
        blocks = [block for table in self.averages.values() for block in table.chapter().blocks]
        if self.advice:
            advice = self.advice.chapter()
            blocks += [Heading(advice.title), *advice.blocks]
        return Chapter("Mean recruitment", blocks)


def study_recruitment(assessment: Assessment, settings: RecruitmentSettings) -> RecruitmentStudy:
    """Average recruits unless there is only MMB, and give the advice if there is enough for it."""
    assessment = with_regime_settings(assessment, settings.regimes)
    periods, names = settings.period or None, settings.averager or None
    methods = averages.averagers_of(assessment, names, **settings.averager_options)
    tables, columns = {}, regime_data(assessment).columns
    if names or settings.start_years or "recruits" in columns or "mmb" not in columns:
        tables["averages"] = averages.average_by_period(assessment, periods, methods)
    if tables and settings.start_years is not False:
        tables["start_years"] = averages.average_by_start_year(assessment, methods)
    doubts = [*averages.blank_warnings(*tables.values())]
    doubts += [warning for table in tables.values() for warning in table.inherited]
    try:
        advice = compare_periods(assessment, periods, next(iter(methods.values())))
        doubts += advice.warnings
    except MissingInformationError as error:
        advice = None
        doubts.append(f"there is no Bmsy or status: {error.problem}. {error.remedy}")
    inherited = fit_and_advice_warnings(assessment)
    named = [w if w in inherited else f"Mean recruitment: {w.rstrip('.')}." for w in doubts]
    return RecruitmentStudy(tables, advice, merged(named, assessment.warnings))
