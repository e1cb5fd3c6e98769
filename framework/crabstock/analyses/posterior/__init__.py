"""Draws from a fitted model's posterior, by the No-U-Turn Sampler."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class PosteriorSampling(Analysis):
    """Sample the posterior of a fitted model, and check that the chains have converged."""

    name = "posterior"
    order = 60

    @property
    def settings(self) -> Any:
        """The class `PosteriorSettings`."""
        from crabstock.analyses.posterior.settings import PosteriorSettings

        return PosteriorSettings

    def default_settings(self) -> Any:
        """Give the defaults, since a projection needs no `[posterior]` table to use the draws."""
        return self.settings()

    def is_listed(self, stock: "Stock") -> bool:
        """Say whether `[status]` or any of the stock's projections starts from the posterior."""
        users = [*stock.tables.get("projections", {}).values(), stock.tables.get("status")]
        return any(settings and settings.start == "posterior" for settings in users)

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `Posterior`, from the cache if its draws are stored there."""
        from crabstock.analyses.posterior.sampling import sample_posterior
        from crabstock.batch.progress import reporting_batch

        batch = context.batch or reporting_batch(context.progress)
        return sample_posterior(assessment, settings, batch=batch)

    def save(self, result: Any, folder: Path) -> None:
        """Write the draws to posterior.nc."""
        from crabstock.analyses.posterior.saved import save_posterior

        save_posterior(result, folder / "posterior.nc")
