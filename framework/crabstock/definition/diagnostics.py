"""The diagnostics that a definition lists."""

import attrs


@attrs.frozen(kw_only=True)
class DiagnosticSettings:
    """The `[diagnostics]` table."""
