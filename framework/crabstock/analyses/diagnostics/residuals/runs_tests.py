"""Whether residuals are the size that the likelihood assumes, and free of runs."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.diagnostics.refitting import require_data
from crabstock.analyses.diagnostics.residuals.settings import ResidualSettings
from crabstock.analyses.diagnostics.result import DiagnosticResult, frame_of
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.mean_sizes import sample_fits
from crabstock.assessment.residuals import residuals_of
from crabstock.batch import Batch
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame

_TRAITS = ("fleet", "sex", "maturity", "shell", "fate", "measure")


@attrs.frozen(eq=False, kw_only=True)
class RunsTest:
    """The runs test of Wald and Wolfowitz (1940), of an index or of a composition's mean size.

    Attributes
    ----------
    kind : str
        "indices" or "compositions".
    series, part : str
        The series, and which crab if it has more than one kind.
    years, residuals : Array
        (observation,), in order of time. The residuals are standardised.
    """

    kind: str
    series: str
    part: str
    years: Array
    residuals: Array

    @property
    def signs(self) -> Array:
        """Whether each residual is positive, leaving out any that are 0."""
        return self.residuals[self.residuals != 0] > 0

    @property
    def runs(self) -> int:
        """The number of unbroken stretches of one sign."""
        return int(np.count_nonzero(np.diff(self.signs))) + bool(len(self.signs))

    @property
    def p_value(self) -> float:
        """The exact chance of so few runs, given how many residuals have each sign."""
        return chance_of_few_runs(self.runs, int(self.signs.sum()), int((~self.signs).sum()))

    def verdict(self, level: float) -> str:
        """Give "passes" or "fails"; or if no order could fail, "one-sided" or "too few"."""
        above, below = int(self.signs.sum()), int((~self.signs).sum())
        if self.p_value < level:
            return "fails"
        if above and below and chance_of_few_runs(2, above, below) < level:
            return "passes"
        # No order of these signs could fail. But so many of one sign may be unlikely themselves.
        lopsided = sum(math.comb(above + below, k) for k in range(min(above, below) + 1))
        return "one-sided" if 2 * lopsided / 2 ** (above + below) < level else "too few"


@attrs.frozen(eq=False, kw_only=True)
class ResidualChecks(DiagnosticResult):
    """The size of the standardised residuals, and tests of their runs.

    Attributes
    ----------
    level : float
        The significance level of the runs tests.
    statistics : pandas.DataFrame
        Each series' SDNR and MAR, and for an index the SDNR's upper limit.
    tests : tuple of RunsTest
        One for each index and series of compositions, and each kind of crab in it.
    """

    _shows_advice = False
    level: float
    statistics: Frame
    tests: tuple[RunsTest, ...]

    def table(self) -> Frame:
        """Give a copy of `statistics`."""
        return self.statistics.copy()

    def runs_table(self) -> Frame:
        """Give each runs test's counts, p-value and verdict."""
        names = ["kind", "series", "part", "n", "above", "runs", "p_value"]
        rows = [
            (t.kind, t.series, t.part, len(t.years), int(t.signs.sum()), t.runs, t.p_value)
            for t in self.tests
        ]
        return frame_of(rows, names).assign(verdict=[t.verdict(self.level) for t in self.tests])

    def chapter(self) -> Chapter:
        """Lay the findings out as text, tables and figures."""
        from crabstock.analyses.diagnostics.residuals.chapter import chapter

        return chapter(self)

    def _findings(self) -> dict[str, Any]:
        return {
            "series": self.statistics.set_index("series").to_dict("index"),
            "runs_tests": self.runs_table().to_dict("records"),
        }


def residuals(
    assessment: Assessment, settings: ResidualSettings, batch: Batch | None = None
) -> ResidualChecks:
    """Measure and test the residuals of a fit."""
    theta, objective = require_data(assessment).theta, objective_of(assessment)
    fitted = residuals_of(assessment)
    statistics = fitted.summary()
    statistics["sdnr_limit"] = [
        sdnr_limit(row.n) if row.kind == "indices" else math.nan for row in statistics.itertuples()
    ]
    kinds: dict[str, tuple[Any, Array]] = {
        "indices": ([[row] for row in objective.indices.rows], fitted.indices.residual.to_numpy()),
        "compositions": (objective.compositions.samples, sample_fits(objective, theta).residual),
    }
    seasons = objective.axes.seasons
    tests = tuple(test for kind, data in kinds.items() for test in _tests(kind, *data, seasons))
    return ResidualChecks.of(assessment, level=settings.level, statistics=statistics, tests=tests)


def sdnr_limit(count: int) -> float:
    """Give the 95th percentile of the SDNR of this many standard normals (Francis 2011).

    The SDNR divides by n, as GMACS's does, so this must too. Francis's both divide by n - 1.
    """
    from scipy.special import chdtri

    return math.sqrt(chdtri(count - 1, 0.05) / count) if count > 1 else math.nan


def chance_of_few_runs(runs: int, above: int, below: int) -> float:
    """Sum Wald and Wolfowitz's distribution of the number of runs, up to `runs`."""
    if not (above and below):
        return math.nan

    def splits(count: int, pieces: int) -> int:
        return math.comb(count - 1, pieces - 1)

    orders = sum(
        splits(above, r // 2) * splits(below, (r + 1) // 2)
        + splits(above, (r + 1) // 2) * splits(below, r // 2)
        for r in range(2, runs + 1)
    )
    return orders / math.comb(above + below, above)


def _tests(
    kind: str, observations: Sequence[Sequence[Any]], values: Array, seasons: tuple[str, ...]
) -> Iterator[RunsTest]:
    """Test each kind of crab in a series apart. An observation is the rows that it joins."""
    frame = frame_of(
        [
            (rows[0].series, rows[0].year, seasons.index(rows[0].season), *_traits(rows))
            for rows in observations
        ],
        columns=["series", "year", "season", *_TRAITS],
    ).assign(residual=values)
    for series, rows in frame.groupby("series", sort=False):
        varying = [trait for trait in _TRAITS if rows[trait].nunique() > 1]
        for (_, *labels), part in rows.groupby(["series", *varying], sort=False):
            part = part.sort_values(["year", "season"])
            yield RunsTest(
                kind=kind,
                series=series,
                part=", ".join(labels),
                years=part.year.to_numpy(),
                residuals=part.residual.to_numpy(),
            )


def _traits(rows: Sequence[Any]) -> list[str]:
    return [" and ".join(sorted({getattr(row, name, "") for row in rows})) for name in _TRAITS]
