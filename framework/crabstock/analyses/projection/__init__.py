"""Projections under uncertainty, and the times to rebuild that they give."""

from crabstock.analyses.projection.draws import Draws
from crabstock.analyses.projection.projecting import project, projection_settings
from crabstock.analyses.projection.rebuilding import Rebuilding, rebuilding
from crabstock.analyses.projection.results import Projection

__all__ = ["Draws", "Projection", "Rebuilding", "project", "projection_settings", "rebuilding"]
