"""Read a GMACS run folder as a stock definition. GMACS's codes and names stop here.

The `*_file` and `control_*` modules parse; `stock` and the modules that it imports translate;
`self_check` chooses the version; and `writing` gives a fit back in GMACS's files.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crabstock.definition.stock import Stock
from crabstock.gmacs.finding import is_folder
from crabstock.gmacs.folder import load
from crabstock.gmacs.projection_file import Projection

if TYPE_CHECKING:
    from crabstock.gmacs.writing import write_results

__all__ = [
    "Projection",
    "is_folder",
    "read_folder",
    "read_projection",
    "write_pin",
    "write_results",
]


def __getattr__(name: str) -> Any:
    """Import the writers only on use, since reading a folder should not wait for them."""
    if name == "write_results":
        from crabstock.gmacs.writing import write_results

        return write_results
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def read_folder(folder: Path, *, at: Path | None = None, version: str | None = None) -> Stock:
    """Translate a GMACS folder, as the version that gives the folder's own objective.

    Parameters
    ----------
    folder
        The folder, or its run file.
    at
        A par file or a Gmacsall.out, from which every parameter takes its value.
    version
        A version such as "2.20.34", in place of the one found.

    Returns
    -------
    Stock
        Its `original_run` has the version, and whether GMACS's objective was reproduced.

    Raises
    ------
    InputError
        If a file is damaged, its layout is unknown, or it uses an option that is refused.
    """
    from crabstock.gmacs.self_check import checked_stock

    return checked_stock(Path(folder), Path(at) if at else None, version)[1]


def read_projection(folder: Path, *, version: str | None = None) -> Projection:
    """Read the settings of a folder's projection.

    Parameters
    ----------
    folder, version
        As for `read_folder`.

    Returns
    -------
    Projection
        As the .prj file states it.
    """
    return load(Path(folder), version=version).projection.projection


def write_pin(
    folder: Path, estimates_by_origin: Mapping[str, float], *, version: str | None = None
) -> str:
    """Make the text of a gmacs.pin.

    Parameters
    ----------
    folder, version
        As for `read_folder`.
    estimates_by_origin
        Natural values, by each parameter's name in gmacs.par. The rest keep their starts.

    Returns
    -------
    str
        In the layout of the folder's version.
    """
    from crabstock.gmacs.self_check import checked_stock

    read, _ = checked_stock(Path(folder), None, version)
    return read.control.slots.text(estimates_by_origin)
