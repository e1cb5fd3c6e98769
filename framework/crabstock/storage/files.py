"""Reading a file within a limit, and replacing one in a single step."""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from crabstock.errors import InputError
from crabstock.validation import limits

_RETRY_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8)


def read_file(
    path: Path, remedy: str = "Check its name", limit: limits.Limit = limits.FILE_BYTES
) -> bytes:
    """Read an ordinary file within a limit of size. A device or a pipe may never end."""
    try:
        limit.check(path.stat().st_size, str(path))
        if not path.is_file():
            raise InputError("this is not an ordinary file", remedy, str(path))
        return path.read_bytes()
    except PermissionError as error:
        reason, remedy = error.strerror, "Close any program that has it open, or ask for access"
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
    raise InputError(f"cannot read the file ({reason})", remedy, str(path))


def read_start(path: Path | None, size: int) -> bytes:
    """Read the first `size` bytes, to tell what a file is; none if it cannot be read."""
    with suppress(OSError):
        if path and path.is_file():
            with path.open("rb") as file:
                return file.read(size)
    return b""


def files_with_suffix(folder: Path, suffix: str) -> list[Path]:
    """List a folder's files with this suffix in any case, by name; none if it cannot be listed."""
    try:
        return sorted(p for p in folder.iterdir() if p.suffix.lower() == suffix and p.is_file())
    except OSError:
        return []


def write_file(path: Path, content: bytes) -> None:
    """Replace `path` in one step."""
    draft = path.parent / f".{uuid.uuid4().hex[:12]}.part"
    try:
        with write_errors_explained(path):
            if path.exists() and not path.is_file():
                problem = "this is not an ordinary file, so it cannot be replaced"
                raise InputError(problem, "Give the name of a file", str(path))
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(content)
            move_file(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def move_file(source: Path, target: Path) -> None:
    """Rename a file, retrying on Windows while a virus scanner has it or the target open."""
    for seconds in _RETRY_SECONDS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(seconds)
    source.replace(target)


@contextmanager
def write_errors_explained(path: Path) -> Iterator[None]:
    """Turn an OSError inside the block into an InputError that names `path` and a remedy."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write here ({error.strerror or error})",
            "Free some space, close any program that has the file open, or choose another place",
            str(path),
        ) from error
