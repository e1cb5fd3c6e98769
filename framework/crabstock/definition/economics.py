"""The economic analysis that a definition lists."""

import attrs


@attrs.frozen(kw_only=True)
class EconomicsSettings:
    """The `[economics]` table."""
