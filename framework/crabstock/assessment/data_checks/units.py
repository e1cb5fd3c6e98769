"""Labels of units that a crab's weight or the stock's size belies."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from crabstock.assessment.data_checks.findings import Finding, file_and_line
from crabstock.assessment.series import TimeSeries
from crabstock.definition.stock import DoubtedLabel, Stock
from crabstock.definition.weights import crab_in, tonnes_in
from crabstock.model.history import History

_HEAVIEST_CLASS_KG = (0.02, 20.0)
_MOST_TONNES = 3e6  # several times the eastern Bering Sea's snow crab at their peak
_LEAST_TONNES = 20.0
_MOST_RECRUITS = 1e12
_BIOMASS_PER_CATCH = 3.0
_NAMES = {
    "weight": {1e-3: "kg", 1.0: "t", 1e3: "1000 t"},
    "numbers": {1.0: "crab", 1e3: "thousands", 1e6: "millions"},
}


class Scale(NamedTuple):
    """The weight of a stock's largest crab, its peak biomass and recruits: in its units, or NaN."""

    weight: float
    biomass: float
    recruits: float


def scale_of(
    stock: Stock, series: TimeSeries | None, history: History | None, is_optimum: bool
) -> Scale:
    """Measure a stock. Without a fit, catches stand for its size: starts say nothing of it."""
    weight = _largest(history.conditions.weight) if history else math.nan
    catches = stock.model.data.catch if stock.model else ()
    if series is not None and (is_optimum or not catches):
        return Scale(weight, _largest(series.mmb), _largest(series.recruits))
    by_series: dict[str, list[float]] = {}
    for row in catches:
        if row.catch:
            per_crab = 1.0 if row.measure == "biomass" else weight / 2
            by_series.setdefault(row.series, []).append(row.catch * per_crab)
    # The second largest, so that one slip in the catches does not condemn the label.
    high = _largest([sorted(weights)[-2] for weights in by_series.values() if len(weights) > 1])
    return Scale(weight, _BIOMASS_PER_CATCH * high, math.nan)


def unit_findings(stock: Stock, scale: Scale) -> list[Finding]:
    """Give one finding if the labels cannot be right. Its subject names those in doubt."""
    weight, numbers = (_stated(label) for label in (stock.units.weight, stock.units.numbers))
    tonnes, crab = tonnes_in(weight) or math.nan, crab_in(numbers) or math.nan
    kilograms = scale.weight * tonnes * 1e3 / crab
    too_heavy = scale.biomass * tonnes > _MOST_TONNES
    too_many = scale.recruits * crab > _MOST_RECRUITS
    if kilograms < _HEAVIEST_CLASS_KG[0] or kilograms > _HEAVIEST_CLASS_KG[1]:
        problem = (
            f"with weight in '{weight}' and numbers in '{numbers}', the largest crab would weigh "
            f"{kilograms:.4g} kg"
        )
        factor = 1e3 ** round(math.log(kilograms, 1e3)) if math.isfinite(kilograms) else math.nan
        mended = {"weight": tonnes / factor, "numbers": crab * factor}
        stock_tonnes = scale.biomass * mended["weight"]
        possible = {
            "weight": not (stock_tonnes < _LEAST_TONNES or stock_tonnes > _MOST_TONNES or too_many)
            and 1e-4 < mended["weight"] < 1e4,
            "numbers": not too_heavy and 1 <= mended["numbers"] <= 1e9,
        }
        doubted = [key for key in possible if possible[key]] or list(possible)
        if len(doubted) == 1 and (name := _NAMES[doubted[0]].get(mended[doubted[0]])):
            problem += f". The unit of {doubted[0]} is probably '{name}'"
    elif too_heavy or too_many:
        # If a crab's weight is right, the two labels are out by the same factor.
        found = {"weight": too_heavy, "numbers": too_many}
        doubted = [key for key in found if found[key] or not math.isnan(kilograms)]
        problem = (
            f"with weight in '{weight}', the stock would exceed {_MOST_TONNES / 1e6:g} million t"
            if too_heavy
            else f"with numbers in '{numbers}', a year's recruits would exceed a million million"
        )
        problem += ", which no crab stock does"
    else:
        return []
    where = file_and_line(stock.where)
    is_folder = stock.original_run and stock.model and not where.endswith((".toml", ".crabfit"))
    return [
        Finding(
            kind="units",
            subject="-".join(doubted),
            where="gmacs.dat" if is_folder else where,
            problem=f"{problem}. The label of {' and '.join(doubted)} is not shown",
        )
    ]


def with_doubted_labels(stock: Stock, scale: Scale) -> Stock:
    """Put a stand-in for each label of units that cannot be right and is not accepted."""
    doubted = [
        key
        for finding in unit_findings(stock, scale)
        if finding.accepted_as(stock.accept) is None
        for key in finding.subject.split("-")
    ]
    labels = {key: _stated(getattr(stock.units, key)) for key in _NAMES}
    labels |= {key: DoubtedLabel.of(labels[key]) for key in doubted}
    units = attrs.evolve(stock.units, weight=labels["weight"], numbers=labels["numbers"])
    return stock if units == stock.units else attrs.evolve(stock, units=units)


def _stated(label: str) -> str:
    return label.stated if isinstance(label, DoubtedLabel) else label


def _largest(values: object) -> float:
    known = np.asarray(values, dtype=float)
    known = known[np.isfinite(known) & (known > 0)]
    return float(known.max()) if known.size else math.nan
