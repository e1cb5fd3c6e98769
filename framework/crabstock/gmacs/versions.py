"""What differs between versions of GMACS. Nothing in the input files names the version."""

import re
from pathlib import Path

import attrs

from crabstock.errors import unknown
from crabstock.gmacs.tokens import find_file


@attrs.frozen
class Version:
    patch: int

    def __str__(self) -> str:
        return f"2.20.{self.patch}"

    @property
    def new_layout(self) -> bool:
        return self.patch >= 32

    @property
    def layout(self) -> str:
        return "2.20.32" if self.new_layout else "2.20.17 to 2.20.22"

    @property
    def rescales_joined_parts(self) -> bool:
        return self.patch < 20

    @property
    def fits_increments(self) -> bool:
        return self.patch >= 22

    @property
    def has_sound_double_normal(self) -> bool:
        return self.patch >= 19

    @property
    def shares_tier4_f(self) -> bool:
        return self.patch >= 18


KNOWN = {str(version): version for version in map(Version, (*range(17, 23), 32))}
LATEST_OF_EACH_LAYOUT = (Version(22), Version(32))


def named(name: str) -> Version:
    if name not in KNOWN:
        raise unknown("GMACS version", name, KNOWN)
    return KNOWN[name]


def last_run_with(folder: Path) -> str | None:
    """The version in the header of the folder's Gmacsall.out."""
    path = find_file(folder, "Gmacsall.out")
    if path is None:
        return None
    try:
        with path.open("rb") as file:
            match = re.search(rb"GMACS Version ([0-9][\w.]*\w)", file.read(500))
    except OSError:
        return None
    return match[1].decode() if match else None
