"""Projections under uncertainty, and the times to rebuild that they give."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class Projections(Analysis):
    """Project a stock under uncertainty, and find its time to rebuild."""

    name = "project"
    key = "projections"
    order = 62

    @property
    def settings(self) -> Any:
        """A mapping from names to `ProjectionSettings`."""
        from crabstock.analyses.projection.settings import ProjectionSettings

        return Mapping[str, ProjectionSettings]

    def default_settings(self) -> Any:
        """Give an empty mapping, for a stock that lists no projection."""
        return {}

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        """Give the settings of each projection to run, by name.

        The option `projection` picks one. The others override the keys of every one that is run.
        """
        from crabstock.analyses.projection.projecting import projection_settings

        keys = {key: value for key, value in options.items() if key != "projection"}
        names = [options.get("projection")] if "projection" in options else [*stock.projections]
        return dict(projection_settings(stock, name, keys) for name in names or [None])

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `ProjectionSet`: each projection under each of its rules."""
        from crabstock.analyses.projection.projection_set import project_all
        from crabstock.batch.progress import reporting_batch

        return project_all(assessment, settings, context.batch or reporting_batch(context.progress))

    def command(self) -> Callable[..., None]:
        """Give `crabstock project`, which runs one projection under one rule."""
        from crabstock.analyses.projection.command import command

        return command
