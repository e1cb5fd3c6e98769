"""Reference points, and the advice that each would give."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs

from crabstock.definition.stock import Units
from crabstock.definition.years import Years
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result
from crabstock.tables.formatting import counted, format_amount, format_cell


@attrs.frozen(kw_only=True)
class ReferencePoint:
    """One proxy for Fmsy in one currency. Its numbers are NaN if there is no such F.

    Each biomass is in its currency, and weights are in the stock's unit.

    Attributes
    ----------
    biomass_currency : str
        Such as "MMB" or "male biomass ≥95 mm".
    proxy : str
        Such as "F35%" or "F0.1"; or for a rule that names none, its tier.
    is_advice : bool
        Whether it is the stock's advice.
    f_msy, bmsy : float
        The proxy (yr⁻¹), and the biomass that goes with it.
    current_biomass : float
        That of the model's last year.
    biomass, status : float
        That of the year of the advice under F_OFL, and its ratio to Bmsy.
    f_ofl, ofl : float
        The F that the control rule allows, and the total catch mortality under it.
    harvest_rate : float
        The proportion of fully selected males that Fmsy alone would kill in a year.
    spr : float
        The biomass per recruit under Fmsy, over that with no fishing.
    spr_by_sex : Mapping[str, float]
        The same ratio for each sex's mature biomass.
    reason : str
        Why it has no numbers, if it has none.
    """

    biomass_currency: str
    proxy: str
    is_advice: bool = False
    f_msy: float = math.nan
    bmsy: float = math.nan
    current_biomass: float = math.nan
    biomass: float = math.nan
    status: float = math.nan
    f_ofl: float = math.nan
    ofl: float = math.nan
    harvest_rate: float = math.nan
    spr: float = math.nan
    spr_by_sex: Mapping[str, float] = attrs.Factory(dict)
    reason: str = ""

    @property
    def current_status(self) -> float:
        """The last year's biomass over Bmsy. Below 0.5, the stock would be overfished."""
        return self.current_biomass / self.bmsy

    def summary(self) -> dict[str, Any]:
        """Give its attributes as plain data."""
        return {**attrs.asdict(self), "current_status": self.current_status}


class Curves(NamedTuple):
    """The equilibrium under each directed F, with bycatch at its recent F.

    Attributes
    ----------
    f : array, (f,)
        The directed F (yr⁻¹).
    spr : Mapping[str, array]
        By currency, the biomass per recruit over that with no fishing.
    retained : array, (f,)
        The directed fleets' retained catch at mean recruitment.
    """

    f: Array
    spr: Mapping[str, Array]
    retained: Array


@attrs.frozen(eq=False, kw_only=True)
class ReferencePointTable(Result):
    """Proxies for Fmsy in several currencies: what `reference_points` returns.

    Attributes
    ----------
    year : int
        That of the advice.
    years : Years
        Those of mean recruitment.
    points : tuple of ReferencePoint
        Each proxy in each currency, and the stock's advice if that is none of them.
    curves : Curves
        What the proxies are read from.
    notes : tuple of str
        How any size inside a size class is treated.
    units : Units
        The stock's labels.
    warnings : tuple of str
        Any proxy that does not exist, and then the warnings of the assessment and its advice.
    """

    year: int
    years: Years
    points: tuple[ReferencePoint, ...]
    curves: Curves
    notes: tuple[str, ...] = ()
    units: Units = attrs.Factory(Units)
    warnings: tuple[str, ...] = ()

    def summary(self) -> dict[str, Any]:
        """Give `year`, `unit`, `recruitment_years`, `notes` and the `points` as plain data."""
        return {
            "year": self.year,
            "unit": self.units.weight,
            "recruitment_years": str(self.years),
            "notes": list(self.notes),
            "points": [point.summary() for point in self.points],
        }

    def table(self) -> Frame:
        """Give a DataFrame with a row for each of the `points`, under the names of its numbers."""
        import pandas as pd

        return pd.json_normalize([point.summary() for point in self.points], sep="_")

    def headline(self) -> str:
        """Give the range of the OFL."""
        ofls = [point.ofl for point in self.points if not point.reason]
        if not ofls:
            return "None of these reference points exists"
        return (
            f"Over {counted(len(ofls), 'reference point', 'reference points')}, the OFL for "
            f"{self.units.year_label(self.year)} is from {format_cell(min(ofls))} to "
            f"{format_amount(max(ofls), self.units.weight)}"
        )

    def chapter(self) -> Chapter:
        """Lay out the points as a table and a figure, and the curves from which they are read."""
        from crabstock.analyses.reference_points.chapter import chapter

        return chapter(self)
