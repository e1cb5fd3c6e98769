"""Getting a model's published files from GitHub or a mirror, each checked against its checksum."""

import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote, urlsplit

import attrs

from crabstock.definition.public_models import PublicModel
from crabstock.errors import InputError
from crabstock.storage.files import write_errors_explained
from crabstock.validation import limits

GITHUB = "https://raw.githubusercontent.com"
MIRROR_VARIABLE = "CRABSTOCK_MIRROR"
_TIMEOUT_SECONDS = 30


class DownloadError(Exception):
    """The server gave no whole file. The message is the reason, in a few words."""


def choose_server(mirror: str | None) -> str:
    """Choose the address under which each file is at OWNER/REPOSITORY/COMMIT/PATH.

    A mirror replaces GitHub, which is then never asked.
    """
    if mirror is None and not os.environ.get(MIRROR_VARIABLE):
        return GITHUB
    server = os.environ[MIRROR_VARIABLE] if mirror is None else mirror
    with suppress(ValueError):
        parts = urlsplit(server)
        is_web = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        if is_web and not (parts.query or parts.fragment):
            return server.rstrip("/")
    raise InputError(
        "the mirror is not a web address",
        "Write it like https://example.org/github",
        MIRROR_VARIABLE if mirror is None else "--mirror",
    )


def address(model: PublicModel, name: str, server: str = GITHUB) -> str:
    """Give the URL of one of the model's `downloads`."""
    path = "/".join(filter(None, [model.repository, model.commit, model.folder, name]))
    return f"{server}/{quote(path)}"


def without_password(url: str) -> str:
    """Give the URL as a message may show it."""
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


def download(url: str, sha256: str) -> bytes:
    """Download one file.

    Parameters
    ----------
    url : str
        Its address.
    sha256 : str
        The checksum that its content must have.

    Returns
    -------
    bytes
        Its content.

    Raises
    ------
    DownloadError
        If the server cannot be reached, refuses, or breaks off.
    InputError
        If it sends another file.
    """
    import pooch

    with (
        write_errors_explained(Path(tempfile.gettempdir())),
        tempfile.TemporaryDirectory() as scratch,
        _silenced(pooch.get_logger()),
    ):
        try:
            path = pooch.retrieve(url, f"sha256:{sha256}", "file", scratch, downloader=_transfer)
        except ValueError:  # pooch's word for a mismatch
            raise InputError(
                f"this is not the published file: its SHA-256 checksum should be {sha256}",
                "Nothing was written. Try again, and if it recurs, check that no mirror, proxy or "
                "sign-in page is changing the download",
                without_password(url),
            ) from None
        return Path(path).read_bytes()


@attrs.define
class _LimitedFile:
    """Stops a server that never ends from filling the disk."""

    file: BinaryIO
    where: str

    def write(self, chunk: bytes) -> None:
        limits.FILE_BYTES.check(self.file.tell() + len(chunk), self.where)
        with write_errors_explained(Path(self.file.name).parent):
            self.file.write(chunk)
            self.file.flush()

    def flush(self) -> None:
        """Each write has done so."""


def _transfer(url: str, target: str, _: object) -> None:
    import pooch

    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS, chunk_size=2**16)
    with Path(target).open("wb") as file:
        try:
            downloader(url, _LimitedFile(file, without_password(url)), None)
        except (OSError, ValueError) as error:  # every error of the requests library is one
            raise DownloadError(_reason(error)) from error


def _reason(error: BaseException) -> str:
    """Find the server's answer, or else the system's own words from deep in the chain of errors."""
    response = getattr(error, "response", None)
    if response is not None and not response.ok:
        return f"it answered {response.status_code} {response.reason or ''}".strip()
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, TimeoutError):
            return "it did not answer in time"
        if isinstance(cause, OSError) and isinstance(cause.strerror, str):
            return cause.strerror
        cause = cause.__cause__ or cause.__context__
    return "the connection failed"


@contextmanager
def _silenced(logger: logging.Logger) -> Iterator[None]:
    """Only the commands print."""
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled
