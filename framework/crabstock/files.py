"""Writing files and folders so that an interrupted run leaves earlier output whole."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from crabstock.errors import InputError

MANIFEST = ".crabstock-files"


def write_file(path: Path, content: bytes) -> None:
    """Replace `path` in one step."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        with _explained(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(content)
            draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def staged_folder(folder: Path) -> Iterator[Path]:
    """Yield an empty folder whose files move into `folder` once all of them are written.

    Files that an earlier call wrote and this one did not are removed. A user's own files stay.
    """
    with _explained(folder):
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=".draft-", dir=folder))
        try:
            yield draft
            _publish(draft, folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
            if is_new and not any(folder.iterdir()):
                folder.rmdir()


def _publish(draft: Path, folder: Path) -> None:
    """Swap the new files in, and put the old ones back if that fails part way."""
    written = sorted(p.relative_to(draft).as_posix() for p in draft.rglob("*") if p.is_file())
    (draft / MANIFEST).write_text("\n".join(written), encoding="utf-8")
    replaced = dict.fromkeys([*_written_before(folder), *written, MANIFEST])
    moves = [(folder / name, draft / ".old" / name) for name in replaced]
    moves = [move for move in moves if move[0].is_file()]
    moves += [(draft / name, folder / name) for name in [*written, MANIFEST]]
    started: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            started.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(started):
            if not source.exists():
                with suppress(OSError):
                    target.replace(source)
        raise


def _written_before(folder: Path) -> list[str]:
    manifest = folder / MANIFEST
    names = manifest.read_text("utf-8", "replace").splitlines() if manifest.is_file() else []
    return [name for name in names if folder.resolve() in (folder / name).resolve().parents]


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write here ({error.strerror or error})",
            "Free some space, close any program that has the file open, or choose another place",
            os.fspath(error.filename2 or path),
        ) from error
