"""The table that sets the models' likelihoods beside their management quantities."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from crabstock.analyses.advice.headline import rule_name, with_year_labels
from crabstock.analyses.fit import statistics
from crabstock.assessment.harvest_rules import bmsy_period
from crabstock.definition.years import Years
from crabstock.report.content import Table
from crabstock.report.tabulating import mixed_frame
from crabstock.report.warnings import merged
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.scenarios.result import Scenario


def models_compared(scenarios: "Sequence[Scenario]") -> Table:
    """Tabulate each model's objective, terminal MMB, mean recruitment and advice."""
    assessments = {statistics.column_name(a): a for a, _ in scenarios}
    columns: dict[str, dict[str, Any]] = {name: {} for name in assessments}
    if fitted := {name: a for name, a in assessments.items() if a.fit}:
        frame = statistics.likelihood_table(fitted).frame
        labels = frame["Component"].replace({"Total": "Total objective"})
        for name in fitted:
            columns[name] |= zip(labels, map(_without_noise, frame[name]), strict=True)
    for scenario in scenarios:
        columns[statistics.column_name(scenario.assessment)] |= _quantities(scenario)
    names = merged(*columns.values())
    rows = [[name, *(column.get(name) for column in columns.values())] for name in names]
    return Table(
        "models-compared",
        "The models compared: negative log-likelihoods, penalties and priors, and then management "
        "quantities. Mean recruitment is the arithmetic mean over all sexes, in the years behind "
        "Bmsy if the rule has any. Objectives compare only where data and weights are the same.",
        mixed_frame(["Quantity", *columns], rows),
        folded=True,
        least_digits=2,
        labels=with_year_labels(scenarios[0].assessment.stock.units, names),
    )


def _without_noise(term: Any) -> Any:
    """Show a penalty such as 1e-29 as 0."""
    return 0.0 if isinstance(term, float) and abs(term) < 1e-9 else term


def _quantities(scenario: "Scenario") -> dict[str, Any]:
    (assessment, advice), series = scenario, scenario.assessment.series
    stock, rows = assessment.stock, dict[str, Any]()
    mmb, recruits = (
        {year: x for year, x in zip(series.years.tolist(), values.tolist(), strict=True) if x >= 0}
        for values in (series.mmb, series.recruits)
    )
    if mmb:
        rows["Terminal year"] = str(max(mmb))
        rows[with_unit("Terminal MMB", stock.units.weight)] = mmb[max(mmb)]
    period = bmsy_period(advice.rule.create("harvest-rule", stock.where)) if advice else None
    if years := (period or Years()).among(list(recruits)) if recruits else []:
        mean = sum(recruits[year] for year in years) / len(years)
        rows[with_unit("Mean recruitment", stock.units.numbers)] = mean
        rows["Years of that mean"] = str(Years.of(years))
    if advice:
        rows["Rule"] = rule_name(advice)
        terminal = with_unit(f"MMB in {advice.year - 1}", advice.unit)
        rows |= {label: value for label, value, _ in advice.rows() if label != terminal}
    return rows
