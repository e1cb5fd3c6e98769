"""The catch advice for a year, and the doubts about it."""

import math
from collections.abc import Mapping
from typing import Any

import attrs

from crabstock.analyses.advice import headline
from crabstock.analyses.advice.currency import bmsy_label, renamed
from crabstock.api.advice import OflPart
from crabstock.assessment.assessment import Assessment
from crabstock.definition.currency import MMB
from crabstock.plugins.method import Method
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result
from crabstock.tables.formatting import with_unit

_MEY_FIELDS = ("f_mey", "b_mey", "retained_mey", "profit_mey", "currency")
_SURVEY_FIELDS = ("catch_equation", "ofl_linear", "ofl_baranov", "ofl_at_f_msy", "intervals")
_SAME_CATCH = 0.001  # likewise, for the OFL and the total catch mortality under F_OFL


@attrs.frozen(kw_only=True)
class Advice(Result):
    """The catch advice for one year: what `advise` returns.

    A number is NaN where the rule has no such quantity. Biomass and catch are in `unit`, and each F
    is the directed fleets' fully selected F on males (yr⁻¹).

    Attributes
    ----------
    year : int
        The year after the model's last; or, from a survey alone, the last that is smoothed.
    rule : Method
        The harvest rule and its options, with any period replaced by its years.
    unit : str
        The stock's label of weight.
    biomass_currency : str
        "MMB", or the name of the biomass that `[advice.currency]` chooses. Every biomass here is in
        it, those named `mmb` too.
    proxy : str
        The rule's name for Fmsy, such as "F35%" or "F0.1", if it has one.
    tier : int or None
        The federal tier.
    level : str
        The stock status level on the control rule: "a", "b" or "c".
    bmsy, f_msy : float
        The reference points, or their proxies.
    mmb : float
        The mature male biomass that is projected for `year` under F_OFL; or the smoothed survey's.
    status : float
        `mmb` over Bmsy.
    f_ofl : float
        The F that the control rule allows.
    ofl, abc : float
        The overfishing limit and the acceptable biological catch, as total catch mortality.
    retained_ofl : float
        The retained part of the OFL.
    dead_catch : float
        The total catch mortality under F_OFL by the catch equation of the fit. It is the OFL unless
        the definition has `swapped_catch_rates`.
    current_mmb : float
        The MMB of the model's last year.
    mmb_per_recruit : float
        At Fmsy, in Tier 3.
    natural_mortality : float
        The base M of mature males (yr⁻¹).
    f_mey : float
        The F at maximum economic yield. Without `[advice.mey]` it and the next three
        are NaN, and `summary` leaves them out.
    b_mey, retained_mey, profit_mey : float
        A year's MMB, retained catch and profit at equilibrium under F_MEY.
    currency : str
        The label of `profit_mey`.
    catch_equation : str
        From a survey alone, which of the next two is the OFL: "linear" or "baranov". For other
        advice it is blank, and `summary` leaves it and the next four out.
    ofl_linear, ofl_baranov : float
        F_OFL x `mmb`, and the catch under F_OFL and M by the Baranov equation.
    ofl_at_f_msy : float
        Fmsy x `mmb`: the linear OFL if the control rule had no slope.
    intervals : Mapping[str, (float, float)]
        The 95% intervals of advice from a survey, under the names of these attributes.
    ofl_by_fleet : Mapping[str, float]
        Each fleet's total catch mortality under F_OFL.
    ofl_parts : tuple of OflPart
        In Tier 5, the mean retained catch and the mean of each kind of bycatch, if those are known.
    standard_errors : Mapping[str, float]
        By the delta method, under the names of these attributes. Empty without a covariance.
    notes, inherited : tuple of str
        Doubts about the advice, and those about its assessment.
    assessment : Assessment or None
        What it rests on, from which its figures are drawn.
    alternatives : tuple of Advice
        In a report, the advice of the scenarios that share its fit.
    """

    year: int
    rule: Method
    unit: str = ""
    biomass_currency: str = MMB
    proxy: str = ""
    tier: int | None = None
    level: str = ""
    bmsy: float = math.nan
    mmb: float = math.nan
    status: float = math.nan
    f_msy: float = math.nan
    f_ofl: float = math.nan
    ofl: float
    abc: float
    retained_ofl: float = math.nan
    dead_catch: float = math.nan
    current_mmb: float = math.nan
    mmb_per_recruit: float = math.nan
    natural_mortality: float = math.nan
    f_mey: float = math.nan
    b_mey: float = math.nan
    retained_mey: float = math.nan
    profit_mey: float = math.nan
    currency: str = ""
    catch_equation: str = ""
    ofl_linear: float = math.nan
    ofl_baranov: float = math.nan
    ofl_at_f_msy: float = math.nan
    intervals: Mapping[str, tuple[float, float]] = attrs.Factory(dict)
    ofl_by_fleet: Mapping[str, float] = attrs.Factory(dict)
    ofl_parts: tuple[OflPart, ...] = ()
    standard_errors: Mapping[str, float] = attrs.Factory(dict)
    notes: tuple[str, ...] = ()
    inherited: tuple[str, ...] = ()
    assessment: Assessment | None = attrs.field(default=None, eq=False)
    alternatives: "tuple[Advice, ...]" = attrs.field(default=(), eq=False)

    @property
    def from_survey(self) -> bool:
        """Whether it rests on a survey alone, so that `mmb` is not projected."""
        return bool(self.catch_equation)

    @property
    def msst(self) -> float:
        """The minimum stock size threshold: half of Bmsy."""
        return self.bmsy / 2

    @property
    def overfished(self) -> bool | None:
        """Whether `current_mmb` is below the MSST; None if the rule has no Bmsy."""
        return None if math.isnan(self.bmsy) else self.current_mmb < self.msst

    @property
    def warnings(self) -> tuple[str, ...]:
        """The doubts about the advice, and then those about its assessment."""
        if self.tier == 5 or not abs(self.dead_catch - self.ofl) > _SAME_CATCH * self.ofl:
            return (*self.notes, *self.inherited)
        return (
            *self.notes,
            f"The OFL ({self.ofl:.5g}) follows GMACS, whose catch equation for the OFL is not that "
            f"of its fit. By the fit's equation, F_OFL kills {self.dead_catch:.5g}; "
            "--set advice.future.swapped_catch_rates=false makes that the OFL.",
            *self.inherited,
        )

    def summary(self) -> dict[str, Any]:
        """Give the numbers as plain data: the key `advice` of `crabstock fit --json`."""
        left_out = ["notes", "inherited", "assessment", "alternatives", "ofl_parts"]
        left_out += _MEY_FIELDS if math.isnan(self.f_mey) else ()
        left_out += () if self.from_survey else _SURVEY_FIELDS
        left_out += ["biomass_currency"] * (self.biomass_currency == MMB)
        left_out += ["proxy"] * (not self.proxy)
        values = attrs.asdict(self, recurse=False, filter=attrs.filters.exclude(*left_out))
        if self.ofl_parts:
            values["ofl_parts"] = [{**p._asdict(), "years": str(p.years)} for p in self.ofl_parts]
        return {**values, "rule": self.rule.name, "msst": self.msst, "overfished": self.overfished}

    def headline(self) -> str:
        """State the OFL, the ABC and the stock's status, each with its year."""
        return headline.advice_sentences(self)

    def chapter(self) -> Chapter:
        """Lay out the advice, the specifications of past years, and the control rule."""
        from crabstock.analyses.advice.chapter import chapter

        return chapter(self)

    def table(self) -> Frame:
        """Give `rows` as a DataFrame, with the columns Quantity, Estimate and Standard error."""
        import pandas as pd

        return pd.DataFrame(self.rows(), columns=["Quantity", "Estimate", "Standard error"])

    def rows(self) -> list[tuple[str, float, float]]:
        """List the label, value and standard error of each quantity that the rule has."""
        labels = {
            "current_mmb": with_unit(f"MMB in {self.year - 1}", self.unit),
            "mmb": with_unit(
                f"MMB in {self.year}" + " under F_OFL" * (not self.from_survey), self.unit
            ),
            "bmsy": with_unit(bmsy_label("Bmsy", self.biomass_currency), self.unit),
            "msst": with_unit(bmsy_label("MSST", self.biomass_currency), self.unit),
            "status": f"Status in {self.year} (MMB/Bmsy)",
            "f_msy": "Fmsy",
            "f_ofl": "F_OFL",
            "ofl": with_unit("OFL", self.unit),
            "abc": with_unit("ABC", self.unit),
            "ofl_linear": with_unit("Linear OFL", self.unit),
            "ofl_baranov": with_unit("Baranov OFL", self.unit),
            "ofl_at_f_msy": with_unit("Linear OFL if F_OFL were Fmsy", self.unit),
            "f_mey": "F_MEY",
            "b_mey": with_unit(bmsy_label("B_MEY", self.biomass_currency), self.unit),
            "retained_mey": with_unit("Retained catch at F_MEY", self.unit),
            "profit_mey": with_unit("Profit at F_MEY", self.currency),
        }
        labels = {key: renamed(label, self.biomass_currency) for key, label in labels.items()}
        rows = [
            (labels[k], getattr(self, k), self.standard_errors.get(k, math.nan)) for k in labels
        ]
        return [row for row in rows if not math.isnan(row[1])]
