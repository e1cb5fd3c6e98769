"""Maturity ogives as data."""

from crabstock.definition.rows import OgiveRow
from crabstock.definition.series import Series
from crabstock.errors import located
from crabstock.gmacs.observations import OUTSIDE
from crabstock.gmacs.tokens import Cell
from crabstock.gmacs.translation import Translation


def ogives(t: Translation, index_names: list[str]) -> tuple[Series, tuple[OgiveRow, ...]]:
    """Translate the maturity ogives, which are of new-shell males."""
    given, frame = t.data.ogives, t.frame
    if given is None:
        return Series(), ()
    if len(frame.maturities) == 1 or len(frame.shells) == 1:
        raise given.place.refusal(
            "maturity ogives without two maturities and two shell conditions",
            "GMACS stops at them",
            "Track both, or remove the ogives",
        )
    rows, first_of_year = [], dict[float, list[Cell]]()
    for cells in given.rows:
        year, season, fleet, index, _, _, size_bin, sample_size, proportion, _ = cells
        first = first_of_year.setdefault(year.value, cells)
        for cell, wanted in zip(cells[1:4], first[1:4], strict=True):
            if cell.value != wanted.value:
                raise cell.unexpected(f"{wanted.value:g}: GMACS uses that of the year's first row")
        if not frame.observes(year.integer(-9999, 9999), frame.season(season)):
            t.note(year.place, OUTSIDE)
            continue
        number = size_bin.integer(1, len(given.breaks) - 1)
        lower, upper = (cell.within(0) for cell in given.breaks[number - 1 : number + 1])
        if frame.breaks[0] <= lower < upper < frame.breaks[-1] and not any(
            lower < edge <= upper for edge in frame.breaks
        ):
            option = "an ogive bin inside one size class"
            reason = "GMACS counts too many crab in it"
            raise size_bin.place.refusal(option, reason, "Use wider bins")
        with located(str(year.place)):
            rows.append(
                OgiveRow(
                    year=year.integer(),
                    season=frame.season(season),
                    fleet=frame.fleet(fleet),
                    shell="new",
                    catchability=index_names[index.integer(1, len(index_names)) - 1],
                    lower_size=lower,
                    upper_size=upper,
                    sample_size=sample_size.within(0),
                    proportion=proportion.within(0, 1),
                    origin=str(year.place),
                )
            )
    return Series(weight=given.weight), tuple(rows)
