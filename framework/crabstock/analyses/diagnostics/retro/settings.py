"""The settings of the retrospective analysis."""

import attrs

from crabstock.validation.limits import PEELS


@attrs.frozen(kw_only=True)
class RetroSettings:
    """The table `[diagnostics.retro]`.

    Attributes
    ----------
    peels : int
        The model is refitted without its last year, its last two, and so on up to this many.
    """

    peels: int = PEELS.field(5)
