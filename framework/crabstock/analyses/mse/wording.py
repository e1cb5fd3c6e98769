"""The words of an evaluation's page: its measures, operating models and procedures."""

from typing import TYPE_CHECKING

from crabstock.analyses.mse.settings import OperatingModelSettings
from crabstock.analyses.state_rule.rules import label_of
from crabstock.tables.formatting import counted, listed

if TYPE_CHECKING:
    from crabstock.analyses.mse.closed_loop import Truth
    from crabstock.analyses.mse.managing import Procedure
    from crabstock.analyses.mse.result import Evaluation

MEASURES = {
    "p_overfished": "P(overfished)",
    "p_overfishing": "P(overfishing)",
    "p_closed": "P(closed)",
    "mean_catch": "Mean catch",
    "catch_variability": "Catch variability",
    "years_to_rebuild": "Years to rebuild",
    "p_rebuilt": "P(above Bmsy) at the end",
    "mean_status": "Mean MMB/Bmsy",
    "p_below_first_msst": "P(below the first MSST)",
    "mean_total_catch": "Mean total catch mortality",
    "discounted_revenue": "Discounted revenue",
    "discounted_profit": "Discounted profit",
    "false_overfished": "Wrongly called overfished",
    "missed_overfished": "Wrongly called not overfished",
    "false_breaks": "False breaks",
    "missed_breaks": "Missed breaks",
    "mmb_error": "Relative error in MMB",
    "bmsy_error": "Relative error in Bmsy",
}
"""The label of each measure, by its key in JSON."""


def extent(evaluation: "Evaluation") -> str:
    """Say how much was simulated."""
    study, years, label = evaluation.study, evaluation.years, evaluation.units.year_label
    return (
        f"{counted(len(study.procedures), 'procedure', 'procedures')} on "
        f"{counted(len(study.truths), 'operating model', 'operating models')}, each in "
        f"{counted(evaluation.settings.replicates, 'simulated run', 'simulated runs')} of "
        f"{label(years[0])} to {label(years[-1])}"
    )


def of_operating_model(truth: "Truth") -> str:
    """Describe an operating model's recruits, and what the manager does not know."""
    parts = [f"Recruits: {truth.model.recruitment.description}"]
    parts += ["young crab meet the survival effect of [economics]"] * bool(truth.model.broods)
    parts += _unknowns(truth.settings)
    if truth.schedule:
        surveys = [
            f"{fleet} every {'year' if every == 1 else f'{every} years'}"
            for fleet, (_, every) in truth.schedule.surveys.items()
        ]
        parts.append(f"surveys: {listed(surveys)}" if surveys else "there is no survey")
        parts += _of_the_data(truth.settings)
    return _sentences(truth.settings.description, parts)


def of_procedure(procedure: "Procedure") -> str:
    """Describe a procedure's assessment, its years of Bmsy and its rules."""
    settings, years = procedure.settings, procedure.bmsy_years
    often = "every year" if settings.every == 1 else f"every {settings.every} years"
    parts = [f"Assessed {often} with the estimator {label_of(settings.estimator)}"]
    if years is not None:
        basis = f"Bmsy from {years.relative or years}{' years' * (str(years) == 'all')}"
        if settings.detector:
            basis += f" since any break found by {label_of(settings.detector)}"
            basis += f" with p ≤ {settings.significance:g}" if settings.significance else ""
            basis += f", tested every {settings.detect_every} years" * (settings.detect_every > 1)
        parts.append(basis)
    options = {key: value for key, value in procedure.tier.options.items() if key != "years"}
    parts.append(f"limits by {label_of(type(procedure.tier)(procedure.tier.name, options))}")
    parts.append(f"catch by {label_of(settings.rule)}" if settings.rule else "the ABC is taken")
    return _sentences(settings.description, parts)


def _unknowns(settings: OperatingModelSettings) -> list[str]:
    def during(start: int, end: int | None) -> str:
        return f"from {start}" if end is None else f"in {start}" + f"-{end}" * (end > start)

    parts = [f"productivity shifted in {settings.past_break}"] if settings.past_break else []
    parts += [
        f"recruitment is multiplied by {s.multiplier:g} {during(s.start, s.end)}"
        for s in settings.shifts
    ]
    for die_off in settings.die_offs:
        end = die_off.end or (die_off.start if die_off.probability is None else None)
        chance = (
            ""
            if die_off.probability is None
            else f", with probability {die_off.probability:g} a year"
        )
        when = during(die_off.start, end)
        parts.append(f"M is multiplied by {die_off.multiplier:g} {when}{chance}")
    parts += [
        f"the log catchability of {d.series} changes by {d.rate:g} a year {during(d.start, d.end)}"
        for d in settings.drifts
    ]
    if settings.catch_cv or settings.catch_bias != 1:
        times = f"{settings.catch_bias:g} times " * (settings.catch_bias != 1)
        parts.append(f"the catch is {times}that allowed, with a CV of {settings.catch_cv:g}")
    return parts


def _of_the_data(settings: OperatingModelSettings) -> list[str]:
    data = settings.data
    parts = [f"{k} misses {listed(list(map(str, v)))}" for k, v in data.missed_surveys.items() if v]
    parts += [f"a survey is missed with probability {data.p_missed:g}"] * bool(data.p_missed)
    parts += [f"CVs are multiplied by {data.cv_scale:g}"] * (data.cv_scale != 1)
    return parts + [f"errors are {data.noise:g} times those assumed"] * (data.noise != 1)


def _sentences(description: str, parts: list[str]) -> str:
    return f"{description.rstrip('.')}. " * bool(description) + "; ".join(parts) + "."
