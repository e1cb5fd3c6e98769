"""Errors that a user can act on: what is wrong, where, and the remedy."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager


class InputError(Exception):
    """Bad input. The command line prints it without a traceback and exits with status 2.

    Attributes
    ----------
    problem : str
        What is wrong.
    remedy : str
        What to do about it.
    where : str
        The file and line, key or flag at fault.
    """

    def __init__(self, problem: str, remedy: str = "", where: str = "") -> None:
        super().__init__(problem, remedy, where)
        self.problem = problem
        self.remedy = remedy
        self.where = where

    def __str__(self) -> str:
        sentences = " ".join(_sentence(text) for text in (self.problem, self.remedy) if text)
        return f"{self.where}: {sentences}" if self.where else sentences


class MissingInformationError(InputError):
    """An analysis needs something that this assessment does not hold."""


class ConvergenceWarning(UserWarning):
    """A fit did not converge. The command line says so among its warnings, and exits with 3."""


@contextmanager
def located(where: str) -> Iterator[None]:
    """Give a place to any InputError that is raised without one."""
    try:
        yield
    except InputError as error:
        error.where = error.where or where
        raise


def unknown(what: str, name: object, valid: Iterable[str], where: str = "") -> InputError:
    """Make the error for a name that is not among the valid ones.

    Parameters
    ----------
    what : str
        The kind of thing that was named, such as "fleet".
    name : object
        The name that was given.
    valid : iterable of str
        The names that would have served.
    where : str
        The file and line, key or flag that gave it.

    Returns
    -------
    InputError
        For the caller to raise. It lists the valid names, and suggests the nearest.
    """
    choices = list(valid)
    near = nearest(name, choices)
    hint = f"Did you mean '{near}'? " if near else ""
    listing = f"Choose from: {', '.join(choices)}" if choices else "There are none; remove it"
    return InputError(f"unknown {what} '{name}'", hint + listing, where)


def nearest(name: object, valid: Iterable[str]) -> str | None:
    """Find the valid name of which `name` may be a misspelling."""
    return next(iter(difflib.get_close_matches(str(name), list(valid), n=1)), None)


def first_few(names: Sequence[object], most: int) -> str:
    """List the first `most` names for a message, and count the rest: "a, b and 3 more"."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + more


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else text + "."
