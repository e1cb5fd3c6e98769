"""What a search found: its best fit, and the other optima beside it."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from crabstock.analyses.diagnostics.refitting import Outputs
from crabstock.assessment.assessment import Assessment
from crabstock.estimation.search_record import SearchRecord
from crabstock.report.content import Chapter
from crabstock.report.result import Result


@attrs.frozen(kw_only=True)
class Difference:
    """One parameter, at the best optimum and at another.

    Attributes
    ----------
    parameter, label : str
        Its name, and its description for readers.
    best, value : float
        At the best optimum and at the other, on the natural scale.
    standard_errors : float
        The difference on the scale of estimation, over the best fit's standard error; or NaN.
    note : str
        Whether it changes sign, or is on a bound at either.
    """

    parameter: str
    label: str
    best: float
    value: float
    standard_errors: float
    note: str = ""


@attrs.frozen(eq=False, kw_only=True)
class Optimum:
    """One optimum. Only the best several are explained, and the rest have no differences.

    Attributes
    ----------
    number : int
        From 1, which is the best.
    objective, above_best : float
        Its objective, and how far that is above the best.
    reached, arrivals : int
        The refits that converged to it, and those of them that started around another point.
    outputs : Outputs
        Its MMB, recruits and advice.
    parameters : Mapping[str, float]
        Its estimates on their natural scales, which `assess(stock, at=...)` takes.
    likelihood : Mapping[str, float]
        Each component of its objective, less that of the best.
    separating : tuple of Difference
        The parameters that separate it from the best, the chief one first.
    confirmed : bool
        Whether moving only those from the best fit, and refitting, led to this optimum.
    following : tuple of Difference
        The other parameters that differ by over one standard error, the furthest first.
    """

    number: int
    objective: float
    above_best: float
    reached: int
    arrivals: int
    outputs: Outputs
    parameters: Mapping[str, float]
    likelihood: Mapping[str, float] = attrs.Factory(dict)
    separating: tuple[Difference, ...] = ()
    confirmed: bool = False
    following: tuple[Difference, ...] = ()

    def summary(self) -> dict[str, Any]:
        """Give its objective, counts and advice, and any explanation, as plain data."""
        row = {
            "objective": self.objective,
            "above_best": self.above_best,
            "reached": self.reached,
            "reached_from_elsewhere": self.arrivals,
            **self.outputs.measures,
        }
        return row | {
            "separating": [attrs.asdict(difference) for difference in self.separating],
            "confirmed": self.confirmed if self.likelihood else None,
            "likelihood_change": dict(self.likelihood),
        }


@attrs.frozen(eq=False, kw_only=True)
class Search(Result):
    """The result of `search_optima`.

    Attributes
    ----------
    assessment : Assessment
        The best point, as a full fit from which any analysis can go on.
    record : SearchRecord
        The settings, every refit, and why the search stopped. It is `assessment.fit.search`.
    optima : tuple of Optimum
        Best first: all that fit about as well, and at least the best 30.
    correlations : Correlations or None
        The diagnostic `correlations` of the best fit.
    warnings : tuple of str
        Those of the best fit, which include the search's, and of its advice.
    """

    assessment: Assessment
    record: SearchRecord
    optima: tuple[Optimum, ...]
    correlations: Result | None = None
    warnings: tuple[str, ...]

    @property
    def explained(self) -> list[Optimum]:
        """The optima that are compared with the best in detail."""
        return [optimum for optimum in self.optima if optimum.likelihood]

    def summary(self) -> dict[str, Any]:
        """Give the search's settings and counts, and its `optima`, best first."""
        optima = [optimum.summary() for optimum in self.optima]
        return {"warnings": list(self.warnings), **self.record.summary(), "optima": optima}

    def headline(self) -> str:
        """Give the best objective, and the numbers of refits and optima."""
        return f"Objective {self.record.objectives[0]:.4f}. {self.record.statement()}"

    def chapter(self) -> Chapter:
        """Lay out the range of the advice, the optima, and what separates them."""
        from crabstock.analyses.search.chapter import chapter

        return chapter(self)

    def chapters(self) -> Sequence[Chapter]:
        """List its chapter, and then the correlations unless the report has them already."""
        listed = self.assessment.stock.tables.get("diagnostics")
        if self.correlations is None or (listed and "correlations" in listed.tables):
            return [self.chapter()]
        return [self.chapter(), self.correlations.chapter()]
