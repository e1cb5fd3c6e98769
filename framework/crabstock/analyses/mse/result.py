"""What a management strategy evaluation found."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.mse.closed_loop import Loop
from crabstock.analyses.mse.performance import Measure, ratio_of, rebuilding_time
from crabstock.analyses.mse.setting_up import Prepared, Study
from crabstock.analyses.mse.settings import EvaluationSettings
from crabstock.analyses.mse.wording import MEASURES
from crabstock.analyses.projection.results import by_year
from crabstock.assessment.assessment import Assessment
from crabstock.definition.currency import MMB
from crabstock.definition.stock import Stock, Units
from crabstock.definition.writing import write_stock
from crabstock.errors import unknown
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result
from crabstock.report.spreadsheet import csv_bytes
from crabstock.report.warnings import merged
from crabstock.runtime.cores import one_blas_thread
from crabstock.storage.files import write_file
from crabstock.validation.checks import require

_BY_YEAR = ("rebuilt", "overfished", "closed")
_AFTER_FAILURE = {"rollover": "any earlier limits stayed", "close": "the directed fishery closed"}


@attrs.frozen(eq=False, kw_only=True, repr=False)
class Performance:
    """How one procedure did on one operating model.

    Attributes
    ----------
    name : str
        The procedure's, and then the operating model's if there are several.
    operating_model, procedure : str
        Their names.
    sums : Mapping[str, Array]
        Over all runs; the measures follow from them.
    runs : Mapping[str, Array]
        The first `keep` runs, each (run, year). They have a projection's arrays, such as `mmb` and
        `retained`; the true `bmsy` and `true_f_ofl`; and whether the stock was `assessed` and that
        `failed`. An assessment's `estimated_mmb` is of the year before, as is the true
        `assessed_mmb`. Its `estimated_bmsy` is from the years `bmsy_from` to `bmsy_to`, after any
        `break_year` (0 for none). Those are NaN in a year without an assessment.
    first_failure : str
        Why a rule or a detector first had no answer, if one ever had none.
    """

    name: str
    operating_model: str
    procedure: str
    sums: Mapping[str, Array]
    runs: Mapping[str, Array]
    first_failure: str = ""

    def __repr__(self) -> str:
        return f"<Performance of {self.name}, {self.replicates:,} runs>"

    @property
    def replicates(self) -> int:
        """The number of runs."""
        return int(self.sums["counts"][0])

    @property
    def assessments(self) -> int:
        """The number of assessments in all the runs."""
        return int(self.sums["counts"][1])

    @property
    def failed_fits(self) -> int:
        """How many of those failed."""
        return int(self.sums["counts"][2])

    @property
    def by_year(self) -> dict[str, Array]:
        """The true `p_rebuilt`, `p_overfished` and `p_closed` in each simulated year."""
        years = self.runs["mmb"].shape[1]
        return {f"p_{key}": self.sums[key][-years:] / self.replicates for key in _BY_YEAR}

    @property
    def measures(self) -> dict[str, Measure]:
        """Each performance measure with its Monte Carlo error, by its key in JSON."""
        independent = int(self.sums["counts"][3])
        measures = {key: ratio_of(self.sums.get(key), independent) for key in MEASURES}
        time = rebuilding_time(self.sums["rebuilt"] / self.replicates, independent)
        return measures | {"years_to_rebuild": time}


@attrs.frozen(eq=False, kw_only=True)
class Evaluation(Result):
    """The performance of management procedures on simulated stocks. It is not advice.

    Attributes
    ----------
    name : str
        The evaluation's.
    settings : EvaluationSettings
        What was run.
    assessment : Assessment
        The real fit, from which the operating models start.
    study : object
        The operating models and procedures, as they were sent to the workers.
    performances : tuple of Performance
        For each operating model, each procedure.
    notes : tuple of str
        Doubts about the draws, the recruits and the rules.
    """

    name: str
    settings: EvaluationSettings
    assessment: Assessment
    study: Study
    performances: tuple[Performance, ...]
    notes: tuple[str, ...] = ()

    @property
    def units(self) -> Units:
        """The stock's units."""
        return self.assessment.stock.units

    @property
    def years(self) -> range:
        """The simulated years."""
        return next(iter(self.study.truths.values())).model.years

    @property
    def warnings(self) -> tuple[str, ...]:
        """Failed assessments and catches out of reach, the `notes`, and then the fit's."""
        doubts = []
        for found in self.performances:
            if found.failed_fits:
                rule = _AFTER_FAILURE[self.settings.procedures[found.procedure].on_failure]
                doubts.append(
                    f"For {found.name}, {found.failed_fits:,} of {found.assessments:,} simulated "
                    f"assessments failed. Each time {rule}; no run is left out."
                    + f" The first that gave a reason: {found.first_failure}."
                    * bool(found.first_failure)
                )
            if short := int(found.sums["short"]):
                doubts.append(
                    f"For {found.name}, the fleet cannot take all that it is allowed in some year "
                    f"of {short:,} of {found.replicates:,} runs, and fishes at its highest F. Set "
                    "the operating model's max_f to what it could really exert."
                )
        return merged(doubts, self.notes, fit_and_advice_warnings(self.assessment))

    def performance(self, procedure: str, operating_model: str | None = None) -> Performance:
        """Find one procedure's results.

        Parameters
        ----------
        procedure, operating_model : str
            Their names. By default, the first operating model.

        Returns
        -------
        Performance
            Its measures and its runs.

        Raises
        ------
        InputError
            If either was not run.
        """
        truth = operating_model or next(iter(self.study.truths))
        if truth not in self.study.truths:
            raise unknown("operating model", truth, self.study.truths)
        if procedure not in self.study.procedures:
            raise unknown("procedure", procedure, self.study.procedures)
        wanted = (truth, procedure)
        return next(p for p in self.performances if (p.operating_model, p.procedure) == wanted)

    def stock_of(
        self,
        procedure: str,
        operating_model: str | None = None,
        run: int = 1,
        year: int | None = None,
    ) -> Stock:
        """Repeat one run, and give the data of one of its assessments as a stock.

        Parameters
        ----------
        procedure, operating_model : str
            As for `performance`.
        run : int, optional
            Its number, from 1.
        year : int, optional
            The assessment is the last in or before this year of advice. By default, the last.

        Returns
        -------
        Stock
            With the estimator's model and the procedure's rule, for `assess` or `write_stock`.

        Raises
        ------
        InputError
            If there is no such run or year, or the estimator uses no data.
        """
        found, years = self.performance(procedure, operating_model), self.years
        year, chosen = year or years[-1], self.study.procedures[procedure]
        require(1 <= run <= found.replicates, f"there is no run {run}", "Count them from 1")
        require(year in years, f"{year} was not simulated", f"Choose from {years[0]}-{years[-1]}")
        problem = f"the estimator of '{procedure}' sees the true stock, so no data were simulated"
        require(not chosen.sees_truth, problem, "Choose a procedure that uses data")
        simulator = Prepared(self.study).simulators[found.operating_model]
        with one_blas_thread():
            (loop := Loop(simulator, chosen, range(run - 1, run))).run(years.index(year) + 1)
        return loop.last_stock()

    def run_table(self) -> Frame:
        """Tabulate the runs that were kept.

        Returns
        -------
        pandas.DataFrame
            A row for each operating model, procedure, run (from 1) and year, with the `runs` of a
            `Performance` as columns.
        """
        import pandas as pd

        frames = []
        for found in self.performances:
            run, year = np.indices(found.runs["mmb"].shape).reshape(2, -1)
            labels = {"operating_model": found.operating_model, "procedure": found.procedure}
            columns = {key: values.ravel() for key, values in found.runs.items() if key != "bound"}
            frames.append(
                pd.DataFrame({**labels, "run": run + 1, "year": year + self.years[0], **columns})
            )
        return pd.concat(frames, ignore_index=True)

    def save(self, folder: Path) -> None:
        """Write `run_table` as runs.csv, and under stocks/ the runs of `save_stocks`.

        Parameters
        ----------
        folder : Path
            One that exists.
        """
        write_file(folder / "runs.csv", csv_bytes(self.run_table()))
        for number, found in enumerate(self.performances, 1):
            if not self.study.procedures[found.procedure].sees_truth:
                for run in dict.fromkeys(self.settings.save_stocks):
                    name = re.sub(r"[^\w]+", "-", f"{number} {found.name} run {run}")
                    stock = self.stock_of(found.procedure, found.operating_model, run)
                    write_stock(stock, folder / "stocks" / name)

    def summary(self) -> dict[str, Any]:
        """Give the findings as plain data.

        Returns
        -------
        dict
            Under `procedures`, each measure and its Monte Carlo error, whose key ends in `_se`.
        """
        stock, market = self.assessment.stock, self.study.scoring.market
        currency = stock.biomass_currency
        return {
            "evaluation": self.name,
            "simulated": True,
            "replicates": self.settings.replicates,
            "seed": self.settings.seed,
            "years": list(self.years),
            "units": {"weight": stock.units.weight, **(market.summary() if market.module else {})},
            **({} if currency == MMB else {"biomass_currency": currency}),
            "procedures": [self._summary_of(found) for found in self.performances],
            "warnings": list(self.warnings),
        }

    def headline(self) -> str:
        """Count the procedures, operating models, runs and years."""
        from crabstock.analyses.mse.wording import extent

        return extent(self)

    def chapter(self) -> Chapter:
        """Lay out the measures, the trade-offs, single runs, and estimated against true MMB."""
        from crabstock.analyses.mse.chapter import chapter

        return chapter(self)

    def _summary_of(self, found: Performance) -> dict[str, Any]:
        summary: dict[str, Any] = {
            key: getattr(found, key)
            for key in ("name", "procedure", "operating_model", "assessments", "failed_fits")
        }
        for key, (value, error) in found.measures.items():
            summary |= {key: value, f"{key}_se": error}
        return summary | {"by_year": {k: by_year(self.years, p) for k, p in found.by_year.items()}}
