"""The regime and mean-recruitment analyses that a definition lists."""

from collections.abc import Mapping

import attrs

from crabstock.plugins.method import Method


@attrs.frozen(kw_only=True)
class RegimeSettings:
    """The `[regimes]` table: detectors to run, each under a name of the author's choice."""

    detectors: Mapping[str, Method] = attrs.Factory(dict)
