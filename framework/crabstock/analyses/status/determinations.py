"""The three status determinations of National Standard 1, 50 CFR 600.310(e)(2)."""

from collections.abc import Mapping
from typing import Any

import attrs

from crabstock.analyses.advice.currency import renamed
from crabstock.analyses.advice.headline import rule_name, units_of, weight_text
from crabstock.analyses.advice.result import Advice
from crabstock.analyses.advice.specifications import record_of, was_overfishing
from crabstock.analyses.status.two_years import AT_THE_LIMIT, TwoYears
from crabstock.definition.stock import Stock

NOT_DETERMINED, NOT_APPLICABLE = "not determined", "not applicable"
_ANSWERS = {True: "yes", False: "no", None: NOT_DETERMINED}
_OVERFISHED = "The last year's MMB was below the MSST, which is half of Bmsy."
_APPROACHING = (
    "The stock is not overfished, and the projected probability that MMB falls below the MSST "
    "within two years is above 0.5."
)


@attrs.frozen(kw_only=True)
class Determination:
    """The answer to one of the three questions about a stock's status.

    Attributes
    ----------
    question : str
        Such as "Overfished".
    definition : str
        The criterion, as a sentence.
    answer : {"yes", "no", "not determined", "not applicable"}
        The last is for the approach to a condition that the stock is already in.
    statement : str
        The answer in sentences, with the numbers behind it or with what is missing.
    numbers : Mapping
        Those numbers, by their keys in JSON. Weights are in the stock's unit.
    """

    question: str
    definition: str
    answer: str
    statement: str
    numbers: Mapping[str, Any] = attrs.Factory(dict)

    @property
    def value(self) -> bool | None:
        """True for yes, False for no, and otherwise None."""
        return {"yes": True, "no": False}.get(self.answer)

    def summary(self) -> dict[str, Any]:
        """Give the answer, its words and its numbers as plain data."""
        words = {"statement": self.statement, "definition": self.definition}
        return {"answer": self.answer, "value": self.value, **self.numbers, **words}


def overfishing(advice: Advice, stock: Stock) -> Determination:
    """Compare the last year's recorded total catch with the OFL that was set for that year."""
    units, year = stock.units, advice.year - 1
    record, label = record_of(stock, year), units.year_label(year)
    numbers: dict[str, Any] = {key: getattr(record, key, None) for key in ("total_catch", "ofl")}
    if (is_over := was_overfishing(record)) is None:
        missing = " and no ".join(key for key, value in numbers.items() if value is None)
        rows = sum(row.year == year for row in (stock.advice.history if stock.advice else ()))
        lack = "rows that differ" if rows and not record else f"no {missing}"
        statement = (
            f"Whether overfishing occurred in {label} is not determined: advice.history has {lack} "
            f"for {year}."
        )
    else:
        verdict, side = ("occurred", "above") if is_over else ("did not occur", "within")
        catch, ofl = (weight_text(units, value) for value in numbers.values())
        statement = (
            f"Overfishing {verdict} in {label}: the total catch mortality of {catch} was {side} "
            f"that year's OFL of {ofl}."
        )
    return Determination(
        question="Subject to overfishing",
        definition="The last year's total catch mortality was above the OFL set for that year.",
        answer=_ANSWERS[is_over],
        statement=statement,
        numbers={"year": year, **numbers},
    )


def overfished(advice: Advice) -> Determination:
    """Compare the last year's MMB with the MSST, both as this assessment estimates them."""
    units, year = units_of(advice), advice.year - 1
    if advice.overfished is None:
        statement = f"Whether the stock is overfished is not determined: {no_msst(advice)}."
    else:
        verdict, side = ("was", "below") if advice.overfished else ("was not", "at or above")
        statement = (
            f"The stock {verdict} overfished in {units.year_label(year)}: its MMB of "
            f"{weight_text(units, advice.current_mmb)} was {side} the MSST of "
            f"{weight_text(units, advice.msst)}."
        )
    return Determination(
        question="Overfished",
        definition=renamed(_OVERFISHED, advice.biomass_currency),
        answer=_ANSWERS[advice.overfished],
        statement=renamed(statement, advice.biomass_currency),
        numbers={"year": year, "mmb": advice.current_mmb, "msst": advice.msst},
    )


def approaching(advice: Advice, projected: TwoYears | None, missing: str) -> Determination:
    """Judge the chance of falling below the MSST within two years; `missing` says why not."""
    condition = "approaching an overfished condition"
    value = projected.probability > 0.5 if projected else None
    answer, numbers = _ANSWERS[value], dict[str, Any](probability=None)
    if advice.overfished:
        answer = NOT_APPLICABLE
        statement = f"The question of {condition} does not apply to a stock that is overfished."
    elif projected:
        statement = f"The stock {'is' if value else 'is not'} {condition}."
    else:
        statement = f"Whether the stock is {condition} is not determined: {missing}."
    if projected:
        years = " or ".join(map(units_of(advice).year_label, projected.years))
        statement += (
            f" Fished {projected.fishing}, it has a probability of {projected.probability:.3f} of "
            f"being below the MSST in {years}. That is with recruits {projected.recruits}, and "
            f"parameters from {projected.parameters}."
        )
        if answer == "yes" and projected.fishing == AT_THE_LIMIT:
            statement += " F_OFL is the most that is allowed; status.rule sets other fishing."
        by_year = projected.below_msst.mean(axis=0).tolist()
        numbers = {
            "probability": projected.probability,
            "monte_carlo_error": projected.monte_carlo_error,
            "by_year": dict(zip(projected.years, by_year, strict=True)),
            "runs": len(projected.status),
            **{key: getattr(projected, key) for key in ("fishing", "recruits", "parameters")},
        }
    return Determination(
        question=condition.capitalize(),
        definition=renamed(_APPROACHING, advice.biomass_currency),
        answer=answer,
        statement=statement,
        numbers=numbers,
    )


def no_msst(advice: Advice) -> str:
    """Give the reason why a rule without a Bmsy says nothing of biomass."""
    return f"{rule_name(advice)} sets no Bmsy or MSST"
