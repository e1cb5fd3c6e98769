"""The readable summary that `fit` and `run` print."""

from typing import TYPE_CHECKING

from crabstock.console.output import print_rows, say

if TYPE_CHECKING:
    from crabstock.analyses.advice.advising import Advice
    from crabstock.assessment.assessment import Assessment

_YEARS_SHOWN = 5


def print_summary(assessment: "Assessment", advice: "Advice | None") -> None:
    stock, fit = assessment.stock, assessment.fit
    say(f"{stock.title} ({stock.label})" if stock.title else stock.label, "bold")
    if stock.source:
        say(stock.source)
    if run := stock.original_run:
        say(run.statement)
        if fit is None:
            _print_output(assessment)
    if fit:
        state = "converged" if fit.converged else "NOT CONVERGED"
        say(
            f"Objective {fit.objective:.4f}, {len(fit.estimated)} parameters, largest gradient "
            f"{fit.max_gradient:.2g} ({state if fit.optimised else 'evaluated, not fitted'})"
        )
    if advice:
        rule = f"Tier {advice.tier}{advice.level}" if advice.tier else advice.rule.name
        print_rows(f"Advice for {advice.year}: {rule}", ["", "Estimate", "SE"], advice.rows())
        if advice.overfished is not None:
            verdict = "is overfished" if advice.overfished else "is not overfished"
            side = "below" if advice.overfished else "at or above"
            say(f"The stock {verdict}: MMB in {advice.year - 1} was {side} the MSST.")


def _print_output(assessment: "Assessment") -> None:
    """The last years of another program's estimates, and its advice."""
    from crabstock.tables.formatting import with_unit

    series, units, run = assessment.series, assessment.stock.units, assessment.stock.original_run
    header = [units.year, with_unit("MMB", units.weight), "CV"]
    header += [with_unit("Recruits", units.numbers), "CV"]
    columns = (series.mmb, series.mmb_cv, series.recruits, series.recruits_cv)
    rows = list(zip(map(str, series.years), *columns, strict=True))[-_YEARS_SHOWN:]
    print_rows(f"The last years of {series.years[0]}-{series.years[-1]}", header, rows)
    if run and run.advice:
        print_rows(run.advice.title, ["", "Estimate", "SE"], run.advice.rows(units.weight))
