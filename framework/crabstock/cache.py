"""Where work that can be redone is kept between runs."""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from crabstock.errors import InputError
from crabstock.files import write_file

_DIGEST = hashlib.sha256().digest_size


def cache_folder(name: str) -> Path | None:
    """A folder under $CRABSTOCK_CACHE or the user's cache; None if it cannot be written."""
    import platformdirs

    folder = Path(
        os.environ.get("CRABSTOCK_CACHE") or platformdirs.user_cache_dir("crabstock"), name
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class CheckedEntries:
    """Bytes by key. An entry is written in one step, and one that is damaged counts as absent."""

    def __init__(self, folder: Path) -> None:
        self._path = folder  # JAX reads this name

    def get(self, key: str) -> bytes | None:
        with suppress(OSError):
            stored = (self._path / key).read_bytes()
            if hashlib.sha256(stored[_DIGEST:]).digest() == stored[:_DIGEST]:
                return stored[_DIGEST:]
        return None

    def put(self, key: str, value: bytes) -> None:
        with suppress(InputError):  # a full cache costs only time
            write_file(self._path / key, hashlib.sha256(value).digest() + value)
