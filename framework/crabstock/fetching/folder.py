"""Filling a folder with a public model: all of it or nothing, and never over a user's file."""

import hashlib
import io
import os
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path

import attrs

from crabstock import gmacs
from crabstock.definition.loading import DEFINITION
from crabstock.definition.public_models import PublicModel, public_model
from crabstock.errors import InputError
from crabstock.fetching.definition import INPUTS, definition_files
from crabstock.fetching.download import (
    DownloadError,
    address,
    choose_server,
    download,
    without_password,
)
from crabstock.plugins.kinds import STOCK
from crabstock.plugins.registry import registry
from crabstock.storage.files import read_file, write_errors_explained
from crabstock.storage.folders import write_files
from crabstock.validation.checks import require

_REMEDY = "Nothing was changed. Move the file away, or give --out another folder"


@attrs.frozen(kw_only=True)
class Fetched:
    """What `fetch` left in a folder.

    Attributes
    ----------
    model : PublicModel
        The catalogue's entry, with its `credit` and `status`.
    definition : Path
        The stock.toml, which any function takes as a stock.
    files : tuple of str
        Every file of the stock, relative to the definition's folder.
    downloaded : tuple of str
        The names of the files that had to be downloaded.
    warnings : tuple of str
        Anything that the user should know before using the folder.
    """

    model: PublicModel
    definition: Path
    files: tuple[str, ...]
    downloaded: tuple[str, ...]
    warnings: tuple[str, ...]


def fetch(
    name: str,
    out: Path | str | None = None,
    *,
    mirror: str | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> Fetched:
    """Download a public model's inputs, and write a definition that stands on them.

    The inputs go in the subfolder `gmacs`. One that is there already, with the right checksum, is
    not downloaded, so a folder that was filled by hand needs no network.

    Parameters
    ----------
    name : str
        One of `public_models()`.
    out : Path or str, optional
        The folder to fill. By default it is `name`, in the current folder.
    mirror : str, optional
        A web address to use in place of https://raw.githubusercontent.com, with the same paths
        under it. By default it is the environment variable CRABSTOCK_MIRROR, if that is set.
    progress : callable, optional
        Is given a line before each download.

    Returns
    -------
    Fetched
        Its `definition` is the stock to fit.

    Raises
    ------
    InputError
        If a file cannot be downloaded, has the wrong checksum, or would replace a different one.
        Nothing is then written.
    """
    model, server = public_model(name), choose_server(mirror)
    folder = Path(name if out is None else out)
    with write_errors_explained(folder):
        _check_folder(folder)
    files = definition_files(model)
    files |= {f"{INPUTS}/{file}": text.encode() for file, text in model.added.items()}
    _not_yet_written(folder, files)  # so that a refusal comes before any download
    inputs, downloaded = _published_files(model, folder / INPUTS, server, progress)
    inputs |= {copy: inputs[original] for copy, original in model.copies.items()}
    files |= {f"{INPUTS}/{file}": content for file, content in inputs.items()}
    if new := _not_yet_written(folder, files):
        write_files(folder, new)
    return Fetched(
        model=model,
        definition=folder / DEFINITION,
        files=tuple(files),
        downloaded=downloaded,
        warnings=_warnings(folder),
    )


def _check_folder(folder: Path) -> None:
    for path in (folder, folder / INPUTS):
        is_file = os.path.lexists(path) and not path.is_dir()
        require(not is_file, "this is a file, where a folder is needed", _REMEDY, str(path))
    if folder.is_dir() and gmacs.is_folder(folder):
        raise InputError(
            "a definition here would hide this GMACS folder from crabstock",
            "Give --out a folder of its own. Files that you downloaded yourself go in "
            f"{folder / INPUTS}",
            str(folder),
        )


def _not_yet_written(folder: Path, files: Mapping[str, bytes]) -> dict[str, bytes]:
    """Those of `files` that the folder lacks. It is an error if it has one that differs."""
    absent = {}
    for name, content in files.items():
        if not os.path.lexists(folder / name):
            absent[name] = content
        elif read_file(folder / name, _REMEDY) != content:
            problem = "this file is yours, or has been edited, and would be overwritten"
            raise InputError(problem, _REMEDY, str(folder / name))
    return absent


def _published_files(
    model: PublicModel, folder: Path, server: str, progress: Callable[[str], None]
) -> tuple[dict[str, bytes], tuple[str, ...]]:
    """Give the content of the model's files, and the names of what was downloaded to get it."""
    contents = _already_there(folder, model.files)
    if len(contents) == len(model.files):
        return contents, ()
    contents |= _already_there(folder, model.downloads)
    wanted = tuple(name for name in model.downloads if name not in contents)
    for name in wanted:
        progress(f"Downloading {name}")
        try:
            contents[name] = download(address(model, name, server), model.downloads[name])
        except DownloadError as error:
            addresses = "".join(f"  {address(model, file)}\n" for file in wanted)
            raise InputError(
                f"cannot download {name} from {without_password(server)} ({error})",
                f"Download {'these files' if wanted[1:] else 'this file'} some other way:\n"
                f"{addresses}Put {'them' if wanted[1:] else 'it'}, unchanged, in the folder "
                f"{folder} and run this command again",
            ) from error
    if model.archive:
        contents |= _unpacked(model, contents[model.archive.name])
    return {name: contents[name] for name in model.files}, wanted


def _already_there(folder: Path, checksums: Mapping[str, str]) -> dict[str, bytes]:
    contents = {}
    for name, expected in checksums.items():
        if os.path.lexists(folder / name):
            contents[name] = read_file(folder / name, _REMEDY)
            require(
                (actual := hashlib.sha256(contents[name]).hexdigest()) == expected,
                f"this is not the published file: its SHA-256 checksum is {actual}, and should be "
                f"{expected}. It has been edited, or was saved as a web page or with other line "
                "endings",
                _REMEDY,
                str(folder / name),
            )
    return contents


def _unpacked(model: PublicModel, archive: bytes) -> dict[str, bytes]:
    """Only the listed files are taken, and no path in the archive is used."""
    with zipfile.ZipFile(io.BytesIO(archive)) as members:
        contents = {name: members.read(name) for name in members.namelist() if name in model.files}
    for name, expected in model.files.items():
        require(
            name in contents and hashlib.sha256(contents[name]).hexdigest() == expected,
            f"the archive has no {name} with the checksum that is listed here",
            "Correct the catalogue's entry",
            str(model.path),
        )
    return contents


def _warnings(folder: Path) -> tuple[str, ...]:
    if str(folder) not in registry().names(STOCK):
        return ()
    return (f"The name {folder} still means the bundled stock. Write ./{folder} for this folder.",)
