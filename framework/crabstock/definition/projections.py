"""The projections that a definition lists."""

import attrs


@attrs.frozen(kw_only=True)
class ProjectionSettings:
    """One table under `[projections]`."""


@attrs.frozen(kw_only=True)
class PosteriorSettings:
    """The `[posterior]` table."""
