"""Where work that can be redone is kept between runs, within one limit of size."""

import hashlib
import math
import os
import re
import uuid
from contextlib import suppress
from pathlib import Path

from crabstock.errors import InputError
from crabstock.storage.files import write_file

SIZE_VARIABLE = "CRABSTOCK_CACHE_MB"
BLOCK = 4096
"""The least that a file takes on disk, in bytes."""
_USUAL_MB = 1000
_FOLDERS = ("compiled", "jobs", "posterior")
# $CRABSTOCK_CACHE may name a folder that also holds a user's files, which are never removed.
_ENTRY = re.compile(r"(.+-)?[0-9a-f]{64}|[0-9a-f]{64}\.(npz|nc)|\.[0-9a-f]{12}\.part")
_DIGEST = hashlib.sha256().digest_size


def cache_folder(name: str) -> Path | None:
    """Make a folder under $CRABSTOCK_CACHE or the user's cache; None if it can keep nothing."""
    import platformdirs

    if not most_bytes():
        return None
    folder = Path(
        os.environ.get("CRABSTOCK_CACHE") or platformdirs.user_cache_dir("crabstock"), name
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # On Windows, tempfile tries two billion names in a folder to which access is denied.
        probe = folder / f".{uuid.uuid4().hex[:12]}.part"
        probe.touch(exist_ok=False)
    except OSError:
        return None
    with suppress(OSError):  # a virus scanner may have it open
        probe.unlink()
    return folder


def most_bytes() -> int:
    """Give the limit on the size of the whole cache.

    Raises
    ------
    InputError
        If $CRABSTOCK_CACHE_MB is set, and is not a number of megabytes.
    """
    given = os.environ.get(SIZE_VARIABLE) or _USUAL_MB
    with suppress(ValueError):
        if 0 <= (size := float(given) * 1e6) < math.inf:
            return int(size)
    remedy = f"Give a number of megabytes, such as {_USUAL_MB}, or 0 to keep nothing"
    raise InputError(f"'{given}' is not a size", remedy, SIZE_VARIABLE)


def trim_cache(root: Path) -> None:
    """Remove the entries that were used longest ago, until the rest fit.

    Parameters
    ----------
    root
        The folder that holds those of `cache_folder`.
    """
    entries, room = [], most_bytes()
    for path in (path for name in _FOLDERS for path in (root / name).glob("*")):
        if _ENTRY.fullmatch(path.name):
            with suppress(OSError):
                status = path.stat()
                entries.append((status.st_mtime_ns, max(status.st_size, BLOCK), path))
    for _, size, path in sorted(entries, key=lambda entry: -entry[0]):
        if size <= room:
            room -= size
        else:
            with suppress(OSError):
                path.unlink()


class CheckedEntries:
    """Bytes by key. An entry is written in one step, and one that is damaged counts as absent."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def get(self, key: str) -> bytes | None:
        """Read the bytes stored under `key`, if they are whole."""
        with suppress(OSError):
            stored = (self._folder / key).read_bytes()
            if hashlib.sha256(stored[_DIGEST:]).digest() == stored[:_DIGEST]:
                with suppress(OSError):
                    os.utime(self._folder / key)
                return stored[_DIGEST:]
        return None

    def put(self, key: str, value: bytes) -> None:
        """Store `value` under `key`, which is a SHA-256 digest in hexadecimal."""
        with suppress(InputError):  # a full cache costs only time
            write_file(self._folder / key, hashlib.sha256(value).digest() + value)
        trim_cache(self._folder.parent)
