"""The steps from one stock to another, worked out without a fit."""

from typing import Any

import attrs
import numpy as np

from crabstock.analyses.bridge.edits import ABSENT, Edit, edits_between
from crabstock.analyses.bridge.matching import Matches, match
from crabstock.analyses.bridge.ordering import in_steps
from crabstock.analyses.bridge.parts import SERIES, Parts, assemble, members_of, split
from crabstock.analyses.bridge.units import unit_warnings
from crabstock.assessment.future import outlook_of
from crabstock.assessment.without_data import has_observations
from crabstock.definition.loading import with_overrides
from crabstock.definition.model import Model
from crabstock.definition.parameter_names import parameter_places
from crabstock.definition.public_models import refit_remedy
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.errors import InputError, MissingInformationError
from crabstock.estimation.fitting import require_finite
from crabstock.model.objective import Objective
from crabstock.report.content import Chapter
from crabstock.report.result import Result
from crabstock.report.warnings import merged, without

_COMPARE = "Check both names; `crabstock compare` sets any stocks side by side"
_MOST_IN_A_NAME = 3
_RELATED = 1 / 3  # the share of their series by which two stocks are recognised as one


@attrs.frozen(eq=False, kw_only=True)
class PlannedStep:
    """One step of a bridge, before it is fitted.

    Attributes
    ----------
    name : str
        What it does, such as "Add Survey biomass, 2025".
    kind : str
        "old" for the first. Then "revision", "years", "data", "model" or "advice"; or "estimates"
        for a last step that changes nothing but where the fit ended.
    detail : str
        The series, years or settings that it changes.
    stock : Stock
        The model and the advice's settings after it, which `assess` can fit.
    """

    name: str
    kind: str
    detail: str = ""
    stock: Stock


@attrs.frozen(eq=False, kw_only=True)
class BridgePlan(Result):
    """The steps of a bridge, as `plan_bridge` lists them. It has no numbers, and so no figure.

    Attributes
    ----------
    old, new : Stock
        The two ends.
    steps : tuple of PlannedStep
        The first is `old`, and the last has the model and the advice of `new`.
    renamed : tuple of (str, str, str)
        The kind, old name and new name of each fleet, series or season that has another name.
    parameter_names : dict
        From the name of each of the old model's parameters to its name in the steps.
    notes : tuple of str
        Doubts about the units, and about whether the two are one stock.
    """

    old: Stock
    new: Stock
    steps: tuple[PlannedStep, ...]
    renamed: tuple[tuple[str, str, str], ...]
    parameter_names: dict[str, str]
    notes: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Its own doubts, and then the notes of the two stocks."""
        return merged(self.notes, self.of_both(self.old.notes, self.new.notes))

    def of_both(self, old: tuple[str, ...], new: tuple[str, ...]) -> tuple[str, ...]:
        """Join the warnings of the two ends.

        Parameters
        ----------
        old, new : tuple of str
            Those that only the old end has are marked as such, and come last.
        """
        return (*new, *(f"Old assessment ({self.old.label}): {w}" for w in without(old, new)))

    def summary(self) -> dict[str, Any]:
        """Give what `crabstock bridge --list --json` prints."""
        return {
            "old": self.old.label,
            "new": self.new.label,
            "steps": [{"name": s.name, "kind": s.kind, "detail": s.detail} for s in self.steps],
            "renamed": [dict(zip(("kind", "old", "new"), r, strict=True)) for r in self.renamed],
            "warnings": list(self.warnings),
        }

    def headline(self) -> str:
        """Count the steps."""
        count = len(self.steps) - 1
        return f"{count} step{'s' * (count != 1)} from {self.old.label} to {self.new.label}"

    def chapter(self) -> Chapter:
        """List what each step changes."""
        from crabstock.analyses.bridge.chapter import plan_chapter

        return plan_chapter(self)


def plan_between(old: Stock, new: Stock) -> BridgePlan:
    """Work out the steps between two stocks that have their models and data."""
    before, after = _model_of(old), _model_of(new)
    if max(before.first_year, after.first_year) >= min(before.last_year, after.last_year):
        spans = [f"{m.first_year}-{m.last_year}" for m in (before, after)]
        problem = f"{old.label} ({spans[0]}) and {new.label} ({spans[1]}) share too few years"
        raise InputError(problem, _COMPARE)
    matches = match(before, after)
    start = matches.applied_to(old)
    relation = _relation_warnings(matches, old, new)
    notes = (*unit_warnings(start, new), *relation)  # other units would explain other observations
    base, cut = split(start), None
    if after.last_year < before.last_year:
        cut = with_overrides(assemble(base, new), {"last_year": after.last_year}, old.where)
    edits = edits_between(start, new, cut)

    def stock_with(made: frozenset[Edit]) -> Stock:
        parts: Parts = dict(base)
        for edit in edits:
            parts |= edit.parts if edit in made else {}
        return assemble({key: part for key, part in parts.items() if part is not ABSENT}, new)

    def works(made: frozenset[Edit]) -> bool:
        try:
            _require_sound(stock_with(made))
        except InputError:
            return False
        return all(edit.needs is None or edit.needs in made for edit in made)

    steps = [PlannedStep(name=f"Start from {old.label}", kind="old", stock=old)]
    made = frozenset[Edit]()
    for group in in_steps(edits, works):
        made |= {*group}
        stock = new if len(made) == len(edits) else stock_with(made)
        if all(edit in made or edit.kind == "advice" for edit in edits):
            stock = attrs.evolve(stock, model=after)
        steps.append(_step(group, stock))
    if not edits:
        detail = "The data, the model and the advice's settings are the same"
        steps.append(PlannedStep(name="No change", kind="estimates", detail=detail, stock=new))
    names = zip(parameter_places(before), parameter_places(start.require_model()), strict=True)
    return BridgePlan(
        old=old,
        new=new,
        steps=tuple(steps),
        renamed=tuple(matches.renamed()),
        parameter_names=dict(names),
        notes=notes,
    )


def _model_of(stock: Stock) -> Model:
    """Give an end's model, or raise the fault that would stop its steps."""
    if stock.model is None:
        problem = f"a bridge refits the model, and {stock.label} has none"
        remedy = "Use a definition, a saved fit or a GMACS folder; `crabstock compare` needs none"
        raise MissingInformationError(problem, remedy, stock.where)
    if not has_observations(stock.model):
        problem = f"a bridge needs the observations, and {stock.label} has none"
        remedy = refit_remedy(stock) or "Use the stock's definition or GMACS folder"
        raise MissingInformationError(problem, remedy, stock.where)
    Objective(stock)
    return stock.model


def _relation_warnings(matches: Matches, old: Stock, new: Stock) -> list[str]:
    counts = [sum(len(getattr(s.model, key)) for key in SERIES.values()) for s in (old, new)]
    if matches.recognised >= _RELATED * min(counts):
        return []
    few = "few" if matches.recognised else "no"
    problem = f"{old.label} and {new.label} have {few} series with the same observations"
    if 2 * matches.paired <= min(counts):
        raise InputError(f"{problem}, so they do not seem to be one stock in one unit", _COMPARE)
    return [f"The stocks {problem}. If they are not one stock, the steps between mean nothing."]


def _require_sound(stock: Stock) -> None:
    """Raise unless a model can be built and evaluated, and has the years that its advice names."""
    objective = Objective(stock)
    with np.errstate(all="ignore"):
        require_finite(objective, objective.table.start)
        if stock.advice:
            outlook_of(objective.history(objective.table.start), stock.advice)
    for years in members_of(stock.advice and stock.advice.rule, Years):
        years.require_within(objective.model.first_year, objective.model.last_year)


def _step(edits: tuple[Edit, ...], stock: Stock) -> PlannedStep:
    if len(edits) == 1:
        return PlannedStep(
            name=edits[0].name, kind=edits[0].kind, detail=edits[0].detail, stock=stock
        )
    kinds, more = [edit.kind for edit in edits], len(edits) - _MOST_IN_A_NAME
    names = [edit.name for edit in edits[:_MOST_IN_A_NAME]] + [f"{more} more"] * (more > 0)
    details = [edit.name + f" ({edit.detail})" * bool(edit.detail) for edit in edits]
    return PlannedStep(
        name=" + ".join(names),
        kind=next(
            kind for kind in ("years", "model", "data", "revision", "advice") if kind in kinds
        ),
        detail=f"These cannot be made apart. {'. '.join(details)}",
        stock=stock,
    )
