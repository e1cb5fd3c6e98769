"""A stock as it was understood, for `crabstock check`."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from crabstock.api.advice import CatchKindsRule
from crabstock.api.analysis import Analysis, Context
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import best_outlook, objective_of
from crabstock.assessment.harvest_rules import bmsy_period
from crabstock.definition.advice import EconomicYield
from crabstock.definition.curves import Curve
from crabstock.definition.loading import with_scenario
from crabstock.definition.model import Model
from crabstock.definition.parameters import Parameter
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.errors import located
from crabstock.model.objective import Objective
from crabstock.plugins.analyses import named
from crabstock.sources import assess
from crabstock.tables.formatting import table_text
from crabstock.validation.structuring import unstructure


class Section(NamedTuple):
    """One table of the echo. `key` is its key in the JSON."""

    key: str
    title: str
    header: Sequence[str]
    rows: list[Sequence[Any]]


class Echo(NamedTuple):
    """A stock's label, the tables that say how it was understood, and its warnings."""

    label: str
    sections: list[Section]
    warnings: list[str]


def check_stock(stock: Stock) -> Echo:
    """Evaluate the stock and each of its scenarios at their starting values."""
    assessment = _at_start(stock)
    scenarios: list[Sequence[Any]] = [(stock.scenario, stock.description)] * bool(stock.scenario)
    for name in stock.scenarios:
        scenarios.append((name, _at_start(with_scenario(stock, name)).stock.description))
    sections = [Section("overview", "Stock", ["key", "value"], [*_overview(assessment)])]
    if assessment.history:
        objective = objective_of(assessment)
        sections += [_seasons(assessment), _fleets(assessment), _data(objective.model)]
        sections.append(_parameters(objective))
    for key, analysis in _listed(stock).items():
        rows: list[Sequence[Any]] = [*analysis.check(assessment)]
        sections.append(Section(key, key.replace("_", " ").capitalize(), ["key", "value"], rows))
    sections.append(Section("scenarios", "Scenarios", ["name", "description"], scenarios))
    files: list[Sequence[Any]] = [(file.name, file.sha256) for file in stock.inputs]
    sections.append(Section("inputs", "Files", ["name", "sha256"], files))
    notes = [*(assessment.fit.notes if assessment.fit else ()), *assessment.stock.notes]
    notes += () if assessment.fit else assessment.data_warnings  # check_data has a model's
    return Echo(stock.label, [section for section in sections if section.rows], notes)


def _listed(stock: Stock) -> dict[str, Analysis]:
    return {key: owner for key, owner in stock.table_owners().items() if key in stock.tables}


def _at_start(stock: Stock) -> Assessment:
    assessment = assess(stock, optimise=False)
    for analysis in _listed(stock).values():
        list(analysis.check(assessment))
    if stock.advice and assessment.stock.model:
        stock.advice.check_against(assessment.stock.model, stock.where)
    if stock.advice and "period" not in stock.advice.rule.options:
        rule = stock.advice.rule.create("harvest-rule", f"{stock.where}, key advice.rule")
        if assessment.history:
            with located(f"{stock.where}, key advice.rule"):
                outlook = best_outlook(assessment)
                outlook.positions(bmsy_period(rule) or Years())
                if isinstance(rule, CatchKindsRule):
                    rule.ofl_parts(outlook.past_catches)
        elif stock.advice.catches:
            named("advice").run(assessment, {}, Context())
    return assessment


def _overview(assessment: Assessment) -> Iterator[tuple[str, str]]:
    stock, years = assessment.stock, assessment.series.years
    units = ", ".join(f"{k} {v}" for k, v in attrs.asdict(stock.units).items() if v and k != "year")
    about = {"name": stock.name, "title": stock.title, "source": stock.source, "units": units}
    yield from ((key, value) for key, value in about.items() if value)
    yield "years", str(Years.of(years))
    if assessment.history and assessment.fit:
        axes, model = assessment.history.axes, stock.require_model()
        yield "size breaks", ", ".join(f"{size:g}" for size in axes.size_breaks)
        yield "sexes", ", ".join(axes.sexes)
        yield "maturity", ", ".join(axes.maturities) + "; terminal molt" * axes.terminal_molt
        yield "shell", ", ".join(axes.shells)
        yield "molting", _curves(model.molting)
        growth = [e.distribution.name if e.distribution else "matrix" for e in model.growth]
        yield "growth", ", ".join(dict.fromkeys(growth))
        yield "first year", model.initial.kind
        yield "parameters", f"{len(assessment.fit.estimated)} estimated"
        state = "" if assessment.fit.optimised else " at the starting values"
        yield "objective", f"{assessment.fit.objective:.4f}{state}"
    if stock.advice:
        yield "rule", table_text(unstructure(stock.advice.rule))
        if not assessment.survey:
            yield "directed fleets", ", ".join(stock.advice.directed)
        if stock.advice.mey:
            yield from _economic_yield(stock.advice.mey, stock.units.weight)


def _economic_yield(mey: EconomicYield, weight: str) -> Iterator[tuple[str, str]]:
    prices = ", ".join(f"{price:,.10g}" for price in np.atleast_1d(mey.prices))
    yield "MEY prices", f"{prices} {mey.currency}".strip() + f" per {weight or 'unit of weight'}"
    for fleet, days in mey.days_per_f.items():
        daily = f"{mey.daily_cost[fleet]:,.10g} {mey.currency}".strip()
        yield f"MEY cost of {fleet}", f"{days:,.10g} days per unit of F, at {daily} a day"
    if mey.curve:
        yield (
            "MEY recruitment",
            f"{table_text(unstructure(mey.curve))}, steepness {mey.steepness:g}",
        )
    else:
        yield "MEY recruitment", "constant"


def _seasons(assessment: Assessment) -> Section:
    history = assessment.require_history("The seasons")
    axes, rows = history.axes, list[Sequence[Any]]()
    for i, name in enumerate(axes.seasons):
        shares = history.conditions.season_shares[:, i]
        events = {
            "MMB read at its start": i == axes.mmb_season,
            "pulse": axes.pulses[i],
            "molt at its end": i == axes.molt_season,
            "recruits at its end": i == axes.recruitment_season,
        }
        fleets = np.compress(history.f[:, i].any(axis=(0, -1)), axes.fleets)
        share = " to ".join(dict.fromkeys(f"{x:g}" for x in (shares.min(), shares.max())))
        rows.append((name, share, ", ".join(fleets), ", ".join(k for k in events if events[k])))
    return Section("seasons", "Seasons", ["season", "share of M", "fishing", "events"], rows)


def _fleets(assessment: Assessment) -> Section:
    history, rows = assessment.require_history("The fleets"), list[Sequence[Any]]()
    for i, (name, fleet) in enumerate(assessment.stock.require_model().fleets.items()):
        fished = np.compress(history.f[:, :, i].any(axis=(1, 2)), history.axes.all_years)
        rates = ", ".join(dict.fromkeys(f"{entry.rate:g}" for entry in fleet.handling_mortality))
        selectivity = _curves(fleet.selectivity) + f" within {fleet.within}" * bool(fleet.within)
        rows.append(
            (name, str(Years.of(fished)) or "survey", selectivity, _curves(fleet.retention), rates)
        )
    header = ["fleet", "years with F", "selectivity", "retention", "handling mortality"]
    return Section("fleets", "Fleets", header, rows)


def _data(model: Model) -> Section:
    rows: list[Sequence[Any]] = []
    for kind, table, series in [
        ("catch", model.data.catch, model.catches),
        ("index", model.data.indices, model.indices),
        ("composition", model.data.compositions, model.compositions),
    ]:
        for name, spec in series.items():
            of_series = [row for row in table if row.series == name]
            keys = ("fleet", "sex", "fate", "measure")
            about = dict.fromkeys(getattr(row, key, "all") for key in keys for row in of_series)
            what = ", ".join(word for word in about if word != "all")
            rows.append(
                (
                    name,
                    kind,
                    what,
                    len(of_series),
                    str(Years.of(r.year for r in of_series)),
                    f"{spec.weight:g}",
                )
            )
    for name, growth in (("tags", model.data.tags), ("increments", model.data.increments)):
        rows += [(name, "growth", "", len(growth), "", f"{model.growth_data.weight:g}")] * bool(
            growth
        )
    if ogives := model.data.ogives:
        about = dict.fromkeys(getattr(r, key) for key in ("fleet", "sex", "shell") for r in ogives)
        words = [f"{word} shell" if word in ("new", "old") else word for word in about]
        what = ", ".join(word for word in words if word != "all")
        years, weight = str(Years.of(row.year for row in ogives)), f"{model.ogive_data.weight:g}"
        rows.append(("ogives", "maturity", what, len(ogives), years, weight))
    return Section("data", "Data", ["series", "kind", "of", "rows", "years", "weight"], rows)


def _parameters(objective: Objective) -> Section:
    """List the parameters, with one line for a run that differs only in year or number."""

    def described(pair: tuple[str, Parameter]) -> tuple[str, ...]:
        name, spec = pair
        stem, _, last = name.rpartition(".")
        stem = stem if last[:1].isdecimal() else name
        if spec.fixed:
            return stem, f"{spec.start:g}", "", "", "fixed"
        bounds = "" if all(map(math.isinf, spec.bounds)) else "{:g} to {:g}".format(*spec.bounds)
        phase = f"phase {spec.phase}" + ", as a log" * spec.log
        return stem, f"{spec.start:g}", bounds, table_text(unstructure(spec.prior) or ""), phase

    rows: list[Sequence[Any]] = []
    pairs = zip(objective.table.names, objective.table.parameters, strict=True)
    for (_, *about), run in itertools.groupby(pairs, described):
        first, *others = (name for name, _ in run)
        span = f" to {others[-1].rpartition('.')[2]} ({len(others) + 1})" if others else ""
        rows.append((first + span, *about))
    return Section(
        "parameters", "Parameters", ["parameter", "start", "bounds", "prior", "estimated"], rows
    )


def _curves(entries: Sequence[Curve]) -> str:
    def text(entry: Curve) -> str:
        known = f"{entry.known[0]:g}" if len(entry.known) == 1 else "given"
        source = entry.curve or (f"as {entry.mirror}" if entry.mirror else known)
        return " ".join(word for word in (source, entry.sex, str(entry.years)) if word != "all")

    return "; ".join(dict.fromkeys(map(text, entries)))
