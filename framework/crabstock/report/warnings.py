"""Joining lists of warnings. A result lists its own first, and then those of its inputs."""

from collections.abc import Iterable

from crabstock.errors import InputError


def merged(*groups: Iterable[str]) -> tuple[str, ...]:
    """Each warning once, in the order in which it first comes."""
    return tuple(dict.fromkeys(warning for group in groups for warning in group))


def without(warnings: Iterable[str], inherited: Iterable[str]) -> tuple[str, ...]:
    """Leave a result's `inherited` warnings out, for a page that shows them already."""
    shown = set(inherited)
    return tuple(warning for warning in warnings if warning not in shown)


def left_out(subject: str, error: InputError) -> str:
    """Say why a part of a report could not be made, without the place of the error."""
    return f"{subject} is left out: {InputError(error.problem, error.remedy)}"
