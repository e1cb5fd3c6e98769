"""Every fault of a stock that cannot be used, for `crabstock check`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import attrs

from crabstock import sources
from crabstock.checking.echo import check_stock
from crabstock.definition.curves import Curve
from crabstock.definition.cutting import Cut, last_year_of_data
from crabstock.definition.faults import Faults, replaced
from crabstock.definition.loading import with_scenario
from crabstock.definition.model import Model
from crabstock.definition.salvage import Salvager
from crabstock.definition.stock import Stock
from crabstock.definition.validation import validate_data
from crabstock.errors import InputError, located, unknown
from crabstock.model.builder import Builder
from crabstock.model.curves import Curves
from crabstock.model.fishing import FishingMortality
from crabstock.model.gear import Gear
from crabstock.model.growth import GrowthMatrices
from crabstock.model.mortality import NaturalMortality, season_shares
from crabstock.model.observations.indices import Indices
from crabstock.model.priors import Priors
from crabstock.model.recruitment import Recruitment
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.validation.structuring import option_fields

# The kind of plugin that stands under each key; * is any name.
_KINDS = {
    "model.population.weight": "size-relation",
    "model.population.mature": "selectivity",
    "model.population.legal": "selectivity",
    "model.molting": "selectivity",
    "model.maturing": "selectivity",
    "model.growth.increment": "size-relation",
    "model.growth.distribution": "growth",
    "model.fleets.*.selectivity": "selectivity",
    "model.fleets.*.retention": "selectivity",
    "model.indices.*.likelihood": "index-likelihood",
    "model.compositions.*.likelihood": "composition-likelihood",
    "advice.rule": "harvest-rule",
    "regimes.detectors.*": "regime-detector",
}


def find_faults(
    source: str, overrides: Mapping[str, Any], gmacs_version: str | None = None
) -> list[InputError]:
    """List the faults of a stock, its tables and its scenarios.

    Parameters
    ----------
    source
        A STOCK argument.
    overrides
        Keys of the definition to change, as a nested table.
    gmacs_version
        For a GMACS folder, the version to follow.

    Returns
    -------
    list of InputError
        In the order met. A check that needs a faulty value is not made, so no fault is a mere
        consequence of another.
    """
    faults = Faults()
    with faults.guard():
        path, scenario = sources.locate(source)
        definition = sources.definition_in(path)
        salvager = Salvager(faults, definition.parent if definition else Path())
        stock = _base(path, definition, salvager, gmacs_version)
        if scenario not in (None, stock.scenario):
            if scenario not in stock.scenarios:
                raise unknown("scenario", scenario, stock.scenario_names, stock.where)
            where = f"{stock.where}, scenario {scenario}"
            stock = salvager.overridden(stock, stock.scenarios[scenario], where)
            stock = replaced(stock, scenarios={})
        stock = salvager.overridden(stock, overrides, f"{stock.where} with --set")
        load = partial(sources.load_stock, source, overrides, gmacs_version=gmacs_version)
        _examine(stock, salvager, load)
        of_base = attrs.evolve(faults, found=dict(faults.found))
        for name in stock.scenarios:
            with faults.guard():
                for error in _scenario_faults(
                    stock, name, Salvager(of_base, salvager.folder), load
                ):
                    faults.add(error)
    return faults.grouped()


def _base(path: Path, definition: Path | None, salvager: Salvager, version: str | None) -> Stock:
    if definition is None:
        return sources.load_stock(path, gmacs_version=version)
    stock = salvager.definition(definition.name)
    if stock.gmacs is None:
        return stock
    bare = Stock(name="", gmacs=stock.gmacs, gmacs_version=stock.gmacs_version, path=stock.path)
    folder = replaced(sources.load_stock(bare, gmacs_version=version), scenarios=stock.scenarios)
    return salvager.overridden(folder, stock.additions, stock.where)


def _scenario_faults(
    stock: Stock, name: str, of_base: Salvager, load: Callable[[], Stock]
) -> Iterator[InputError]:
    """Those that the stock has only under this scenario."""
    known, where = of_base.faults.found, f"{stock.where}, scenario {name}"
    salvager = Salvager(Faults(dict(known), of_base.faults.count), of_base.folder)
    changed = salvager.overridden(stock, stock.scenarios[name], where)
    _examine(changed, salvager, lambda: with_scenario(load(), name))
    shared = {(error.problem, _plain_key(error.where)) for error in known.values()}
    for error in salvager.faults.found.values():
        if (error.problem, _plain_key(error.where)) not in shared:
            place = error.where if where in error.where else f"{error.where} (scenario {name})"
            yield InputError(error.problem, error.remedy, place)


def _examine(stock: Stock, salvager: Salvager, load: Callable[[], Stock]) -> None:
    """Check each part on its own; and the whole, as `load` gives it, if they are all sound."""
    faults, model = salvager.faults, stock.model
    bad_plugins = _check_plugins(stock, salvager)
    with faults.guard():
        if model is not None and last_year_of_data(model) > model.last_year:
            whole, model = model, None  # one that cannot be cut yet has no years to be judged by
            model = Cut(whole, whole.last_year, last_year_of_data(whole), None).of_model()
    if model is not None:
        before = faults.count
        with faults.guard():
            validate_data(model, stock.where, faults.guard)
        parts = Faults(count=faults.count)
        with parts.guard():
            _build_parts(model, stock.where, parts, with_data=faults.count == before)
        for error in parts.found.values():
            if not _plain_key(error.where).startswith(bad_plugins):
                faults.add(error)
        with faults.guard():
            for fleet in stock.advice.directed if stock.advice else ():
                if fleet not in model.fleets:
                    faults.add(unknown("fleet", fleet, model.fleets, f"{stock.where}, key advice"))
        with faults.guard():
            if stock.advice:
                stock.advice.check_against(model, stock.where)
    if not faults.count:
        with faults.guard():
            check_stock(attrs.evolve(load(), scenarios={}, compare_with=()))


def _check_plugins(stock: Stock, salvager: Salvager) -> tuple[str, ...]:
    """List the keys at which a plugin's name or options have faults."""
    faults, bad = salvager.faults, []
    for pattern, kind in _KINDS.items():
        for key, entry in _entries(stock, pattern.split("."), "", faults):
            where, before = f"{stock.where}, key {key.removeprefix('.model')[1:]}", faults.count
            with faults.guard(), located(where):
                name = entry.curve if isinstance(entry, Curve) else entry.name
                if name is not None:
                    plugin = registry().find(kind, name)
                    names = [field.name for field in option_fields(plugin)]
                    # A rule's period is settled only after the fit.
                    beside = ["period"] * (kind == "harvest-rule")
                    if isinstance(entry, Curve):
                        beside = [field.name for field in option_fields(Curve)]
                    what = f"option of '{name}':"
                    given = salvager.known_keys(entry.options, names + beside, where, what)
                    options = {k: v for k, v in given.items() if k in names}
                    salvager.value(options, plugin, where)
            if faults.count > before:
                bad.append(_plain_key(where))
    return tuple(bad)


def _entries(
    value: Any, steps: Sequence[str], key: str, faults: Faults
) -> list[tuple[str, Curve | Method]]:
    """List what stands at the end of the `steps`, each with its key."""
    with faults.guard():
        if type(value) is tuple:
            below = [
                (item, f"{key}[{i}]" if len(value) > 1 else key) for i, item in enumerate(value, 1)
            ]
        elif value is None or not steps:
            return [] if value is None else [(key, value)]
        else:
            step, *steps = steps
            named = value if step == "*" else {step: getattr(value, step)}
            below = [(item, f"{key}.{name}") for name, item in named.items()]
        return [entry for item, at in below for entry in _entries(item, steps, at, faults)]
    return []


def _build_parts(model: Model, where: str, faults: Faults, with_data: bool) -> None:
    """Build each part; those that follow the rows of data, only `with_data` that are sound."""
    try:
        model.check_limits()
    except InputError:
        return  # that fault is known, and a model so large must not be built
    builder, population = Builder(model, where), model.population
    parts: list[Callable[[Builder], object]]
    parts = [Recruitment, NaturalMortality, season_shares, GrowthMatrices, Gear]
    for build in [*parts, *[FishingMortality, Indices] * with_data, Priors]:
        with faults.guard():
            build(builder)
    curves = {"molting": model.molting, "maturing": model.maturing}
    for name in ("weight", "mature", "legal"):
        curves[f"population.{name}"] = getattr(population, name)
    for name in model.fleets:
        for quantity in ("selectivity", "retention"):
            with faults.guard():
                entries = getattr(model.fleets[name], quantity)
                if not any(entry.mirror for entry in entries):
                    curves[f"fleets.{name}.{quantity}"] = entries
    for key, entries in curves.items():
        with faults.guard():
            is_weight = key == "population.weight"
            if entries:
                kind = "size-relation" if is_weight else "selectivity"
                Curves(builder, kind).choose(key, entries, is_weight)


def _plain_key(where: str) -> str:
    """Give the key of a place, whether or not a lone entry is numbered."""
    return where.rpartition(", key ")[2].replace("[1]", "")
