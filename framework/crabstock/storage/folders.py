"""Writing many files into a folder: all or none of them, and never over a user's own."""

import hashlib
import itertools
import os
import shutil
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from crabstock.errors import InputError
from crabstock.storage.files import move_file, write_errors_explained

MANIFEST = ".crabstock-files"
_LOCK, _DRAFT = ".crabstock-lock", ".crabstock-draft-"
_LOCK_SECONDS = 120.0  # moving files takes far less
_DRAFT_SECONDS = 14 * 24 * 3600
_NEVER_STALE = ".crabfit"  # it may be the very fit from which the new results were made

Move = tuple[Path, Path]


class FileKeptWarning(UserWarning):
    """A user's file was renamed, because output needed its name."""


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all or none of some files that become the user's, which no later run removes."""
    with _drafting(folder, _hand_over) as draft:
        for name, content in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(content)


@contextmanager
def staged_folder(folder: Path) -> Iterator[Path]:
    """Yield an empty folder whose files move into `folder` once all of them are written.

    They take the place of an earlier call's. Any other file, or one that has been edited since,
    is the user's: it stays, under another name if its own is needed.
    """
    with _drafting(folder, _replace_results) as draft:
        yield draft


@contextmanager
def _drafting(folder: Path, publish: Callable[[Path, Path], None]) -> Iterator[Path]:
    with write_errors_explained(folder):
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        # On Windows, files made under tempfile.mkdtemp could be read by nobody but their owner.
        draft = folder / f"{_DRAFT}{uuid.uuid4().hex[:8]}"
        try:
            draft.mkdir(parents=True)
            yield draft
            with _one_at_a_time(folder):
                publish(draft, folder)
                _remove_abandoned_drafts(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
            _remove_if_empty(made)


def _hand_over(draft: Path, folder: Path) -> None:
    _swap(draft, folder, _checksums(draft), {})


def _replace_results(draft: Path, folder: Path) -> None:
    new, old = _checksums(draft), _written_before(folder)
    staying = {name: old.pop(name) for name in list(old) if name.endswith(_NEVER_STALE)}
    lines = [f"{checksum}  {name}\n" for name, checksum in (staying | new).items()]
    (draft / MANIFEST).write_text("".join(lines), encoding="utf-8")
    old |= {name: staying[name] for name in staying if name in new}
    _swap(draft, folder, new | {MANIFEST: ""}, old | {MANIFEST: ""})


def _swap(draft: Path, folder: Path, new: Mapping[str, str], old: Mapping[str, str]) -> None:
    """Move the `old` files out and the `new` ones in. Each maps names to checksums."""
    present = _distinct_files(folder, [*old, *new])
    users = [name for name in present if name not in old and _checksum(folder / name) != new[name]]
    kept = [(folder / name, _free_name(folder / name)) for name in users]
    out = [(folder / name, draft / ".old" / name) for name in present if name not in users]
    try:
        _move_all([*kept, *out, *((draft / name, folder / name) for name in new)])
    finally:
        inner = {parent for name in [*old, *new] for parent in Path(name).parents[:-1]}
        _remove_if_empty([folder / path for path in sorted(inner, reverse=True)])
    for path, renamed in kept:
        message = f"{path} was yours, or you had edited it, so it is kept as {renamed.name}."
        warnings.warn(message, FileKeptWarning, stacklevel=1)


def _distinct_files(folder: Path, names: list[str]) -> list[str]:
    """Those that exist. On Windows and macOS, names that differ only in case are of one file."""
    distinct: dict[tuple[str, int], str] = {}
    for name in names:
        if (folder / name).is_file():
            distinct.setdefault((name.casefold(), (folder / name).stat().st_ino), name)
    return list(distinct.values())


def _move_all(moves: list[Move]) -> None:
    """If one fails or is interrupted, those before it are undone."""
    started: list[Move] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            started.append((source, target))
            with write_errors_explained(target if _DRAFT in str(source) else source):
                move_file(source, target)
    except BaseException:
        for source, target in reversed(started):
            if not source.exists():
                with suppress(OSError):
                    move_file(target, source)
        raise


@contextmanager
def _one_at_a_time(folder: Path) -> Iterator[None]:
    """Lock the folder. The system holds the lock, and frees it if its process is killed."""
    from filelock import FileLock, Timeout

    path = folder / _LOCK
    _remove_if_empty([path])  # a killed run of crabstock 0.1 may have left a folder of this name
    lock = FileLock(path, timeout=_LOCK_SECONDS)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"another run has been writing here for {_LOCK_SECONDS:g} s",
            "Let it finish or stop it, or choose another folder",
            str(folder),
        ) from None
    try:
        yield
    finally:
        # filelock tries again if the file that it has locked was removed. It removes the file
        # itself on Windows, and where it must write in it because the drive has no locks.
        with suppress(OSError):
            if os.name == "posix" and not path.stat().st_size:
                path.unlink()
        lock.release()


def _written_before(folder: Path) -> dict[str, str]:
    """List the manifest's files that are inside the folder, and still as they were written."""
    manifest, unchanged = folder / MANIFEST, {}
    for line in manifest.read_text("utf-8", "replace").splitlines() if manifest.is_file() else []:
        checksum, _, name = line.partition("  ")
        with suppress(OSError, ValueError):
            path = folder / name
            is_inside = folder.resolve() in path.resolve().parents
            if is_inside and path.is_file() and _checksum(path) == checksum:
                unchanged[name] = checksum
    return unchanged


def _checksums(folder: Path) -> dict[str, str]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): _checksum(path) for path in files}


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _free_name(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.kept-{n}{path.suffix}") for n in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def _remove_abandoned_drafts(folder: Path) -> None:
    for draft in folder.glob(f"{_DRAFT}*"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _DRAFT_SECONDS:
                shutil.rmtree(draft)


def _remove_if_empty(folders: list[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
