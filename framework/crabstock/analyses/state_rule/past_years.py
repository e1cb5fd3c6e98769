"""What the state's harvest rule would have done in past years, beside what really happened."""

from typing import Any

import attrs

from crabstock.analyses.advice.advising import advise
from crabstock.analyses.state_rule.rules import KIND, label_of, with_stock_options
from crabstock.analyses.state_rule.settings import FisheryRow, StateRuleSettings
from crabstock.api.advice import ReferencePoints, Situation
from crabstock.api.state_rules import RuleInput, ScaledRule
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import best_outlook
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.errors import InputError, MissingInformationError, located
from crabstock.plugins.method import Method
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result
from crabstock.tables.formatting import with_unit


@attrs.frozen(kw_only=True)
class PastYear:
    """What the rule gives in one past year, beside the record of that year.

    Attributes
    ----------
    year : int
        The model year.
    inputs : tuple of RuleInput
        The quantities that decide the TAC.
    tac : float
        The rule's TAC, before any cap at the ABC, in the stock's unit of weight.
    sets_scale : bool
        Whether this year was used to estimate the rule's scale, and so cannot test it.
    actual : FisheryRow
        What really happened.
    """

    year: int
    inputs: tuple[RuleInput, ...]
    tac: float
    sets_scale: bool
    actual: FisheryRow

    @property
    def fishery(self) -> str:
        """Either "open" or "closed", under the rule."""
        return "open" if self.tac > 0 else "closed"

    @property
    def agrees(self) -> bool | None:
        """Whether the rule opens or closes as the fishery did; None if that is not recorded."""
        return None if self.actual.fishery is None else self.actual.fishery == self.fishery


@attrs.frozen(eq=False, kw_only=True)
class PastYears(Result):
    """A rule applied to the best fit's numbers at the start of each of the model's years.

    Attributes
    ----------
    stock : Stock
        The definition.
    rule : Method
        The rule, with all the options that it was given.
    years : tuple of PastYear
        One for each of the model's years.
    source : str
        Where the record of the actual fishery comes from.
    warnings : tuple of str
        The assessment's, and any doubt about the rule's scale.
    """

    stock: Stock
    rule: Method
    years: tuple[PastYear, ...]
    source: str = ""
    warnings: tuple[str, ...] = ()

    def headline(self) -> str:
        """Say in how many years the rule opens the fishery."""
        opened = sum(row.tac > 0 for row in self.years)
        return f"{self.rule.name} opens the fishery in {opened} of {len(self.years)} past years"

    def chapter(self) -> Chapter:
        """Lay out what the rule would have done in each year, beside what really happened."""
        from crabstock.analyses.state_rule.chapter import chapter

        return chapter(self)

    def describe(self) -> str:
        """Say how the table was made, and how often the rule agrees with the actual fishery."""
        sentences = [
            f"The rule {label_of(self.rule)} is applied to this fit's numbers at the start of each "
            "year, after any scaling. Its TAC is not capped at the ABC, and does not change later "
            "numbers. Managers had only the estimates, and the rule, of their day."
        ]
        if scaled := [row.year for row in self.years if row.sets_scale]:
            sentences.append(f"Its scale was set from {Years.of(scaled)}, which cannot test it.")
        if tested := [r.agrees for r in self.years if r.agrees is not None and not r.sets_scale]:
            sentences.append(
                f"It opens or closes the fishery as really happened in {sum(tested)} of the "
                f"{len(tested)} {'other ' * bool(scaled)}years with a record."
            )
        differing = [row for row in self.years if row.agrees is False]
        for verb, really in (("opens", "closed"), ("closes", "open")):
            if years := [row.year for row in differing if row.actual.fishery == really]:
                sentences.append(f"It {verb} in {Years.of(years)}, when the fishery was {really}.")
        if all(row.actual == FisheryRow(year=row.year) for row in self.years):
            sentences.append("Nothing is known of what really happened; give a state_rule.record.")
        return " ".join(sentences)

    def columns(self, inputs: bool = True) -> dict[str, list[Any]]:
        """Give the table by heading, without the columns of which nothing is known.

        Parameters
        ----------
        inputs : bool, optional
            Whether to give the abundances that decide the TAC, and the state's estimates of them.

        Returns
        -------
        dict of list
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

    def table(self) -> Frame:
        """Give the rule's decisions, their inputs and the record.

        Returns
        -------
        pandas.DataFrame
            A row for each year. The headings carry the units.
        """
        import pandas as pd

        return pd.DataFrame(self.columns())

    def summary(self) -> dict[str, Any]:
        """Give the findings as plain data, in which whatever is not recorded is None.

        Returns
        -------
        dict
            `rule`, `options`, `source`, `scale_years`, `by_year` and `warnings`.
        """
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
                    "inputs": {quantity.key: quantity.value for quantity in row.inputs},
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
    assessment : Assessment
        A fit or a saved fit.
    rule : Method or str, optional
        By default, that of the definition's `[state_rule]`.
    **options
        They override the rule's options, such as `female_scale=1`.

    Returns
    -------
    PastYears
        With the assessment's warnings and the rule's.

    Raises
    ------
    InputError
        If there is no rule, it is not a `ScaledRule`, or the model lacks what it needs.
    """
    stock, key = assessment.stock, "state_rule.rule" if rule is None else ""
    if rule is None:
        if stock.state_rule is None:
            raise MissingInformationError(
                "this stock has no [state_rule] table", "Add one, or name a rule", stock.where
            )
        rule = stock.state_rule.rule
    method = Method(rule) if isinstance(rule, str) else rule
    return apply_to_past(assessment, stock.state_rule, method.with_options(**options), key)


def apply_to_past(
    assessment: Assessment, settings: StateRuleSettings | None, rule: Method, key: str
) -> PastYears:
    """Apply `rule` beside the record in `settings`. An error in its options names any `key`."""
    stock, history = assessment.stock, assessment.require_history("The table of past years")
    method = with_stock_options(stock, rule)
    plugin = method.create(KIND, key and f"{stock.where}, key {key}")
    if not isinstance(plugin, ScaledRule):
        problem = f"the rule '{method.name}' has no table of past years"
        raise InputError(problem, "Name a state's rule, or one that follows ScaledRule")
    latest, advice = best_outlook(assessment), advise(assessment, standard_errors=False)
    federal = advice.rule.create(KIND)
    reference = ReferencePoints(advice.bmsy, advice.f_msy, advice.mmb_per_recruit)
    record = {row.year: row for row in (settings.record if settings else ())}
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
    source = settings.source if settings else ""
    return PastYears(stock=stock, rule=method, years=tuple(rows), source=source, warnings=warnings)
