"""The catalogue of models whose inputs their authors have published.

An entry is a registered folder with two files. `download.toml` has the keys of `PublicModel`, and
`stock.toml` is the definition that `crabstock fetch` writes beside the inputs.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import attrs

from crabstock.definition.stock import Stock
from crabstock.definition.toml import read_toml
from crabstock.errors import InputError, unknown
from crabstock.plugins.kinds import PUBLIC_MODEL
from crabstock.plugins.registry import registry
from crabstock.storage.files import read_file
from crabstock.validation.checks import require
from crabstock.validation.structuring import provenance, structure

LISTING = "download.toml"


@attrs.frozen(kw_only=True)
class Archive:
    """A zip file in the repository, and its SHA-256 checksum."""

    name: str
    sha256: str


@attrs.frozen(kw_only=True)
class PublicModel:
    """Where a model's inputs are published, and whose work they are.

    Attributes
    ----------
    name : str
        The name to fetch it by.
    title : str
        The stock's full name.
    status : str
        In a few words, whether the model was adopted or is a proposal.
    credit : str
        Its authors, as a sentence.
    repository, commit, folder : str
        The GitHub repository as owner/name, the full hash of a commit, and the folder in it.
    files : mapping of str to str
        Each file's name and SHA-256 checksum.
    archive : Archive or None
        The zip file in `folder` that holds `files`, if they are not published one by one.
    copies : mapping of str to str
        More names for some of `files`, as {new name: published name}.
    added : mapping of str to str
        The name and text of each file that a run needs and the authors did not publish.
    bundled_fit : str or None
        The registered stock that is a saved fit of this model. The fetched definition takes its
        analyses from that stock's.
    """

    name: str
    title: str
    status: str
    credit: str
    repository: str
    commit: str
    folder: str
    files: Mapping[str, str]
    archive: Archive | None = None
    copies: Mapping[str, str] = attrs.Factory(dict)
    added: Mapping[str, str] = attrs.Factory(dict)
    bundled_fit: str | None = None
    path: Path = provenance(Path())

    def __attrs_post_init__(self) -> None:
        require(
            re.fullmatch("[0-9a-f]{40}", self.commit),
            f"'{self.commit}' is not the full hash of a commit",
            "Give all 40 digits, because a branch or a tag can move",
        )
        for name, checksum in {**self.files, **self.downloads}.items():
            require(
                re.fullmatch("[0-9a-f]{64}", checksum),
                f"the checksum of {name} is not a SHA-256",
                "Give its 64 digits, in lower case",
            )
        for name in [*self.files, *self.downloads, *self.copies, *self.added]:
            require(
                re.fullmatch(r"\w[^/\\:]*", name),
                f"'{name}' is not the plain name of a file",
                "Give the name alone, and its folder under the key folder",
            )
        for original in self.copies.values():
            if original not in self.files:
                raise unknown("file to copy", original, self.files)

    @property
    def downloads(self) -> Mapping[str, str]:
        """The names and checksums of the files as the repository has them."""
        return {self.archive.name: self.archive.sha256} if self.archive else self.files

    @property
    def source(self) -> str:
        """The credit, and the place of the files."""
        place = "/".join(filter(None, [self.folder, self.archive.name if self.archive else ""]))
        where = f"github.com/{self.repository} at commit {self.commit}"
        return f"{self.credit} The files are from {where}" + (f", {place}." if place else ".")


def public_models() -> list[PublicModel]:
    """List the models that `fetch` can download. This needs no network.

    Returns
    -------
    list of PublicModel
        In order of name, each with its `title`, `status`, `credit` and the place of its files.
    """
    return [_read_entry(name) for name in registry().names(PUBLIC_MODEL)]


def public_model(name: str) -> PublicModel:
    """Find an entry of the catalogue.

    Parameters
    ----------
    name : str
        The entry's name, or that of the registered stock that is a saved fit of it.

    Returns
    -------
    PublicModel

    Raises
    ------
    InputError
        If there is no such entry. It lists those that there are.
    """
    names = registry().names(PUBLIC_MODEL)
    if name in names:
        return _read_entry(name)
    if model := _behind(name):
        return model
    error = unknown("public model", name, names)
    error.remedy += "".join(f". Note that {failure}" for failure in registry().failures)
    raise error


def refit_remedy(stock: Stock) -> str:
    """Say how to get the data that a bundled saved fit lacks.

    Parameters
    ----------
    stock : Stock
        The definition on which a refit was tried.

    Returns
    -------
    str
        A remedy for an `InputError`; empty unless the catalogue has the stock's model.
    """
    for name in registry().names("stock") if stock.path else ():
        with suppress(InputError):  # a clash of names must not hide the error being explained
            is_this = stock.path and registry().find("stock", name) == stock.path.parent
            if is_this and (model := _behind(name)):
                return (
                    f"Download its model and data with 'crabstock fetch {model.name} --out DIR', "
                    f"and use DIR in place of {name}"
                )
    return ""


def _behind(stock_name: str) -> PublicModel | None:
    return next((model for model in public_models() if model.bundled_fit == stock_name), None)


def _read_entry(name: str) -> PublicModel:
    folder = registry().find(PUBLIC_MODEL, name)
    listing = folder / LISTING
    keys = read_toml(read_file(listing, "Reinstall the package that provides it"), str(listing))
    return attrs.evolve(structure({**keys, "name": name}, PublicModel, str(listing)), path=folder)
