"""A batch's progress as lines of text, for a caller that gave no batch."""

from collections.abc import Callable

from crabstock.batch.jobs import Batch

_LONG_BATCH = 100


def reporting_batch(say: Callable[[str], None]) -> Batch:
    """Make a batch that says when a set of jobs starts, and when each fifth of a long one ends."""
    shown: dict[str, int] = {}

    def show(label: str, done: int, total: int) -> None:
        fifths = 5 * done // total if total >= _LONG_BATCH else 0
        if shown.get(label) != fifths:
            shown[label] = fifths
            say(f"{label}: {fifths / 5:.0%}" if fifths else label)

    return Batch(progress=show)
