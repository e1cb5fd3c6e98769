"""The stock from which a report bridges."""

import attrs

from crabstock.validation.checks import require


@attrs.frozen(kw_only=True)
class BridgeSettings:
    """The `[bridge]` table.

    Attributes
    ----------
    old : str
        Last year's assessment: any STOCK with a model, with a path from the definition's folder.
        "@NAME" is one of this definition's scenarios.
    """

    old: str

    def __attrs_post_init__(self) -> None:
        require(self.old.strip(), "old is blank", "Name last year's definition, fit or folder")
