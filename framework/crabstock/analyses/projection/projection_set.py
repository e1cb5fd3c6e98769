"""All the projections that a stock lists, each with its other rules, times and valuation."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs

from crabstock.analyses.projection.projecting import run_projection, run_under, where_of
from crabstock.analyses.projection.rebuilding import Rebuilding, rebuilding
from crabstock.analyses.projection.results import Projection
from crabstock.analyses.projection.settings import ProjectionSettings
from crabstock.analyses.projection.valuation import Valuation, value_projection
from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch
from crabstock.errors import InputError, MissingInformationError, located
from crabstock.report.content import Chapter
from crabstock.report.result import Result
from crabstock.report.warnings import merged


class ProjectionGroup(NamedTuple):
    """All that follows from one table under `[projections]`.

    Attributes
    ----------
    by_rule : list of Projection
        Under its `rule`, and then under each rule in `compare_with`.
    plan : Rebuilding
        Its federal rebuilding times.
    valuation : Valuation or None
        Its yield and profit, if it carries the economics.
    """

    by_rule: list[Projection]
    plan: Rebuilding
    valuation: Valuation | None


@attrs.frozen(eq=False)
class ProjectionSet(Result):
    """The result of the analysis `project`.

    Attributes
    ----------
    groups : Mapping[str, ProjectionGroup]
        By the name of the projection.
    warnings : tuple of str
        Why any projection is left out, and the warnings of the rest.
    """

    groups: Mapping[str, ProjectionGroup]
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """Give each projection's summary by name, with `compared` rules and any `economics`."""
        return {
            name: first.summary()
            | plan.summary()
            | {"compared": [other.summary() for other in others]}
            | ({"economics": valuation.summary()} if valuation else {})
            for name, ((first, *others), plan, valuation) in self.groups.items()
        }

    def headline(self) -> str:
        """Name the projections."""
        return ", ".join(self.groups)

    def chapter(self) -> Chapter:
        """Lay out the times to rebuild under every rule, and then each projection's runs."""
        from crabstock.analyses.projection.chapter import report_chapter

        return report_chapter(list(self.groups.values()))

    def chapters(self) -> list[Chapter]:
        """List that chapter, and one of yield and profit if any projection has a valuation."""
        from crabstock.analyses.projection.valuation_chapter import chapter

        valued = [group.valuation for group in self.groups.values() if group.valuation]
        return [self.chapter(), *([chapter(valued, in_report=True)] if valued else [])]


def project_all(
    assessment: Assessment, listed: Mapping[str, ProjectionSettings], batch: Batch
) -> ProjectionSet:
    """Run each projection. One that the stock cannot support is left out, unless all would be."""
    groups, left_out, warnings = {}, [], []
    for name, settings in listed.items():
        try:
            first = run_projection(assessment, name, settings, batch=batch)
            with located(where_of(assessment.stock, name)):
                others = [run_under(first.setup, name, r, batch) for r in settings.compare_with]
        except MissingInformationError as error:
            reason = InputError(error.problem, error.remedy)
            left_out.append(f"The projection {name} is left out: {reason}")
            continue
        valuation = value_projection(first, batch) if settings.economics else None
        groups[name] = ProjectionGroup([first, *others], rebuilding(first, batch=batch), valuation)
        warnings += [result.warnings for result in (first, *others, valuation) if result]
    if not groups:
        raise MissingInformationError(reason.problem, reason.remedy)
    return ProjectionSet(groups, merged(left_out, *warnings))
