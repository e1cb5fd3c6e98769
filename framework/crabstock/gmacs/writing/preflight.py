"""The refusals of `write_results` that need not wait for the end of a fit."""

from pathlib import Path

from crabstock.definition.stock import Stock
from crabstock.gmacs.writing import destination
from crabstock.gmacs.writing.counterpart import counterpart_of
from crabstock.gmacs.writing.reference_points import require_mmb
from crabstock.model.objective import Objective


def check_before_fit(stock: Stock, directory: Path, at: Path | None = None) -> None:
    """Refuse now a stock or a directory that `write_results` would refuse after the fit.

    Parameters
    ----------
    stock : Stock
        The stock that is about to be fitted. It is compared with its folder at its starts.
    directory : Path
        Where the results are to go. Nothing is written there.
    at : Path, optional
        The file of parameters at which the stock is to be evaluated.

    Raises
    ------
    InputError
        As `write_results` does.
    """
    destination.check(directory, stock, at)
    require_mmb(stock)
    objective = Objective(stock)
    counterpart_of(stock, objective, objective.table.start)
