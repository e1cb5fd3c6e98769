"""Edits as steps, each of which leaves a model that can be fitted."""

import functools
from collections.abc import Callable, Sequence
from itertools import combinations, islice
from typing import TypeVar

T = TypeVar("T")
_MOST_SUBSETS = 100


def in_steps(edits: Sequence[T], works: Callable[[frozenset[T]], bool]) -> list[tuple[T, ...]]:
    """Make the edits one at a time and in order, as far as that can be done.

    `works` says whether a set of edits gives a model, as all of them together are taken to. An
    edit that needs a later one waits for it. Those that need each other are one step, in the place
    of the last of them.
    """
    is_model = functools.cache(lambda made: len(made) == len(edits) or works(made))
    pending: list[tuple[T, ...]] = [(edit,) for edit in edits]
    steps: list[tuple[T, ...]] = []

    def can_follow(groups: Sequence[tuple[T, ...]]) -> bool:
        return is_model(frozenset(edit for group in (*steps, *groups) for edit in group))

    while pending:
        first = pending.pop(0)
        if can_follow([first]):
            steps.append(first)
            continue
        needed = _fewest(pending, lambda others: can_follow([first, *others]))  # noqa: B023
        if ready := [group for group in needed if can_follow([group])]:
            # Those that were waiting for the same edit stay in their order.
            place = pending.index(ready[-1]) + 1
            while place < len(pending) and edits.index(pending[place][0]) < edits.index(first[0]):
                place += 1
            pending.insert(place, first)
        else:
            together = sorted(sum(needed, first), key=edits.index)
            pending[pending.index(needed[-1])] = tuple(together)
            pending = [group for group in pending if group not in needed]
    return steps


def _fewest(groups: list[T], is_enough: Callable[[Sequence[T]], bool]) -> list[T]:
    """Find a small subset that is enough, given that the whole is, by delta debugging."""
    needed = list(groups)
    for size in (8, 3, 1, 1):
        for start in reversed(range(0, len(needed), size)):
            fewer = needed[:start] + needed[start + size :]
            if is_enough(fewer):
                needed = fewer
    # Others that need only each other cannot be taken out one at a time.
    subsets = (c for size in range(1, len(needed) - 1) for c in combinations(needed, size))
    return next((list(c) for c in islice(subsets, _MOST_SUBSETS) if is_enough(c)), needed)
