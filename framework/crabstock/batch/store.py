"""Finished jobs, a file each, kept in the cache until newer entries need the room."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from crabstock.batch import packing
from crabstock.errors import InputError
from crabstock.storage.cache import BLOCK, most_bytes, trim_cache
from crabstock.storage.files import write_file


class Store:
    """A store that is full, damaged or cannot be written costs time, and nothing else."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._written = folder, 0

    def read(self, key: str) -> Any:
        """Read a job's value, or raise KeyError if it is not there whole."""
        path = self._folder / f"{key}.npz"
        try:
            value = packing.unpack(path.read_bytes())
        except Exception:  # damage shows in as many ways as zip, NumPy and JSON have errors
            raise KeyError(key) from None
        with suppress(OSError):
            os.utime(path)
        return value

    def write(self, key: str, packed: bytes) -> None:
        """Store a job's packed value."""
        with suppress(InputError):
            write_file(self._folder / f"{key}.npz", packed)
        self._written += max(len(packed), BLOCK)
        if self._written > most_bytes() / 10:
            self.trim()

    def trim(self) -> None:
        """Bring the cache back within its limit, if this store has added to it."""
        if self._written:
            self._written = 0
            trim_cache(self._folder.parent)
