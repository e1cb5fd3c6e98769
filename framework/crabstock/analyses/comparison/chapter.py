"""What the page of a comparison shows."""

from crabstock.analyses.comparison.figures import overlays
from crabstock.analyses.comparison.tables import Sheet
from crabstock.analyses.fit.chapters.overlays import overlaid_blocks
from crabstock.analyses.fit.statistics import likelihood_cautions
from crabstock.assessment.overlay import Overlaid, Overlay
from crabstock.report.content import Block, Chapter, Table, Text

_LEAST_SHARED = 5  # observations in common, by which two models are known to be of one stock


def chapters(sheet: Sheet) -> list[Chapter]:
    """Lay out the main table with its notes, then the series, the likelihoods and the methods."""
    figures = overlays(sheet)
    warnings = Table("warnings", "Each stock's warnings.", sheet.warnings(), folded=True)
    notes = [table for table in (sheet.blanks(), warnings) if len(table.frame)]
    series = Table("series", "MMB and recruits by year.", sheet.series(), folded=True)
    sources = [
        Table("methods", "How each quantity was worked out.", sheet.methods()),
        Table("stocks", "The source and the units of each stock.", sheet.stocks()),
    ]
    return [
        Chapter("Side by side", [sheet.side_by_side(), *notes, *figures[:1]]),
        Chapter("Series", [*figures[1:], series]),
        Chapter("Likelihoods", _likelihoods(sheet)),
        *_models_overlaid(sheet),
        Chapter("Methods and sources", sources),
    ]


def _models_overlaid(sheet: Sheet) -> list[Chapter]:
    """Make a chapter for each stock of which there are several fits."""
    stocks: list[list[Overlaid]] = []
    for number, (name, entry) in enumerate(zip(sheet.names, sheet.entries, strict=True)):
        if entry.assessment and entry.assessment.history:
            model = Overlaid(name, entry.assessment, number)
            if same := next((s for s in stocks if _are_of_one_stock(s[0], model)), None):
                same.append(model)
            else:
                stocks.append([model])
    return [
        Chapter(f"Models overlaid: {', '.join(model.name for model in models)}", blocks)
        for models in stocks
        if (blocks := overlaid_blocks(Overlay.of(models, "model-")))
    ]


def _are_of_one_stock(*pair: Overlaid) -> bool:
    """Judge by their catches and indices, since a folder's name says little; or else by name."""
    one, other = (
        {(row.year, row.catch) for row in model.model.data.catch if row.catch}
        | {(row.year, row.index) for row in model.model.data.indices}
        for model in pair
    )
    if one and other:
        return len(one & other) >= min(_LEAST_SHARED, len(one), len(other))
    return pair[0].assessment.stock.name == pair[1].assessment.stock.name


def _likelihoods(sheet: Sheet) -> list[Block]:
    fits = sheet.fits()
    texts = [f"Warning: {caution}" for caution in (likelihood_cautions(fits) if fits else ())]
    if absent := ", ".join(name for name in sheet.names if name not in fits):
        texts.append(f"These are left out, as they have no fit with its observations: {absent}.")
    return [*map(Text, texts), *sheet.fit_tables()]
