"""The rows of the comparison, and their conversion to common units."""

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
Measure = Literal["weight", "numbers"]


class Quantity(NamedTuple):
    key: str
    topic: str
    label: str
    measure: Measure | None = None

    def heading(self, choices: Choices) -> str:
        return with_unit(self.label, (self.measure and common_unit(self.measure, choices)) or "")


def common_unit(measure: Measure, choices: Choices) -> str:
    return choices.unit if measure == "weight" else NUMBERS


def quantities(choices: Choices) -> list[Quantity]:
    by_topic: dict[str, list[tuple[str, str, Measure | None]]] = {
        "Status": [
            ("current_year", "Last year", None),
            ("current_mmb", "MMB", "weight"),
            ("bmsy_years", "Years for Bmsy", None),
            ("bmsy", "Bmsy", "weight"),
            ("current_status", "MMB/Bmsy", None),
            ("overfished", "Overfished", None),
        ],
        "Advice": [
            ("year", "Year of the advice", None),
            ("rule", "Rule", None),
            ("mmb", "Projected MMB", "weight"),
            ("status", "Projected MMB/Bmsy", None),
            ("f_msy", "Fmsy", None),
            ("f_ofl", "F_OFL", None),
            ("ofl", "OFL", "weight"),
            ("abc", "ABC", "weight"),
        ],
        "Recruitment": [
            ("mean_recruits", "Average recruitment", "numbers"),
            ("mean_recruits_cv", "CV of that average", None),
        ],
        "Regimes": [
            ("breaks", "Breaks", None),
            ("odds_against_no_break", "Odds against no break", None),
            ("regime_start", "First recruits of the last regime", None),
            ("regime_recruits", "Average recruitment since", "numbers"),
            ("regime_bmsy", "Bmsy since", "weight"),
            ("regime_status", "MMB/Bmsy since", None),
        ],
        "Rebuilding": [
            ("years_to_rebuild", "Years to rebuild", None),
            ("years_to_rebuild_se", "Monte Carlo SE of those years", None),
            ("p_rebuilt_in_10_years", "Share above Bmsy in year 10", None),
        ],
        "Acidification": [
            *(
                (f"{name}_lost_{year}", f"Share of {name.upper()} lost in {year}", None)
                for year in dict.fromkeys(choices.loss_years)
                for name in ("msy", "mey")
            ),
            ("first_year_without_profit", "First year without profit", None),
        ],
    }
    return [
        Quantity(key, topic, label, measure)
        for topic, rows in by_topic.items()
        if topic.lower() not in choices.skip
        for key, label, measure in rows
    ]


def tonnes_in_common_unit(choices: Choices) -> float:
    tonnes = tonnes_in(choices.unit)
    if tonnes is None:
        remedy = 'Use t, "1000 t", kg, lb or "million lb"'
        raise InputError(f"'{choices.unit}' is not a known unit of weight", remedy, "--unit")
    return tonnes


def factors_of(entry: Entry, choices: Choices) -> dict[Measure, float | str]:
    """What turns the stock's weights and numbers into the common units, or why nothing does."""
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
