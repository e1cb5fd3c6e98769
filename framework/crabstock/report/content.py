"""What a chapter of the report is made of."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas as pd


@attrs.frozen
class Text:
    """A paragraph of plain text."""

    text: str


@attrs.frozen
class Heading:
    text: str


@attrs.frozen(eq=False)
class Table:
    """Shown rounded in the report, and written in full to tables/NAME.csv.

    Column headings carry their units. `digits` gives the decimals of a column; any other is shown
    to four significant figures, or to `least_digits` decimals if that is more. A `folded` table
    opens on a click.
    """

    name: str
    caption: str
    frame: "pd.DataFrame"
    digits: Mapping[str, int] = attrs.Factory(dict)
    folded: bool = False
    least_digits: int = 0


@attrs.frozen(eq=False)
class Figure:
    """Shown in the report, and written to figures/NAME.png.

    `draw` is given an empty matplotlib Figure of `size` inches, in the report's style.
    """

    name: str
    caption: str
    draw: "Callable[[matplotlib.figure.Figure], None]"
    size: tuple[float, float] = (8.0, 3.6)


Block = Text | Heading | Table | Figure


@attrs.frozen(eq=False)
class Chapter:
    """`summary` is merged into summary.json, and `warnings` go to the top of the report."""

    title: str
    blocks: tuple[Block, ...]
    summary: Mapping[str, Any] = attrs.Factory(dict)
    warnings: tuple[str, ...] = ()
