"""The figures that describe a fit, with several models laid over each other."""

from collections.abc import Callable
from typing import TypeVar

from crabstock.analyses.fit.abundance import abundance_blocks
from crabstock.analyses.fit.chapters import fishing, growth_data, life_history
from crabstock.analyses.fit.growth_fits import increment_fits, tag_fits
from crabstock.analyses.fit.statistics import known_residuals
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.overlay import Overlay
from crabstock.assessment.residual_chapters.fits import index_and_catch_fits
from crabstock.errors import InputError
from crabstock.report.content import Block, Heading, Text

T = TypeVar("T")


def overlaid_blocks(every: Overlay) -> list[Block]:
    """Lay out abundance, F, the fits to the data and the life history, if there are two fits."""
    overlay = Overlay(tuple(m for m in every.models if m.assessment.history), every.prefix)
    if len(overlay.models) < 2:
        return []
    reasons: dict[str, str] = {}

    def of_each(compute: Callable[[Assessment], T]) -> list[T | None]:
        results: list[T | None] = []
        for model in overlay.models:
            try:
                results.append(compute(model.assessment))
            except InputError as error:
                reasons[model.name] = error.problem
                results.append(None)
        return results

    residuals = of_each(known_residuals)
    growth = growth_data.chapter(overlay, of_each(increment_fits), of_each(tag_fits))
    unseen = [
        Text(f"The fits of {model.name} to its data are not shown: {reason}.")
        for model, known in zip(overlay.models, residuals, strict=True)
        if known is None
        for reason in [reasons.get(model.name, "it was saved without its observations")]
    ]
    return [
        Heading("Abundance"),
        *abundance_blocks(overlay),
        *fishing.fishing_mortality(overlay),
        *unseen,
        *index_and_catch_fits(overlay, residuals),
        *growth.blocks,
        *life_history.chapter(overlay).blocks,
    ]
