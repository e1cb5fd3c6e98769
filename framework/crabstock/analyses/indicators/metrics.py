"""The metric panel: where a stock's traits rank among those of other stocks."""

import math
from typing import Any

import attrs

from crabstock.analyses.indicators.settings import MetricRow, MetricSettings
from crabstock.errors import unknown
from crabstock.report.content import Frame
from crabstock.validation.checks import require

MARKS = (80, 90)


@attrs.frozen(kw_only=True)
class MetricRank:
    """Where one of a stock's traits ranks among those of other stocks.

        rank = 100 (others less vulnerable + ties/2) / others with a value

    Attributes
    ----------
    metric, group : str
        The trait, and the heading under which it is shown.
    value : float
        The stock's value; NaN if it has none.
    rank : float
        From 0 to 100. It is NaN if the stock, or every other, has no value.
    others : int
        The number of other stocks with a value.
    reversed : bool
        Whether a low value is the vulnerability.
    quality : int or None
        The quality of the data, from 0 (none) to 4 (complete).
    """

    metric: str
    group: str
    value: float
    rank: float
    others: int
    reversed: bool
    quality: int | None

    @property
    def mark(self) -> int | None:
        """The highest of the 80th and 90th percentiles that the rank reaches."""
        return max((mark for mark in MARKS if self.rank >= mark), default=None)


@attrs.frozen
class MetricPanel:
    """The percentile ranks of one stock's traits.

    Attributes
    ----------
    stock : str
        The stock that is ranked.
    ranks : tuple of MetricRank
        In order of their groups.
    """

    stock: str
    ranks: tuple[MetricRank, ...]

    def rows(self) -> list[dict[str, Any]]:
        """List each rank's attributes as plain data."""
        return [attrs.asdict(rank) | {"mark": rank.mark} for rank in self.ranks]

    def table(self) -> Frame:
        """Give the `rows` as a DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.rows())


def rank_metrics(settings: MetricSettings, stock: str = "") -> MetricPanel:
    """Rank the settings' stock or, if they name none, `stock`."""
    stock = settings.stock or stock
    stocks = dict.fromkeys(row.stock for row in settings.table)
    if stock not in stocks:
        error = unknown("stock to rank", stock, stocks)
        error.remedy += ". Name it with --rank, or as stock under [indicators.metrics]"
        raise error
    require(len(stocks) > 1, f"the metrics are only of {stock}", "Add other stocks to rank among")
    by_metric: dict[str, list[MetricRow]] = {}
    for row in settings.table:
        by_metric.setdefault(row.metric, []).append(row)
    ranks = [_rank(rows, stock, name in settings.reversed) for name, rows in by_metric.items()]
    groups = list(dict.fromkeys(rank.group for rank in ranks))
    return MetricPanel(stock, tuple(sorted(ranks, key=lambda rank: groups.index(rank.group))))


def _rank(rows: list[MetricRow], stock: str, is_reversed: bool) -> MetricRank:
    ranked = next((row for row in rows if row.stock == stock), None)
    value = math.nan if ranked is None or ranked.value is None else ranked.value
    others = [row.value for row in rows if row.stock != stock and row.value is not None]
    rank = math.nan
    if others and not math.isnan(value):
        safer = sum(other > value if is_reversed else other < value for other in others)
        rank = 100 * (safer + others.count(value) / 2) / len(others)
    return MetricRank(
        metric=rows[0].metric,
        group=next((row.group for row in rows if row.group), ""),
        value=value,
        rank=rank,
        others=len(others),
        reversed=is_reversed,
        quality=ranked.quality if ranked else None,
    )
