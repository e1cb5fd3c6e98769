"""The data that a model is fitted to, as the chapter lists them."""

from collections.abc import Iterable
from typing import NamedTuple

from crabstock.definition.labels import series_name
from crabstock.definition.model import Model
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.report.content import Table
from crabstock.report.tabulating import mixed_frame


class DataSeries(NamedTuple):
    """A series' `kind` and label, and the year of each of its observations, if it has one."""

    kind: str
    label: str
    years: list[int | None]


def series_of(model: Model) -> list[DataSeries]:
    """List each series that has an observation."""
    data, years = model.data, dict[tuple[str, str], list[int | None]]()
    kinds: dict[str, Iterable[tuple[str, int | None]]] = {
        "Catch": ((row.series, row.year) for row in data.catch if row.catch is not None),
        "Abundance": ((row.series, row.year) for row in data.indices),
        "Size composition": ((r.series, r.year) for r in data.compositions if r.sample_size),
        "Growth": [
            *(("molt_increments", None) for _ in data.increments),
            *(("tag_recaptures", row.year) for row in data.tags),
        ],
        "Maturity": (("ogive_data", row.year) for row in data.ogives if row.sample_size),
    }
    for kind, rows in kinds.items():
        for name, year in rows:
            years.setdefault((kind, name), []).append(year)
    return [DataSeries(k, series_name(model, name), seen) for (k, name), seen in years.items()]


def data_table(stock: Stock) -> list[Table]:
    """Tabulate the years of each series, if the stock has a model with observations."""
    rows = []
    for kind, label, years in series_of(stock.model) if stock.model else ():
        known = sorted({year for year in years if year is not None})
        rows.append([label, kind, str(Years.of(known)) if known else "", len(years)])
    caption = "The data that the model is fitted to."
    caption += " A crab year is labelled by the year in which it starts." * stock.units.split_year
    frame = mixed_frame(["Series", "Kind", "Years", "Rows of data"], rows)
    return [Table("data-series", caption, frame)] if rows else []
