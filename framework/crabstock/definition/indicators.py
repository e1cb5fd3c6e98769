"""The ecosystem and socioeconomic indicators that a definition lists."""

import attrs


@attrs.frozen(kw_only=True)
class IndicatorSettings:
    """The `[indicators]` table."""
