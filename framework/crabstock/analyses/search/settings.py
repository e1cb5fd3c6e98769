"""The settings of the search."""

import attrs

from crabstock.validation.checks import non_negative, positive, require
from crabstock.validation.limits import REFITS

OPTIMA_KEPT = 30
"""So many of the best optima are kept, however badly they fit."""
WIDER_GAP = 5
"""Refits within this many times the `gap` are converged, and their range of advice is given."""


@attrs.frozen(kw_only=True)
class SearchSettings:
    """The table `[search]`. With it, every fit of the definition is the best point of a search.

    Attributes
    ----------
    seed : int
        Of the random starting values.
    min_refits : int
        The search does not stop before this many refits, whatever its stopping rule says.
    max_refits : int
        It stops after this many, with a warning if its stopping rule has not been met.
    gap : float
        An optimum fits about as well as the best if its objective is no more than this above it.
    """

    seed: int = non_negative(0)
    min_refits: int = REFITS.field(0, least=0)
    max_refits: int = REFITS.field(640)
    gap: float = positive(2.0)

    def __attrs_post_init__(self) -> None:
        problem = f"min_refits is {self.min_refits}, and max_refits only {self.max_refits}"
        require(self.min_refits <= self.max_refits, problem, "Raise max_refits")
