"""The advice in the output of another program."""

from crabstock.analyses.run import Run
from crabstock.report.content import Chapter, Table, Text
from crabstock.report.tabulating import mixed_frame

ORDER = 11


def chapter(run: Run) -> Chapter | None:
    """The chapter of a stock that was read from an output with advice.

    Parameters
    ----------
    run
        The run that is being reported.

    Returns
    -------
    Chapter or None
        None for any other stock.
    """
    stock = run.assessment.stock
    if stock.original_run is None or stock.original_run.advice is None:
        return None
    advice = stock.original_run.advice
    frame = mixed_frame(["Quantity", "Estimate", "Standard error"], advice.rows(stock.units.weight))
    blocks = (
        Text(stock.original_run.statement),
        Table("reported-advice", f"{advice.title}.", frame),
    )
    return Chapter(f"Advice from {advice.source}", blocks)
