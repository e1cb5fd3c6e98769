"""Joining lists of warnings. A result lists its own first, and then those of its inputs."""

from collections.abc import Iterable


def merged(*groups: Iterable[str]) -> tuple[str, ...]:
    """Each warning once, in the order in which it first comes."""
    return tuple(dict.fromkeys(warning for group in groups for warning in group))


def without(warnings: Iterable[str], inherited: Iterable[str]) -> tuple[str, ...]:
    """Leave a result's `inherited` warnings out, for a page that shows them already."""
    shown = set(inherited)
    return tuple(warning for warning in warnings if warning not in shown)
