"""The rows of the comparison, and their conversion to common units."""

from collections.abc import Sequence
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from crabstock.analyses.comparison.choices import Choices
from crabstock.analyses.comparison.entries import Entry
from crabstock.definition.stock import DoubtedLabel
from crabstock.definition.weights import crab_in, tonnes_in
from crabstock.errors import InputError
from crabstock.tables.formatting import with_unit

NUMBERS = "million crab"
_HEAVIEST_CLASS_KG = (0.02, 20.0)
_EVIDENCE_RATIO = "Weight of the best model / that of no break"
_REGIME_RECRUITS = "Recruitment of that regime"
_P_REBUILT = "Probability of rebuilding in year 10"
Measure = Literal["weight", "numbers"]


class Quantity(NamedTuple):
    """A row. The files have its `label`, and readers see `shown` if it has one.

    One with a `measure` is converted. `year_key` names the quantity that dates it.
    """

    key: str
    label: str
    shown: str = ""
    measure: Measure | None = None
    year_key: str = ""
    topic: str = ""

    def with_unit(self, unit: str) -> "Quantity":
        """Put a unit after both of its labels."""
        shown = with_unit(self.shown or self.label, unit)
        return self._replace(label=with_unit(self.label, unit), shown=shown)


def quantities(choices: Choices, entries: Sequence[Entry]) -> list[Quantity]:
    """List the rows of the built-in topics that are not skipped, and that any stock can have."""
    tables = {key for entry in entries for key in entry.stock.tables}
    has_survey = "survey" in tables  # whose MMB is not projected
    of_fallback = partial(Quantity, year_key="fallback_year")
    current = partial(Quantity, year_key="current_year")
    advised = partial(Quantity, year_key="year")
    by_topic = {
        "Status": [
            Quantity("current_year", "Last year", "Year of the last MMB"),
            current("current_mmb", "MMB", measure="weight"),
            Quantity("bmsy_years", "Years for Bmsy"),
            Quantity("bmsy", "Bmsy", measure="weight"),
            current("current_status", "MMB/Bmsy"),
            current("overfished", "Overfished"),
        ],
        "Advice": [
            Quantity("year", "Year of the advice"),
            Quantity("rule", "Rule", "Harvest rule"),
            advised("mmb", "Projected MMB", "MMB in that year" * has_survey, "weight"),
            advised("status", "Projected MMB/Bmsy", "MMB/Bmsy in that year" * has_survey),
            Quantity("f_msy", "Fmsy", "Fmsy (yr⁻¹)"),
            Quantity("f_ofl", "F_OFL", "F_OFL (yr⁻¹)"),
            advised("ofl", "OFL", measure="weight"),
            advised("abc", "ABC", measure="weight"),
            *[advised("ofl_baranov", "Baranov OFL", measure="weight")] * has_survey,
        ],
        "Fallback": [
            Quantity("fallback_year", "Year of the fallback"),
            Quantity("fallback_rule", "Fallback rule"),
            of_fallback("fallback_mmb", "Smoothed survey", measure="weight"),
            Quantity("fallback_bmsy", "Fallback Bmsy", measure="weight"),
            of_fallback("fallback_status", "Smoothed survey/Bmsy"),
            Quantity("fallback_f_ofl", "Fallback F_OFL", "Fallback F_OFL (yr⁻¹)"),
            of_fallback("fallback_ofl", "Fallback OFL", measure="weight"),
            of_fallback("fallback_abc", "Fallback ABC", measure="weight"),
            of_fallback("fallback_ofl_baranov", "Fallback Baranov OFL", measure="weight"),
        ]
        * ("fallback" in tables),
        "Recruitment": [
            Quantity("mean_recruits", "Average recruitment", measure="numbers"),
            Quantity("mean_recruits_cv", "CV of that average"),
        ],
        "Regimes": [
            Quantity("breaks", "Breaks"),
            Quantity("odds_against_no_break", "Odds against no break", _EVIDENCE_RATIO),
            Quantity("regime_start", "First recruits of the last regime"),
            Quantity("regime_recruits", "Average recruitment since", _REGIME_RECRUITS, "numbers"),
            Quantity("regime_bmsy", "Bmsy since", "Bmsy of that regime", "weight"),
            current("regime_status", "MMB/Bmsy since", "MMB/Bmsy of that regime"),
        ],
        "Rebuilding": [
            Quantity("years_to_rebuild", "Years to rebuild"),
            Quantity("years_to_rebuild_se", "Monte Carlo SE of those years"),
            Quantity("p_rebuilt_in_10_years", "Share above Bmsy in year 10", _P_REBUILT),
        ],
        "Acidification": [
            *(
                Quantity(f"{name}_lost_{year}", f"Share of {name.upper()} lost in {year}")
                for year in dict.fromkeys(choices.loss_years)
                for name in ("msy", "mey")
            ),
            Quantity("first_year_without_profit", "First year without profit"),
        ],
    }
    return [
        row._replace(topic=topic)
        for topic, rows in by_topic.items()
        if topic.lower() not in choices.skip
        for row in rows
    ]


def tonnes_in_common_unit(choices: Choices) -> float:
    """Read `--unit`, or refuse it."""
    tonnes = tonnes_in(choices.unit)
    if tonnes is None:
        remedy = 'Use t, "1000 t", kg, lb or "million lb"'
        raise InputError(f"'{choices.unit}' is not a known unit of weight", remedy, "--unit")
    return tonnes


def factors_of(entry: Entry, choices: Choices) -> dict[Measure, float | str]:
    """Find what turns the stock's weights and numbers into common units, or why nothing does."""
    units = entry.stock.units
    tonnes, crab = tonnes_in(units.weight), crab_in(units.numbers)
    weight_remedy = f'--weight-unit "{entry.name}=UNIT"'
    numbers_remedy = f'--set "{entry.name}:units.numbers=UNIT"'
    if not units.confirmed:
        reason = (
            f"its units ({units.weight or 'not given'}; {units.numbers or 'not given'}) are only "
            f"labels from GMACS, which can be wrong, so nothing is converted. Confirm or correct "
            f"the weight with {weight_remedy}"
        )
        return {"weight": reason, "numbers": reason}
    weight = tonnes / tonnes_in_common_unit(choices) if tonnes else None
    numbers: float | str | None = crab / 1e6 if crab else None
    history = entry.assessment and entry.assessment.history
    if tonnes and crab and history:
        # Confirming the weight says nothing of the numbers, but the model's crab have a weight.
        kilograms = float(np.max(history.conditions.weight)) * tonnes * 1e3 / crab
        if not _HEAVIEST_CLASS_KG[0] < kilograms < _HEAVIEST_CLASS_KG[1]:
            numbers = (
                f"its units ({units.weight}; {units.numbers}) would make the largest crab weigh "
                f"{kilograms:.3g} kg. Correct one with {numbers_remedy} or {weight_remedy}"
            )
    return {
        "weight": weight or _not_known("weight", units.weight, weight_remedy),
        "numbers": numbers or _not_known("numbers", units.numbers, numbers_remedy),
    }


def _not_known(measure: str, label: str, remedy: str) -> str:
    problem = f", '{label}', is not one that can be converted" if label else " is not stated"
    if isinstance(label, DoubtedLabel):
        problem = f", '{label.stated}', makes the stock or the largest crab weigh what none can"
    return f"its unit of {measure}{problem}. State it with {remedy}"
