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
    """Only an ordinary file, because a device or a pipe may never end."""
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
    """Windows refuses while either file is open, which a virus scanner's is for a moment."""
    for seconds in _RETRY_SECONDS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(seconds)
    source.replace(target)


@contextmanager
def write_errors_explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write here ({error.strerror or error})",
            "Free some space, close any program that has the file open, or choose another place",
            str(path),
        ) from error
