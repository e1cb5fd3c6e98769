"""Writing next year's definition."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from crabstock import gmacs
from crabstock.analyses.advice.advising import advise
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.saved import FILE_NAME, SUFFIX, load_fit
from crabstock.checking.data import check_data
from crabstock.checking.echo import check_stock
from crabstock.definition.loading import (
    DEFINITION,
    MODEL_KEYS,
    cut_notes,
    with_overrides,
    with_scenario,
)
from crabstock.definition.overwriting import input_files, protect_inputs
from crabstock.definition.parameters import Deviations
from crabstock.definition.periods import RISK_YEAR
from crabstock.definition.stock import Stock
from crabstock.definition.writing import changed_files
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.model.objective import Objective
from crabstock.sources import Source, assess, load_stock, locate
from crabstock.storage.folders import write_files
from crabstock.updating import blocks, history, inputs, periods
from crabstock.updating.draft import Draft
from crabstock.updating.nodes import Node, nodes_of
from crabstock.updating.result import Decision, Update
from crabstock.updating.starting import require_updatable, start_draft
from crabstock.validation.checks import require
from crabstock.validation.structuring import structure

_MOST_YEARS = 20
_KEYS_SHOWN = 5


def update_stock(
    source: Source,
    to: int | None = None,
    out: Path | str | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    fit: Assessment | Path | str | bool = True,
    force: bool = False,
    gmacs_version: str | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> Update:
    """Write a stock's definition for a later last year, with its comments and its tables.

    Blocks, deviations and reference periods that followed the last year are moved on, and last
    year's advice is added to the history. No observation is made up. An input that the model must
    have, such as a weight, is carried forward and marked. The old files are not touched.

    Parameters
    ----------
    source : str, Path, Stock or Assessment
        A definition, a GMACS folder or a saved fit with its data. With `NAME@SCENARIO`, the whole
        definition is updated, and last year's advice is that scenario's.
    to : int, optional
        The new `last_year`: that of the last fishery. By default, the next.
    out : Path or str, optional
        The new folder. By default it is named for the stock and the year, as `smbkc-2019`.
    overrides : Mapping, optional
        Changes to the old definition by dotted key, as with `--set`. The new one keeps them.
    fit : Assessment, Path, str or bool
        Where last year's advice comes from, if the history lacks it: an assessment, a saved fit or
        a GMACS .par file. With True, the old stock is fitted unless it has estimates already. With
        False, no advice is added.
    force : bool
        Replace files of the same names in `out`, but never one that the old stock reads.
    gmacs_version : str, optional
        For a GMACS folder, the version whose behaviour to follow.
    progress : callable
        Is given a line of text at each stage of the fit.

    Returns
    -------
    Update
        What was moved, what was kept, and the rows that are still needed.

    Raises
    ------
    InputError
        If the stock has a fault or no model with data, `to` is not after its last year, `fit` is
        of another year, or a file would be overwritten. Nothing is then written.
    """
    path, scenario = locate(str(source)) if isinstance(source, str | Path) else (source, None)
    whole = Path(path).absolute() if isinstance(path, Path) else path
    stock = load_stock(whole, overrides, gmacs_version=gmacs_version)
    if fit is True and isinstance(source, Assessment) and not overrides:
        fit = source
    if stock.saved_fit or (stock.path and stock.path.suffix == SUFFIX and not overrides):
        saved = assess(stock)
        stock, fit = saved.stock, saved if fit is True and scenario is None else fit
    require_updatable(stock)
    old_year = stock.require_model().last_year
    last_year = old_year + 1 if to is None else structure(to, int, "the year to update to")
    require(
        old_year < last_year <= old_year + _MOST_YEARS,
        f"the model's last year is {old_year}, so it cannot be updated to {last_year}",
        f"Give the year of the new last fishery, such as {old_year + 1}. To go back, set last_year",
        stock.where,
    )

    folder = _default_folder(stock, last_year) if out is None else Path(out)
    draft = start_draft(stock, overrides or {}, last_year, is_as_read=isinstance(whole, Path))
    read = [*input_files(stock), *([fit] if isinstance(fit, str | Path) else [])]
    _check_old(draft)
    accepted = draft.old if scenario is None else with_scenario(draft.old, scenario)
    _move_years(draft)
    _require_free(folder, draft.files(), read, force)  # before the wait for a fit
    assessment = _add_history(draft, accepted, fit, gmacs_version, progress)
    inputs.list_needed(draft, _nodes(draft))
    _list_words(draft)

    files = draft.files()
    _require_free(folder, files, read, force)
    write_files(folder, files)
    inherited = assessment.warnings if assessment else ()
    return Update(
        definition=folder / DEFINITION,
        old_year=old_year,
        last_year=last_year,
        moved=tuple(decision for decision in draft.decisions if decision.old != decision.new),
        kept=tuple(decision for decision in draft.decisions if decision.old == decision.new),
        needed=tuple(dict.fromkeys(draft.needed)),
        warnings=tuple(dict.fromkeys([*_doubts(draft, folder, inherited)])),
        assessment=assessment,
    )


def _check_old(draft: Draft) -> None:
    """Find the year that the old periods were written for, and refuse a stock with a fault."""
    nodes = nodes_of(draft.document.data, draft.model)
    draft.written_for = max(draft.written_for, periods.written_for(nodes, draft.old_year))
    try:
        check_stock(draft.old)
    except InputError:
        if not draft.old_year < draft.written_for <= draft.last_year or cut_notes(draft.old):
            raise
        # Its periods are ahead of its rows, so last year's model is the one that a cut gives.
        ahead = with_overrides(draft.old, {"last_year": draft.written_for})
        draft.old = with_overrides(ahead, {"last_year": draft.old_year})
        check_stock(draft.old)


def _nodes(draft: Draft) -> list[Node]:
    """List the values as they now stand, but for scenarios that have a last year of their own."""
    nodes = nodes_of(draft.document.data, draft.model)
    return _following(draft, nodes)


def _following(draft: Draft, nodes: Sequence[Node]) -> list[Node]:
    scenarios = draft.document.data.get("scenarios", {})
    return [node for node in nodes if "last_year" not in scenarios.get(node.scenario, {})]


def _move_years(draft: Draft) -> None:
    every = nodes_of(draft.document.data, draft.model)
    nodes = _following(draft, every)
    for node in every:
        if node.keys == ("last_year",) and node.scenario is None:
            draft.move(node, draft.last_year, "The year of the last fishery.")
        elif node.keys == ("last_year",) and not node.is_inherited:
            draft.keep(node, "The scenario has a last year of its own, so none of its keys move.")
    for node in (node for node in nodes if node.keys and not node.is_inherited):
        in_model = node.keys[0] in MODEL_KEYS
        if node.type is Years:
            (blocks.move_block if in_model else periods.move_period)(draft, node)
        elif periods.is_year(node) and not in_model and node.keys != RISK_YEAR:
            periods.move_year(draft, node)
    periods.date_risk_scores(draft)
    for node in nodes:
        if node.type is Deviations and node.scenario is None:
            blocks.start_deviations(draft, node)
    former, draft.model = draft.model, draft.stock().require_model()
    blocks.rename_parameters(draft, former, draft.model)
    inputs.carry_forward(draft, _nodes(draft))


def _add_history(
    draft: Draft,
    stock: Stock,
    fit: Assessment | Path | str | bool,
    gmacs_version: str | None,
    progress: Callable[[str], None],
) -> Assessment | None:
    """Add last year's advice to the history if it is not there, and give the fit that it is of."""
    if stock.advice is None:
        return None
    node, year = history.history_node(_nodes(draft)), draft.old_year + 1
    row, assessment = history.recorded(draft, node).get(year), None
    is_recorded = row is not None and row.ofl is not None
    if fit is not False and not (is_recorded and fit is True):
        assessment = _last_years_fit(stock, fit, gmacs_version, progress)
        _require_same_year(draft, stock, assessment)
    if is_recorded:
        reason = f"It already has the advice for {year}, which stands."
        draft.decisions.append(Decision("advice.history", str(year), str(year), reason))
    elif assessment and assessment.fit and assessment.fit.has_failed:
        draft.warnings.append(
            f"The advice for {year} is left out of the history, as last year's fit failed."
        )
    elif assessment:
        advice = advise(_under_its_rule(draft, stock, assessment), standard_errors=False)
        history.add_advice(draft, node, advice)
        draft.warnings += [f"The advice for {year}: {doubt}" for doubt in advice.notes]
    history.list_gaps(draft, history.history_node(_nodes(draft)))
    return assessment


def _under_its_rule(draft: Draft, stock: Stock, assessment: Assessment) -> Assessment:
    """Give a fit the scenario that was named, if it is of that model. Warn of any other rule."""
    fitted, is_named = assessment.stock, stock.scenario != draft.old.scenario
    if fitted.advice is None or (is_named and fitted.model == stock.model):
        return attrs.evolve(assessment, stock=stock)
    assert stock.advice is not None
    keys = [
        f"advice.{key}"
        for key in ("rule", "directed", "future", "currency")
        if getattr(fitted.advice, key) != getattr(stock.advice, key)
    ]
    keys += ["scenario"] * (fitted.scenario != stock.scenario)
    if keys:
        draft.warnings.append(
            f"The history's new advice is that of the fit of '{fitted.label}', which differs from "
            f"'{stock.label}' in its {' and '.join(keys)}. Check that it is what was adopted."
        )
    return assessment


def _last_years_fit(
    stock: Stock,
    fit: Assessment | Path | str | bool,
    gmacs_version: str | None,
    progress: Callable[[str], None],
) -> Assessment:
    if isinstance(fit, Assessment):
        return fit
    if fit is True:
        run, files = stock.original_run, input_files(stock)
        estimates = [path for path in files if path.name.lower() == "gmacs.par"]
        if not (run and run.reproduced and estimates and stock.path):
            progress("Fitting last year's model for its advice. A saved fit would spare this.")
            return assess(stock, uncertainty=False, progress=progress)
        fit = estimates[0]
    path = Path(str(fit))
    if path.suffix.lower() != ".par":
        return load_fit(path / FILE_NAME if path.is_dir() else path)
    problem, remedy = "a .par file is for a GMACS folder", "Give a saved fit"
    require(stock.original_run and stock.path, problem, remedy, str(path))
    at_estimates = assess(str(stock.path), at=path, gmacs_version=gmacs_version)
    return attrs.evolve(
        at_estimates, stock=attrs.evolve(at_estimates.stock, advice=stock.advice, units=stock.units)
    )


def _require_same_year(draft: Draft, stock: Stock, assessment: Assessment) -> None:
    fitted, fit = assessment.stock, assessment.require_fit("Last year's advice")
    last_year = fitted.require_model().last_year
    require(
        last_year == draft.old_year,
        f"this fit ends in {last_year}, and the stock in {draft.old_year}",
        "Give last year's fit of this stock, or none",
        fitted.where,
    )
    if not fit.optimised and not any(f.name.lower().endswith(".par") for f in fitted.inputs):
        draft.warnings.append("The history's new advice is from parameters that were not fitted.")
    names = [{row.series for row in s.require_model().data.catch} for s in (fitted, stock)]
    if fitted.name != stock.name or (all(names) and names[0] != names[1]):
        draft.warnings.append(
            f"Last year's advice is from a fit of '{fitted.label}', which may not be this stock."
        )


def _list_words(draft: Draft) -> None:
    """List the acceptances and the prose that name a year. Only their author can renew them."""
    for name in draft.old.accept:
        if year := re.search(r"\d{4}(-\d{4})?$", name):
            reason = "It covers only its own years, so that a new year's slip is still raised."
            draft.decisions.append(Decision(f"accept.{name}", year[0], year[0], reason))
    recent = re.compile(f"{draft.old_year}|{draft.old_year + 1}")
    data, reason = draft.document.data, "Your words name last year, and may be out of date."
    keys = [k for k in ("name", "title", "source", "description") if recent.search(data.get(k, ""))]
    lines = [str(n) for n, text in draft.document.comments().items() if recent.search(text)]
    if listed := ", ".join([*keys, *[f"comments on lines {', '.join(lines)}"] * bool(lines)]):
        draft.decisions.append(Decision(listed, "", "", reason))


def _doubts(draft: Draft, folder: Path, inherited: Sequence[str]) -> Iterator[str]:
    """Check the new definition as `crabstock check` would, and that it leaves old years alone."""
    yield from inherited
    yield from draft.warnings
    if keys := [decision.key for decision in draft.decisions if decision.review]:
        listed = ", ".join(keys[:_KEYS_SHOWN])
        more = f" and {len(keys) - _KEYS_SHOWN} more" * (len(keys) > _KEYS_SHOWN)
        yield f"The update had to guess what was meant by {listed}{more}. Review those keys."
    try:
        new = load_stock(folder.absolute() / DEFINITION)
        echo = check_stock(new)
        if changed := _changed_predictions(draft.old, new):
            yield (
                f"At the starting values, the update changes the predicted {' and '.join(changed)} "
                f"of old years. Look for a block that now holds in {draft.old_year + 1}, or that "
                "counts from the last year."
            )
        yield from (*check_data(new), *echo.warnings)
    except InputError as error:
        yield f"The new definition needs an edit before it will run: {error}"


def _changed_predictions(old: Stock, new: Stock) -> list[str]:
    """Name the kinds of prediction that differ. With new rows the two cannot be compared."""
    before, after = (stock.require_model().data for stock in (old, new))
    if attrs.evolve(before, covariates=()) != attrs.evolve(after, covariates=()):
        return []
    predictions = []
    with np.errstate(all="ignore"):
        for objective in map(Objective, (old, new)):
            fits, theta = objective.fits(objective.table.start), objective.table.start
            predictions.append(
                {kind: fits[kind]["predicted"] for kind in ("catches", "indices", "compositions")}
                | {"MMB": objective.history(theta).mmb[: len(old.require_model().years)]}
            )
    return [
        kind
        for kind, values in predictions[0].items()
        if not np.allclose(values, predictions[1][kind], rtol=1e-9, atol=0, equal_nan=True)
    ]


def _default_folder(stock: Stock, last_year: int) -> Path:
    stem = re.sub(r"[^\w-]+", "-", stock.name).strip("-")[:80] or "stock"
    return Path(f"{stem}-to-{last_year}" if re.search(r"\d{4}", stem) else f"{stem}-{last_year}")


def _require_free(
    folder: Path, files: Mapping[str, bytes], read: Sequence[Path | str], force: bool
) -> None:
    if gmacs.is_folder(folder):
        problem = "a definition here would hide this GMACS folder from crabstock"
        raise InputError(problem, "Give --out a folder of its own", str(folder))
    # A table that both definitions read would take the new rows into the old one.
    protect_inputs([folder / name for name in files], read)
    if not force and (present := next(filter(Path.is_file, changed_files(folder, files)), None)):
        remedy = "Choose another folder with --out, or add --force to replace it"
        raise InputError("this file would be overwritten", remedy, str(present))
