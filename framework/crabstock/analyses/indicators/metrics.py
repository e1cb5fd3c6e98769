"""The metric panel: where a stock's traits rank among those of other stocks."""

import math
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.analyses.indicators.settings import MetricRow, MetricSettings
from crabstock.errors import unknown
from crabstock.validation.checks import require

if TYPE_CHECKING:
    import pandas as pd

MARKS = (80, 90)


@attrs.frozen(kw_only=True)
class MetricRank:
    """`rank` is the percentage of the `others` that are less vulnerable; a tie counts as half.

    It is NaN if the stock, or every other, has no value.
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
    stock: str
    ranks: tuple[MetricRank, ...]

    def rows(self) -> list[dict[str, Any]]:
        return [attrs.asdict(rank) | {"mark": rank.mark} for rank in self.ranks]

    def table(self) -> "pd.DataFrame":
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
    own = next((row for row in rows if row.stock == stock), None)
    value = math.nan if own is None or own.value is None else own.value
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
        quality=own.quality if own else None,
    )
