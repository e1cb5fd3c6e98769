"""Recruitment resampled from past years."""

from typing import ClassVar

import attrs

from crabstock.api import Years
from crabstock.api.projection import Past, Recruitment
from crabstock_plugins.sampler._resampling import Resampling


@attrs.frozen(kw_only=True)
class Resample:
    """Each year takes the recruits of a past year, picked at random from `years`.

    Each draw of the parameters has its own past, and both sexes come from the same year.

    Attributes
    ----------
    years : Years, str or None
        Years, or the name of one of the definition's periods. By default, all that count.
    """

    name: ClassVar[str] = "resample"
    years: Years | str | None = None

    def prepare(self, past: Past) -> Recruitment:
        """Gather each draw's recruits in those years."""
        years = past.period(self.years)
        return Resampling.of(past, [(years, 1.0)], f"resampled from {years}")
