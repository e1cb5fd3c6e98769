"""The words for a currency other than MMB.

Whatever follows from the harvest rule is worded for MMB. Under another currency its name takes the
place of "MMB", in CSV headings too, so that no reader or program takes the one for the other.
"""

import re
from collections.abc import Iterable
from functools import partial
from typing import Any

import attrs
import numpy as np

from crabstock.assessment.currency import counted_by_size
from crabstock.definition.currency import MMB, Currency
from crabstock.model.axes import Axes
from crabstock.report.content import Block, Canvas, Chapter, Figure, Table

_OPENING, _ANY = re.compile(r"(^|\. )MMB\b"), re.compile(r"\bMMB\b")


def renamed(text: str, currency: str) -> str:
    """Put the name of a currency in place of "MMB", and "B/Bmsy" in place of "MMB/Bmsy"."""
    if currency == MMB:
        return text
    text = status_label(text, [currency])
    text = _OPENING.sub(lambda match: match[1] + currency[0].upper() + currency[1:], text)
    return _ANY.sub(lambda _: currency, text)


def status_label(label: str, currencies: Iterable[str]) -> str:
    """Put "B/Bmsy" in place of "MMB/Bmsy", unless the values under it are all in MMB."""
    return label if set(currencies) <= {MMB} else label.replace("MMB/Bmsy", "B/Bmsy")


def bmsy_label(label: str, currency: str) -> str:
    """Say which currency Bmsy or the MSST is in, for a table that may also show MMB."""
    return label if currency == MMB else f"{label} as {currency}"


def in_currency(chapter: Chapter, currency: str) -> Chapter:
    """Rename MMB throughout a chapter in which every MMB is the biomass of the harvest rule."""
    if currency == MMB:
        return chapter
    blocks = [_renamed_block(block, currency) for block in chapter.blocks]
    return attrs.evolve(chapter, blocks=blocks, lead=renamed(chapter.lead, currency))


def split_class(currency: Currency, axes: Axes) -> str:
    """State how a size inside a size class is treated; blank for a size on a break."""
    counted = counted_by_size(currency, axes)
    for i in np.flatnonzero((counted > 0) & (counted < 1)):
        low, high = axes.size_breaks[i : i + 2]
        return (
            f"The size {currency.above:g} is inside the class from {low:g} to {high:g}, whose crab "
            f"are taken as spread evenly over it: {100 * counted[i]:.3g}% of its biomass counts."
        )
    return ""


def _renamed_block(block: Block, currency: str) -> Block:
    def rename(value: Any) -> Any:
        return renamed(value, currency) if isinstance(value, str) else value

    def with_renamed_cells(frame: Any) -> Any:
        words = {cell for cell in frame.to_numpy(object).flat if isinstance(cell, str)}
        frame = frame.rename(columns=rename)
        for word in (word for word in words if rename(word) != word):
            frame = frame.mask(frame.isin([word]), rename(word))
        return frame

    if isinstance(block, Table):
        by_heading: dict[str, Any] = {
            field: {rename(key): rename(value) for key, value in getattr(block, field).items()}
            for field in ("digits", "labels", "year_labels")
        }
        frame = with_renamed_cells(block.frame)
        return attrs.evolve(block, caption=rename(block.caption), frame=frame, **by_heading)
    if isinstance(block, Figure):
        data, draw = block.data, partial(_draw, block, currency)
        rows = (lambda: with_renamed_cells(data())) if data else None
        return attrs.evolve(block, caption=rename(block.caption), draw=draw, data=rows)
    return attrs.evolve(block, text=rename(block.text))


def _draw(block: Figure, currency: str, figure: Canvas) -> None:
    block.draw(figure)
    texts = [*figure.texts, *(text for legend in figure.legends for text in legend.texts)]
    for axes in figure.axes:
        legend = axes.get_legend()
        texts += [axes.xaxis.label, axes.yaxis.label, *(legend.texts if legend else ())]
        for line in axes.lines:
            line.set_label(renamed(str(line.get_label()), currency))
        for place in ("left", "center"):
            if MMB in (title := axes.get_title(place)):
                axes.set_title(renamed(title, currency), loc=place)
    for text in texts:
        text.set_text(renamed(text.get_text(), currency))
