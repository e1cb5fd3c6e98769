"""Read a GMACS run folder as a stock definition. GMACS's codes and names stop here.

The `*_file` and `control_*` modules parse; `stock` and the modules that it imports translate.
"""

from collections.abc import Mapping
from pathlib import Path

from crabstock.definition.stock import Stock
from crabstock.gmacs.folder import load
from crabstock.gmacs.projection_file import Projection
from crabstock.gmacs.stock import translate
from crabstock.gmacs.tokens import find_file

__all__ = ["Projection", "is_folder", "read_folder", "read_projection", "write_pin"]


def is_folder(path: Path) -> bool:
    """Whether this is a folder with a gmacs.dat, or that file itself."""
    path = Path(path)
    return (
        find_file(path.parent if path.name.lower() == "gmacs.dat" else path, "gmacs.dat")
        is not None
    )


def read_folder(folder: Path, *, at: Path | None = None, version: str | None = None) -> Stock:
    """With `at`, every parameter starts from that .par file. `version` overrides the one found."""
    return translate(load(Path(folder), Path(at) if at else None, version))


def read_projection(folder: Path, *, version: str | None = None) -> Projection:
    return load(Path(folder), version=version).projection.projection


def write_pin(
    folder: Path, estimates_by_origin: Mapping[str, float], *, version: str | None = None
) -> str:
    """The text of a gmacs.pin with these values, and the folder's starting values for the rest."""
    return load(Path(folder), version=version).control.slots.text(estimates_by_origin)
