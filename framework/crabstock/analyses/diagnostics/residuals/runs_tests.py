"""Whether residuals are the size that the likelihood assumes, and free of runs."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.analyses.diagnostics.refitting import require_data
from crabstock.analyses.diagnostics.settings import ResidualSettings
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.mean_sizes import sample_fits
from crabstock.assessment.residuals import residuals_of
from crabstock.batch import Batch
from crabstock.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

_TRAITS = ("fleet", "sex", "maturity", "shell", "fate", "measure")


@attrs.frozen(eq=False, kw_only=True)
class RunsTest:
    """Of an index's residuals, or those of a composition's mean size, in order of time.

    `part` says which crab, where a series has more than one kind.
    """

    kind: str
    series: str
    part: str
    years: Array
    residuals: Array

    @property
    def signs(self) -> Array:
        return self.residuals[self.residuals != 0] > 0

    @property
    def runs(self) -> int:
        return int(np.count_nonzero(np.diff(self.signs))) + bool(len(self.signs))

    @property
    def p_value(self) -> float:
        """The exact chance of so few runs, given how many residuals have each sign."""
        return chance_of_few_runs(self.runs, int(self.signs.sum()), int((~self.signs).sum()))

    def verdict(self, level: float) -> str:
        above, below = int(self.signs.sum()), int((~self.signs).sum())
        if self.p_value < level:
            return "fails"
        if above and below and chance_of_few_runs(2, above, below) < level:
            return "passes"
        # No order of these signs could fail. But so many of one sign may be unlikely themselves.
        lopsided = sum(math.comb(above + below, k) for k in range(min(above, below) + 1))
        return "one-sided" if 2 * lopsided / 2 ** (above + below) < level else "too few"


@attrs.frozen(eq=False, kw_only=True)
class ResidualChecks:
    """`statistics` has each series' SDNR and MAR, and for an index the SDNR's upper limit."""

    level: float
    statistics: "pd.DataFrame"
    tests: tuple[RunsTest, ...]
    failures: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def table(self) -> "pd.DataFrame":
        return self.statistics.copy()

    def runs_table(self) -> "pd.DataFrame":
        import pandas as pd

        names = ["kind", "series", "part", "n", "above", "runs", "p_value", "verdict"]
        rows = [
            (
                t.kind,
                t.series,
                t.part,
                len(t.years),
                int(t.signs.sum()),
                t.runs,
                t.p_value,
                t.verdict(self.level),
            )
            for t in self.tests
        ]
        return pd.DataFrame(rows, columns=names)

    def summary(self) -> dict[str, Any]:
        return {
            "warnings": list(self.warnings),
            "series": self.statistics.set_index("series").to_dict("index"),
            "runs_tests": self.runs_table().to_dict("records"),
        }


def residuals(
    assessment: Assessment, settings: ResidualSettings, batch: Batch | None = None
) -> ResidualChecks:
    theta, objective = require_data(assessment).theta, objective_of(assessment)
    found = residuals_of(assessment)
    statistics = found.summary()
    statistics["sdnr_limit"] = [
        sdnr_limit(row.n) if row.kind == "indices" else math.nan for row in statistics.itertuples()
    ]
    kinds: dict[str, tuple[Any, Array]] = {
        "indices": ([[row] for row in objective.indices.rows], found.indices.residual.to_numpy()),
        "compositions": (objective.compositions.samples, sample_fits(objective, theta).residual),
    }
    tests = [t for kind, own in kinds.items() for t in _tests(kind, *own, objective.axes.seasons)]
    return ResidualChecks(
        level=settings.level,
        statistics=statistics,
        tests=tuple(tests),
        warnings=assessment.warnings,
    )


def sdnr_limit(count: int) -> float:
    """The 95th percentile of the SDNR of this many standard normal residuals (Francis 2011).

    The SDNR divides by n, as GMACS's does, so this must too. Francis's both divide by n - 1.
    """
    from scipy.special import chdtri

    return math.sqrt(chdtri(count - 1, 0.05) / count) if count > 1 else math.nan


def chance_of_few_runs(runs: int, above: int, below: int) -> float:
    """Wald and Wolfowitz's distribution of the number of runs, summed up to `runs`."""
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
    """An observation is the rows that it joins. Each kind of crab in a series is tested apart."""
    import pandas as pd

    frame = pd.DataFrame(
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
