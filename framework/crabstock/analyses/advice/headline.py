"""The advice in a few sentences."""

import math

from crabstock.analyses.advice.advising import Advice
from crabstock.analyses.advice.units import weight_units
from crabstock.analyses.run import Run
from crabstock.definition.stock import DoubtedLabel
from crabstock.tables.formatting import format_cell


def headline(run: Run) -> str:
    advice, fit = run.advice, run.assessment.fit
    sentences = []
    if fit and fit.has_failed:
        sentences.append("The fit did not converge: do not use these numbers for advice.")
    if advice is None:
        return " ".join(sentences)
    sentences.append(
        f"For {advice.year}, under {rule_name(advice)}, the OFL is {_weight(run, advice.ofl)} and "
        f"the ABC is {_weight(run, advice.abc)}."
    )
    if not math.isnan(advice.status):
        sentences.append(f"MMB is projected at {advice.status:.1%} of Bmsy.")
    if advice.overfished is not None:
        sentences.append(
            f"The stock is {'' if advice.overfished else 'not '}overfished: MMB in "
            f"{advice.year - 1} was {'below' if advice.overfished else 'at or above'} the MSST."
        )
    return " ".join(sentences)


def rule_name(advice: Advice) -> str:
    return f"Tier {advice.tier}{advice.level}" if advice.tier else f"the rule {advice.rule.name}"


def _weight(run: Run, value: float) -> str:
    own, *converted = weight_units(run)
    number = format_cell(value)
    if isinstance(own.label, DoubtedLabel):
        return f"{number} ({own.label})"
    if own.label and not run.assessment.stock.units.confirmed:
        return f"{number} (labelled {own.label})"
    # "12 1000 t" would read as one number.
    text = f"{number} {'x ' * own.label[:1].isdigit()}{own.label}".strip()
    others = ", ".join(f"{format_cell(value * unit.factor)} {unit.label}" for unit in converted)
    return f"{text} ({others})" if others else text
