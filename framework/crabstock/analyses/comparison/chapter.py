"""What the page of a comparison shows."""

from crabstock.analyses.comparison.figures import overlays
from crabstock.analyses.comparison.tables import Sheet
from crabstock.analyses.fit.statistics import likelihood_cautions
from crabstock.report.content import Block, Chapter, Table, Text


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
        Chapter("Methods and sources", sources),
    ]


def _likelihoods(sheet: Sheet) -> list[Block]:
    fits = sheet.fits()
    texts = [f"Warning: {caution}" for caution in (likelihood_cautions(fits) if fits else ())]
    if absent := ", ".join(name for name in sheet.names if name not in fits):
        texts.append(f"These are left out, as they have no fit with its observations: {absent}.")
    return [*map(Text, texts), *sheet.fit_tables()]
