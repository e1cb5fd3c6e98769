"""The table of a state rule's past years, as `project` prints it."""

from typing import TYPE_CHECKING

from crabstock.console.output import print_rows, say

if TYPE_CHECKING:
    from crabstock.analyses.state_rule.past_years import PastYears

_YEARS_SHOWN = 15
_WHOLE_FROM = 500


def print_past_years(found: "PastYears") -> None:
    """Print the last years, and the verdict on them all.

    Parameters
    ----------
    found
        The rule's past years.
    """
    columns = found.columns(inputs=False)
    rows = list(zip(*columns.values(), strict=True))[-_YEARS_SHOWN:]
    title = f"The rule in the last {len(rows)} of {len(found.years)} past years (--json has all)"
    largest = max(row.tac for row in found.years)
    print_rows(title, list(columns), rows, digits=0 if largest >= _WHOLE_FROM else None)
    say(found.describe())
    if found.source:
        say(f"Source of the record: {found.source}")
