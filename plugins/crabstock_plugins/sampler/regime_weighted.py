"""Resampled recruitment, with uncertainty about when the current regime began."""

from typing import ClassVar

import attrs

from crabstock.api.projection import Past, Recruitment
from crabstock_plugins.sampler._resampling import Resampling


@attrs.frozen(kw_only=True)
class RegimeWeighted:
    """Each run draws a break by a detector's weights, and resamples the recruits since then.

    A run that draws no break resamples all the years that count.

    Attributes
    ----------
    detector : str or None
        By default, the definition's `regimes.weights_from`.
    """

    name: ClassVar[str] = "regime-weighted"
    detector: str | None = None

    def prepare(self, past: Past) -> Recruitment:
        """Run the detector, and keep each period to which it gives some weight."""
        periods = [period for period in past.regimes(self.detector).values() if period[1] > 0]
        years, weight = max(periods, key=lambda period: period[1])
        description = f"resampled since a break drawn by its weight ({weight:.0%} on {years})"
        return Resampling.of(past, periods, description)
