"""The relation to size `by-size`."""

from typing import ClassVar

import attrs

from crabstock_plugins.selectivity.by_size import BySize


@attrs.frozen
class RelationBySize(BySize):
    """A parameter for each size class, from the smallest; the last serves all larger classes.

    Attributes
    ----------
    values
        The weight or the molt increment in each class.
    """

    name: ClassVar[str] = "by-size"
