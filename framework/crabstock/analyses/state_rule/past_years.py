"""What the state's harvest rule would have done in past years, beside what really happened."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.analyses.advice.advising import advise
from crabstock.analyses.state_rule.rules import with_stock_options
from crabstock.analyses.state_rule.settings import FisheryRow
from crabstock.api.advice import ReferencePoints, Situation
from crabstock.api.state_rules import RuleInput, ScaledRule
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import best_outlook
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.errors import InputError, MissingInformationError, located
from crabstock.plugins.method import Method
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    import pandas as pd

_KIND = "harvest-rule"


@attrs.frozen(kw_only=True)
class PastYear:
    """The rule's `tac`, before any cap at the ABC, and the `actual` record of the same year."""

    year: int
    inputs: tuple[RuleInput, ...]
    tac: float
    sets_scale: bool
    actual: FisheryRow

    @property
    def fishery(self) -> str:
        return "open" if self.tac > 0 else "closed"

    @property
    def agrees(self) -> bool | None:
        """On whether the fishery opened; None if that is not recorded."""
        return None if self.actual.fishery is None else self.actual.fishery == self.fishery


@attrs.frozen(eq=False, kw_only=True)
class PastYears:
    """A rule applied to the best fit's numbers at the start of each of the model's years."""

    stock: Stock = attrs.field(repr=False)
    rule: Method
    years: tuple[PastYear, ...] = attrs.field(repr=False)
    warnings: tuple[str, ...] = ()

    @property
    def source(self) -> str:
        """Of the record."""
        return self.stock.state_rule.source if self.stock.state_rule else ""

    def describe(self) -> str:
        """How the table was made, and how often the rule opens and closes as the fishery did."""
        options = ", ".join(f"{key} = {value}" for key, value in self.rule.options.items())
        name = f"{self.rule.name} ({options})" if options else self.rule.name
        sentences = [
            f"The rule {name} is applied to this fit's numbers at the start of each year, after "
            "any scaling. Its TAC is not capped at the ABC, and does not change later numbers. "
            "Managers had only the estimates, and the rule, of their own day."
        ]
        if scaled := [row.year for row in self.years if row.sets_scale]:
            sentences.append(f"Its scale was set from {Years.of(scaled)}, which cannot test it.")
        tested = [row for row in self.years if row.agrees is not None and not row.sets_scale]
        if tested:
            sentences.append(
                f"It opens or closes the fishery as really happened in "
                f"{sum(bool(row.agrees) for row in tested)} of the {len(tested)} "
                f"{'other ' * bool(scaled)}years with a record."
            )
        differing = [row for row in self.years if row.agrees is False]
        for verb, really in (("opens", "closed"), ("closes", "open")):
            if years := [row.year for row in differing if row.actual.fishery == really]:
                sentences.append(f"It {verb} in {Years.of(years)}, when the fishery was {really}.")
        if all(row.actual == FisheryRow(year=row.year) for row in self.years):
            sentences.append("Nothing is known of what really happened; give a state_rule.record.")
        return " ".join(sentences)

    def columns(self, inputs: bool = True) -> dict[str, list[Any]]:
        """The table by heading, without the columns of which nothing is known.

        Parameters
        ----------
        inputs
            Whether to give the abundances that decide the TAC, and the state's own estimates.

        Returns
        -------
        dict
            A value for each year, which is None where it is not known.
        """
        units = {"weight": self.stock.units.weight, "numbers": self.stock.units.numbers}

        def cells(row: PastYear) -> dict[str, Any]:
            actual = row.actual
            decisions = {
                "Year": row.year,
                "Rule": row.fishery,
                "Actual": actual.fishery,
                "Agrees": row.agrees,
                "Sets the scale": True if row.sets_scale else None,
                with_unit("Rule's TAC", units["weight"]): row.tac,
                with_unit("Actual TAC", units["weight"]): actual.tac,
                with_unit("Actual retained catch", units["weight"]): actual.retained_catch,
            }
            abundances = {
                **{with_unit(x.label, units.get(x.measure or "", "")): x.value for x in row.inputs},
                with_unit("State's mature females", units["numbers"]): actual.mature_females,
                with_unit("State's mature males", units["numbers"]): actual.mature_males,
            }
            return decisions | abundances if inputs else decisions

        rows = [cells(row) for row in self.years]
        known = [name for name in rows[0] if any(row[name] is not None for row in rows)]
        return {name: [row[name] for row in rows] for name in known}

    def table(self) -> "pd.DataFrame":
        """A row for each year."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def summary(self) -> dict[str, Any]:
        """For JSON. What is not recorded is None."""
        recorded = attrs.filters.exclude("year", "origin")
        return {
            "rule": self.rule.name,
            "options": dict(self.rule.options),
            "source": self.source,
            "scale_years": [row.year for row in self.years if row.sets_scale],
            "by_year": {
                row.year: {
                    "fishery": row.fishery,
                    "tac": row.tac,
                    "inputs": {each.key: each.value for each in row.inputs},
                    "actual": attrs.asdict(row.actual, filter=recorded),
                    "agrees": row.agrees,
                    "sets_scale": row.sets_scale,
                }
                for row in self.years
            },
            "warnings": self.warnings,
        }


def past_years(
    assessment: Assessment, rule: Method | str | None = None, **options: Any
) -> PastYears:
    """Apply a state's harvest rule to each past year, beside the record of that year.

    Parameters
    ----------
    assessment
        A fit or a saved fit.
    rule
        By default, that of the definition's `[state_rule]`.
    **options
        They override the rule's own, such as `female_scale=1`.

    Returns
    -------
    PastYears
        With the assessment's warnings and the rule's.

    Raises
    ------
    InputError
        If there is no rule, it is not a `ScaledRule`, or the model lacks what it needs.
    """
    stock, history = assessment.stock, assessment.require_history("The table of past years")
    method = _chosen_rule(stock, rule, options)
    plugin = method.create(_KIND, f"{stock.where}, key state_rule.rule" if rule is None else "")
    if not isinstance(plugin, ScaledRule):
        problem = f"the rule '{method.name}' has no table of past years"
        raise InputError(problem, "Name a state's rule, or one that follows ScaledRule")
    latest, advice = best_outlook(assessment), advise(assessment, standard_errors=False)
    federal = advice.rule.create(_KIND)
    reference = ReferencePoints(advice.bmsy, advice.f_msy, advice.mmb_per_recruit)
    record = {row.year: row for row in (stock.state_rule.record if stock.state_rule else ())}
    period, rows = plugin.years_of_scale(), []
    scale_years = period.among(history.axes.years) if period else ()
    for i, year in enumerate(history.axes.years):
        conditions, numbers = history.conditions.in_year(i), history.numbers[i, 0]
        outlook = attrs.evolve(latest, conditions=conditions, numbers=numbers)
        with located(stock.where):
            target = plugin.target(Situation(outlook, reference, federal))
            inputs = tuple(x._replace(value=float(x.value)) for x in plugin.rule_inputs(outlook))
        rows.append(
            PastYear(
                year=year,
                inputs=inputs,
                tac=float(target.tac) if target.f > 0 else 0.0,
                sets_scale=year in scale_years,
                actual=record.get(year, FisheryRow(year=year)),
            )
        )
    warnings = (*assessment.warnings, *plugin.scale_warnings())
    return PastYears(stock=stock, rule=method, years=tuple(rows), warnings=warnings)


def _chosen_rule(stock: Stock, rule: Method | str | None, options: Mapping[str, Any]) -> Method:
    if rule is None:
        if stock.state_rule is None:
            raise MissingInformationError(
                "this stock has no [state_rule] table", "Add one, or name a rule", stock.where
            )
        rule = stock.state_rule.rule
    method = Method(rule) if isinstance(rule, str) else rule
    return with_stock_options(stock, Method(method.name, {**method.options, **options}))
