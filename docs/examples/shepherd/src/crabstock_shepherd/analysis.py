"""A small analysis: has the stock's productivity changed in recent broods?"""

from typing import TYPE_CHECKING, Any

import attrs
from attrs.validators import ge

from crabstock.api import MissingInformationError
from crabstock.api.analysis import Analysis, Chapter, Context, Figure, Result, Table, Text

if TYPE_CHECKING:
    import pandas as pd

    from crabstock import Assessment


@attrs.frozen(kw_only=True)
class ProductivitySettings:
    """The table [productivity]. `recent` is the number of brood years to set against the rest."""

    recent: int = attrs.field(default=10, validator=ge(1))


@attrs.frozen(eq=False, kw_only=True)
class Productivity(Result):
    """`broods` has the MMB and the recruits of each brood year, in the stock's own units."""

    broods: "pd.DataFrame"
    recent: int
    unit: str
    warnings: tuple[str, ...]

    @property
    def per_mmb(self) -> "pd.Series":
        return self.broods["recruits"] / self.broods["mmb"]

    def summary(self) -> dict[str, Any]:
        earlier, recent = self.per_mmb.iloc[: -self.recent], self.per_mmb.iloc[-self.recent :]
        return {
            "recent_over_earlier": float(recent.median() / earlier.median()),
            "recent_broods": f"{recent.index[0]}-{recent.index[-1]}",
        }

    def chapter(self) -> Chapter:
        summary, label = self.summary(), f"Recruits per unit of MMB ({self.unit})"
        finding = (
            f"The broods of {summary['recent_broods']} gave {summary['recent_over_earlier']:.2f} "
            "times as many recruits per unit of MMB as earlier ones, comparing medians."
        )

        def draw(figure: Any) -> None:
            axes = figure.subplots()
            axes.plot(self.per_mmb, "o-", label="Earlier broods")
            axes.plot(self.per_mmb.iloc[-self.recent :], "o", label="Recent broods")
            axes.set(xlabel="Brood year", ylabel=label, ylim=(0, None))
            axes.legend()

        frame = self.per_mmb.rename_axis("Brood year").to_frame(label).reset_index()
        blocks = [
            Text(finding),
            Figure("productivity", "Recruits per unit of MMB, by brood year.", draw),
            Table("productivity", "Recruits per unit of MMB.", frame, folded=True),
        ]
        return Chapter("Productivity", blocks)


@attrs.frozen
class ProductivityAnalysis(Analysis):
    """Set the recent recruits per unit of MMB against the earlier ones."""

    name = "productivity"
    settings = ProductivitySettings

    def run(
        self, assessment: "Assessment", settings: ProductivitySettings, context: Context
    ) -> Productivity:
        stock = assessment.stock
        if stock.regimes.lag is None:
            raise MissingInformationError("the lag to recruitment is unknown", "Set regimes.lag")
        series = assessment.series.table().set_index("year")
        recruits = series["recruits"].rename(lambda year: year - stock.regimes.lag)
        broods = series[["mmb"]].assign(recruits=recruits).dropna().query("mmb > 0")
        if len(broods) <= settings.recent:
            raise MissingInformationError(f"there are only {len(broods)} broods", "Lower `recent`")
        return Productivity(
            broods=broods,
            recent=settings.recent,
            unit=f"{stock.units.numbers or '?'} / {stock.units.weight or '?'}",
            warnings=assessment.warnings,
        )
