"""The readable summaries of yield and profit."""

from typing import Any

from crabstock.analyses.economics import wording
from crabstock.analyses.economics.study import Economics
from crabstock.console import output


def print_economics(found: Economics, this_year: int) -> None:
    output.say(wording.basis(found))
    _print(
        "Reference points with no survival effect",
        wording.reference_rows(found),
        ("Revenue", "Cost"),
    )
    _print("Against effort", wording.equilibrium_rows(found, found.curve(count=11)), ("MMB",))
    if found.broods is None:
        return
    if calibration := found.broods.calibration:
        rows = [list(row.values()) for row in calibration.rows()]
        title = f"Calibration to {calibration.source}, {len(calibration.replicates)} replicates"
        output.print_rows(title, ["", "Estimate", "5%", "95%"], rows)
    output.say(f"\n{found.broods.describe()}")
    kept = {found.years[0], this_year, found.years[-1]}
    shown = [
        row
        for year, row in zip(found.years, wording.year_rows(found), strict=True)
        if year % 10 == 0 or year in kept
    ]
    year, *names = shown[0]
    efforts = [name for name in names if "effort" in name]
    for title, own in (
        ("Yield and profit", [n for n in names if n not in efforts]),
        ("Effort", efforts),
    ):
        part = [{key: row[key] for key in (year, *own)} for row in shown]
        _print(f"{title} under the survival effect{found.label}", part)
    output.say(wording.vanishing_note(found))


def _print(title: str, rows: list[dict[str, Any]], without: tuple[str, ...] = ()) -> None:
    """`without` are the starts of headings to leave out, so that a table fits 80 columns."""
    keys = [key for key in rows[0] if not key.startswith(without)]
    output.print_rows(title, keys, [[row[key] for key in keys] for row in rows])
