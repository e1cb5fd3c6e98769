"""A record of the results that were read from the cache, and not computed."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Counts = dict[str, tuple[int, int]]
"""For each kind of result, how many were reused and how many were needed."""

_records: ContextVar[tuple[Counts, ...]] = ContextVar("reuse", default=())


@contextmanager
def record_reuse() -> Iterator[Counts]:
    """Record what the analyses inside a `with` block read from the cache.

    Yields
    ------
    dict
        Filled as they run, such as `{"Jitters": (4, 6)}` for four reused of six needed.
    """
    counts: Counts = {}
    token = _records.set((*_records.get(), counts))
    try:
        yield counts
    finally:
        _records.reset(token)


def note_reuse(what: str, reused: int, needed: int) -> None:
    """Add to every open record that `reused` of `needed` results came from the cache."""
    for counts in _records.get():
        before = counts.get(what, (0, 0))
        counts[what] = (before[0] + reused, before[1] + needed)


def reuse_summary() -> dict[str, Any]:
    """Give the key `reused` of a result's JSON, from the latest open record, if anything was."""
    counts = _records.get()[-1] if _records.get() else {}
    rows = [{"what": what, "count": n, "of": needed} for what, (n, needed) in counts.items() if n]
    return {"reused": rows} if rows else {}
