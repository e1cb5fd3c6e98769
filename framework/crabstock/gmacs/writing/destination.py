"""The directory of results, in which only files that crabstock wrote are ever replaced.

ADMB's files have no room for a signature. So the second line of Gmacsall.out holds a checksum of
each file, and one that GMACS or an editor has since rewritten is known to be the author's.
"""

import hashlib
import os
import shutil
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from crabstock.definition.overwriting import input_files, protect_inputs
from crabstock.definition.stock import Stock
from crabstock.errors import InputError
from crabstock.gmacs.writing.counterpart import folder_path
from crabstock.storage.files import move_file, read_file, write_errors_explained
from crabstock.storage.folders import write_files

_ALL_OUT = "Gmacsall.out"
_NAMES = ("gmacs.par", "gmacs.pin", "gmacs.std", _ALL_OUT)
_CHECKSUMS = b"#--Checksums:"
_ELSEWHERE = "Give a new or an empty directory"


def check(directory: Path, stock: Stock, at: Path | None = None) -> None:
    """Refuse a directory in which the results would harm a file, or an input such as `at`."""
    _check_directory(directory, folder_path(stock))
    protect_inputs([directory / name for name in _NAMES], [*input_files(stock), at])


def _check_directory(directory: Path, model_folder: Path) -> None:
    with write_errors_explained(directory):
        model_folder = model_folder if model_folder.is_dir() else model_folder.parent
        # Resolved first, because "missing/.." names a directory as soon as "missing" is made.
        resolved = Path(os.path.realpath(directory))
        nearest = next(path for path in (resolved, *resolved.parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(f"{nearest.name} is not a directory", _ELSEWHERE, str(directory))
        if nearest == resolved and resolved.samefile(model_folder):
            raise InputError(
                "this is the model's own folder, where a gmacs.pin would change the next fit",
                _ELSEWHERE,
                str(directory),
            )
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError("you may not write here", "Choose another place", str(directory))
        if nearest == resolved:
            _replaceable(resolved)


def write(directory: Path, texts: Mapping[str, str]) -> None:
    """Write all the files or none. If that fails, those of an earlier fit are put back."""
    files = {name: text.encode() for name, text in texts.items()}
    title, _, rest = files[_ALL_OUT].partition(b"\n")
    signature = b" ".join([_CHECKSUMS, *(_checksum(files[name]) for name in _NAMES)])
    files[_ALL_OUT] = b"\n".join([title, signature, rest])
    directory = Path(os.path.realpath(directory))
    aside = directory / f".crabstock-old-{uuid.uuid4().hex[:8]}"
    with write_errors_explained(directory):
        earlier = _replaceable(directory) if directory.is_dir() else []
        try:
            for path in earlier:
                aside.mkdir(exist_ok=True)
                move_file(path, aside / path.name)
            write_files(directory, files)
        except BaseException:
            for path in earlier:
                if (aside / path.name).exists():
                    move_file(aside / path.name, path)
            with suppress(OSError):
                aside.rmdir()
            raise
        shutil.rmtree(aside, ignore_errors=True)


def _replaceable(directory: Path) -> list[Path]:
    """List an earlier call's files. Any other with one of their names, in any case, is refused."""
    names = {name.casefold() for name in _NAMES}
    present = sorted(path for path in directory.iterdir() if path.name.casefold() in names)
    contents = {p.name: read_file(p) for p in present if p.is_file() and not p.is_symlink()}
    signed: dict[str, bytes] = {}
    lines = contents.get(_ALL_OUT, b"").split(b"\n", 2)
    if len(lines) == 3 and lines[1].startswith(_CHECKSUMS):
        signed = dict(zip(_NAMES, lines.pop(1).split()[1:], strict=False))
        contents[_ALL_OUT] = b"\n".join(lines)
    ours = {name for name, content in contents.items() if signed.get(name) == _checksum(content)}
    if others := [path.name for path in present if path.name not in ours]:
        raise InputError(
            f"{', '.join(others)} here would be overwritten, and crabstock replaces only what it "
            "wrote itself and nobody has changed",
            _ELSEWHERE,
            str(directory),
        )
    return present


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest()[:16].encode()
