"""Finished jobs, a file each, kept in the cache until newer ones need the room."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from crabstock.batch import packing
from crabstock.errors import InputError
from crabstock.files import write_file

MOST_BYTES = 500_000_000
_BLOCK = 4096  # the least that a file takes on disk


class Store:
    """A store that is full, damaged or cannot be written costs time, and nothing else."""

    def __init__(self, folder: Path, most_bytes: int = MOST_BYTES) -> None:
        self._folder, self._most_bytes, self._written = folder, most_bytes, 0

    def read(self, key: str) -> Any:
        """Raises KeyError if the job is not there whole."""
        path = self._folder / f"{key}.npz"
        try:
            value = packing.unpack(path.read_bytes())
        except Exception:  # damage shows in as many ways as zip, NumPy and JSON have errors
            raise KeyError(key) from None
        with suppress(OSError):
            os.utime(path)
        return value

    def write(self, key: str, packed: bytes) -> None:
        with suppress(InputError):
            write_file(self._folder / f"{key}.npz", packed)
        self._written += max(len(packed), _BLOCK)
        if self._written > self._most_bytes / 10:
            self.trim()

    def trim(self) -> None:
        """Remove the jobs that were used longest ago, until the rest fit."""
        if not self._written:
            return
        self._written, files, total = 0, [], 0
        for path in [*self._folder.glob("*.npz"), *self._folder.glob(".*.part")]:
            with suppress(OSError):
                files.append((path.stat(), path))
        for status, path in sorted(files, key=lambda file: -file[0].st_mtime_ns):
            total += max(status.st_size, _BLOCK)
            if total > self._most_bytes:
                with suppress(OSError):
                    path.unlink()
