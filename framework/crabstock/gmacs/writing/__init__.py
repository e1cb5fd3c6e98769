"""A fit written as GMACS writes one, for GMACS to confirm and for the R package gmacsr to read."""

from pathlib import Path

from crabstock.assessment.assessment import Assessment
from crabstock.gmacs.writing import admb_files, destination
from crabstock.gmacs.writing.all_out import all_out
from crabstock.gmacs.writing.results import results_of

__all__ = ["write_results"]


def write_results(assessment: Assessment, directory: Path | str) -> None:
    """Write a fit as gmacs.par, gmacs.pin, gmacs.std and Gmacsall.out: all four, or none.

    The first three are in the layout of the folder's own version of GMACS, and Gmacsall.out in
    that of 2.20.34. A quantity that was not computed is written as NA.

    Parameters
    ----------
    assessment : Assessment
        A fit or an evaluation of a GMACS folder, or of a definition that stands on one.
    directory : Path or str
        Where to write. It is made if need be, and the files of an earlier call are replaced.

    Raises
    ------
    InputError
        If the stock is not from a GMACS folder, if its model is no longer the folder's, if
        `directory` is that folder, or if it holds one of the four files that crabstock did not
        write, that has been changed since, or that the stock was read from.
    """
    directory = Path(directory)
    destination.check(directory, assessment.stock)
    results = results_of(assessment)
    files = {
        "gmacs.par": admb_files.par(results),
        "gmacs.pin": admb_files.pin(results),
        "gmacs.std": admb_files.std(results),
        "Gmacsall.out": all_out(results),
    }
    destination.write(directory, files)
