"""The GMACS folder behind a stock, with the stock's parameter values in GMACS's slots."""

import math
from collections.abc import Callable
from pathlib import Path

import attrs
import numpy as np

from crabstock.definition.loading import read_stock
from crabstock.definition.stock import Stock
from crabstock.errors import InputError, first_few
from crabstock.estimation.random_effects import refuse_random_effects
from crabstock.gmacs.control_file import ControlFile
from crabstock.gmacs.finding import is_folder
from crabstock.gmacs.folder import Folder, load
from crabstock.gmacs.slots import Slot
from crabstock.gmacs.stock import translate
from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array

_SAME_COMPONENT = 1e-4
"""In units of the objective."""
_SAME_MMB = 1e-6
_ROUNDING = 1e-7
_MOST_NAMED = 5


@attrs.frozen(eq=False)
class SlotMap:
    """Where each of GMACS's parameters stands in the table of a stock's `objective`.

    A slot that is not among `positions` has no effect on the model, and keeps its value.
    """

    objective: Objective
    slots: list[Slot]
    positions: dict[int, int]

    def values(self, theta: Array) -> Array:
        """Every slot's value on GMACS's scale: (..., slot)."""
        table, shape = self.objective.table, np.shape(theta)[:-1]
        values = table.values(theta)
        natural = values[np.arange(len(table.names))] * np.ones((*shape, 1))
        for deviations in self.objective.deviation_sets:
            if deviations.centred:
                natural[..., deviations.index] = deviations(values)
        result = np.array([_idle_value(slot) for slot in self.slots]) * np.ones((*shape, 1))
        result[..., list(self.positions)] = natural[..., list(self.positions.values())]
        logged = [number for number in self.positions if self.slots[number].logged]
        with np.errstate(all="ignore"):
            result[..., logged] = np.log(result[..., logged])
        return result


@attrs.frozen(eq=False)
class Counterpart:
    """The folder as GMACS would hold it when started from our pin.

    `objective` is the folder's model, whose starts are those values and whose rows know their
    lines in the data file. It has been shown to give the stock's own objective and MMB.
    """

    stock: Stock
    folder: Folder
    objective: Objective
    slot_map: SlotMap
    values: list[float]

    @property
    def composition_names(self) -> list[str]:
        """The series under each of GMACS's numbers, with "" for a number that has none."""
        joined = sorted({part.joined for part in self.folder.control.parts})
        names = dict(zip(joined, self.objective.model.compositions, strict=True))
        return [names.get(number, "") for number in range(max(joined, default=-1) + 1)]

    def components(self, change: Callable[[ControlFile], ControlFile]) -> dict[str, float]:
        """Compute the objective's components at these values, with a changed control file."""
        folder = _load(self.stock)
        objective = _at(attrs.evolve(folder, control=change(folder.control)), self.values)
        with np.errstate(all="ignore"):
            return objective.components(objective.table.start)


def folder_path(stock: Stock) -> Path:
    """Find the GMACS folder, or run file, behind a stock or its definition."""
    path = stock.path if stock.model else None
    if path and path.suffix.lower() == ".toml":
        if path.is_file() and (named := read_stock(path).gmacs):
            return path.parent / named
    elif path and is_folder(path):
        return path
    raise InputError(
        "results can be written as GMACS's files only for a model read from a GMACS folder",
        'Give the folder, or a definition with gmacs = "FOLDER"; --at then takes a saved fit',
        stock.where,
    )


def counterpart_of(stock: Stock, objective: Objective, theta: Array) -> Counterpart:
    """Raise an InputError unless the folder's model at these values is the stock's."""
    refuse_random_effects(objective, "GMACS", "Leave out --gmacs-out, or remove random = true")
    slot_map = _slot_map(stock, objective)
    values = [
        _within_bounds(stock, slot, value)
        for slot, value in zip(slot_map.slots, slot_map.values(theta).tolist(), strict=True)
    ]
    folder = _load(stock)
    theirs = _at(folder, values)
    with np.errstate(all="ignore"):
        _require_same(stock, objective, theta, theirs)
    return Counterpart(stock, folder, theirs, slot_map, values)


def _load(stock: Stock) -> Folder:
    run = stock.original_run
    return load(folder_path(stock), version=run.version if run else None)


def _at(folder: Folder, values: list[float]) -> Objective:
    for slot, value in zip(folder.control.slots, values, strict=True):
        slot.value, slot.moved = value, False
    return Objective(translate(attrs.evolve(folder, at=True)))


def _slot_map(stock: Stock, objective: Objective) -> SlotMap:
    """By the parameters' names, because a changed definition no longer knows their origins."""
    folder = _load(stock)
    ours, theirs = objective.table, Objective(translate(folder)).table
    position = {name: index for index, name in enumerate(ours.names)}
    names = {p.origin: name for name, p in zip(theirs.names, theirs.parameters, strict=True)}
    slots = list(folder.control.slots)
    wanted = {n: names[slot.origin] for n, slot in enumerate(slots) if slot.origin in names}
    if lost := [name for name in wanted.values() if name not in position]:
        raise _changed(stock, f"it lacks GMACS's {first_few(lost, _MOST_NAMED)}")
    origins = {slot.origin for slot in slots}
    known = {n for n, p in zip(theirs.names, theirs.parameters, strict=True) if p.origin in origins}
    if added := [ours.names[i] for i in ours.estimated if ours.names[i] not in known]:
        raise _changed(stock, f"GMACS has no parameter for {first_few(added, _MOST_NAMED)}")
    return SlotMap(objective, slots, {number: position[name] for number, name in wanted.items()})


def _idle_value(slot: Slot) -> float:
    """Put an F deviation that only its penalties see at their optimum, as the objective does."""
    is_deviation = slot.name.startswith(("log_fdev", "log_fdov"))
    return 0.0 if is_deviation and slot.estimated else slot.value


def _within_bounds(stock: Stock, slot: Slot, value: float) -> float:
    """ADMB refuses a pin with a value outside its bounds, be it only by rounding."""
    if math.isclose(value, slot.value, rel_tol=1e-12) and not slot.estimated:
        return slot.value
    nearest = min(max(value, slot.bounds[0]), slot.bounds[1])
    if abs(value - nearest) <= _ROUNDING * max(1, abs(nearest)):
        return nearest
    if slot.estimated:
        raise _changed(stock, f"{slot.name} is {value:g}, outside its bounds in the control file")
    return value


def _require_same(stock: Stock, ours: Objective, theta: Array, theirs: Objective) -> None:
    if ours.axes != theirs.axes:
        raise _changed(stock, "its years, seasons, fleets or classes of crab differ")
    new, old = ours.components(theta), theirs.components(theirs.table.start)
    differing = [
        name
        for name in new | old
        if not np.isclose(
            new.get(name, 0), old.get(name, 0), rtol=1e-10, atol=_SAME_COMPONENT, equal_nan=True
        )
    ]
    if differing:
        named = first_few(differing, _MOST_NAMED)
        raise _changed(stock, f"at the same parameters GMACS would differ in {named}")
    mmb = ours.history(theta).mmb, theirs.history(theirs.table.start).mmb
    if not np.allclose(*mmb, rtol=_SAME_MMB, atol=0, equal_nan=True):
        raise _changed(stock, "at the same parameters GMACS would differ in MMB")


def _changed(stock: Stock, how: str) -> InputError:
    return InputError(
        f"this model is no longer that of its GMACS folder, so GMACS's files cannot hold it: {how}",
        "Make the change in a copy of the folder's own files, or do without --gmacs-out",
        stock.where,
    )
