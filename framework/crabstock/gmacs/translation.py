"""What the parts of a translation share: the folder, its notes, constants and parameters."""

import math
from collections.abc import Mapping
from typing import Any

import attrs

from crabstock.definition.parameters import Deviations, Parameter, Prior
from crabstock.errors import first_few, located
from crabstock.gmacs.folder import Folder
from crabstock.gmacs.slots import Slot
from crabstock.gmacs.tokens import Place
from crabstock.plugins.registry import registry

_ROUNDING = 1e-7
"""How far past a bound a printed estimate may lie."""


class FolderNote(str):
    """A warning about the folder's files or GMACS's run, which a converted model leaves behind."""

    __slots__ = ()


class Translation:
    """The state of one folder's translation, which every part of it takes as `t`."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.version = folder, folder.version
        self.data, self.frame, self.control = folder.data, folder.data.frame, folder.control
        self.constants: dict[str, float] = {}
        self.covariates: dict[str, dict[int, float]] = {}
        self.series_names: list[str] = []
        self._notes: dict[tuple[str, str], list[int]] = {}
        self._of_folder: set[str] = set()
        self._used: set[Slot] = set()

    def note(self, place: Place, message: str) -> None:
        """Warn of something that holds for the model, however it is written."""
        lines = self._notes.setdefault((place.path.name, message), [])
        if place.line not in lines:
            lines.append(place.line)

    def note_on_folder(self, place: Place, message: str) -> None:
        """Warn of something that concerns only how the folder was read."""
        self._of_folder.add(message)
        self.note(place, message)

    def notes(self) -> tuple[str, ...]:
        """Give one note for each message, however many lines it concerns."""
        notes = []
        for (file, message), lines in self._notes.items():
            text = f"{file}, line{'s' * (len(lines) > 1)} {first_few(sorted(lines), 3)}: {message}"
            notes.append(FolderNote(text) if message in self._of_folder else text)
        return tuple(notes)

    def add_constant(self, component: str, value: float) -> None:
        """Add to a component a term of GMACS's objective that no parameter moves."""
        if value:
            self.constants[component] = self.constants.get(component, 0.0) + value

    def parameter(self, slot: Slot) -> Parameter:
        """Translate a slot, with its bounds, prior and phase, to the natural scale."""
        start = self._start(slot)
        if slot.moved and not slot.estimated:
            self.note(
                slot.place,
                "this fixed value is not strictly within its bounds, so GMACS uses their "
                "midpoint instead, and so does crabstock. Widen the bounds to use the value.",
            )
        if slot.estimated and slot.bounds[0] == -math.inf:
            self.note_on_folder(
                slot.place,
                "GMACS takes the log of this lower bound, so its own fit cannot be trusted.",
            )
        scale = _exp if slot.logged else float
        with located(str(slot.place)):
            if not slot.estimated:
                return Parameter(scale(start), fixed=True, origin=slot.origin)
            return Parameter(
                scale(start),
                (scale(slot.bounds[0]), scale(slot.bounds[1])),
                self._prior(slot),
                log=slot.logged,
                prior_on_log=slot.prior_on_log,
                phase=slot.phase,
                origin=slot.origin,
            )

    def deviations(self, slots: Mapping[str, Slot], **penalties: Any) -> Deviations:
        """Translate a vector of deviations. The first slot gives the bounds and phase of all."""
        starts = {label: self._start(slot) for label, slot in slots.items()}
        first = next(iter(slots.values()))
        if penalties.get("sum_to_zero"):
            mean = sum(starts.values()) / len(starts)
            starts = {label: start - mean for label, start in starts.items()}
        alike = len(set(starts.values())) == 1
        with located(str(first.place)):
            deviations = Deviations(
                next(iter(starts.values())) if alike else starts,
                fixed=not first.estimated,
                origin=first.origin.rpartition("[")[0],
                **penalties,
            )
            if first.estimated:
                return attrs.evolve(deviations, bounds=first.bounds, phase=first.phase)
        return deviations

    def idle_value(self, slot: Slot) -> float:
        """Give the value of a deviation that only its penalties see. A fit would take it to 0."""
        self._used.add(slot)
        return slot.value if self.folder.at or not slot.estimated else 0.0

    def settle_unused(self) -> None:
        """Account for parameters that GMACS estimates although nothing depends on them."""
        for slot in self.control.slots:
            if not slot.estimated or slot in self._used:
                continue
            if slot.prior not in (None, "uniform"):
                raise slot.place.refusal(
                    f"estimating {slot.name}",
                    "nothing in this model depends on it but its own prior",
                    "Give it a negative phase",
                )
            if slot.prior:
                natural = slot.logged and not slot.prior_on_log
                lower, upper = map(_exp if natural else float, slot.bounds)
                if not 0 < upper - lower < math.inf:
                    raise slot.place.error(
                        "these bounds leave no room", "Put the lower bound first"
                    )
                self.add_constant("priors", math.log(upper - lower))
            self.note_on_folder(
                slot.place, "this has a phase but no effect, so it is not estimated."
            )

    def _start(self, slot: Slot) -> float:
        self._used.add(slot)
        lower, upper = slot.bounds
        if not math.isfinite(slot.value):
            raise slot.place.error(
                "this initial value is not strictly within its bounds, which have no midpoint",
                "Move the value, or raise the lower bound above 0",
            )
        if not slot.estimated or lower <= slot.value <= upper:
            return slot.value
        nearest = min(max(slot.value, lower), upper)
        if abs(slot.value - nearest) > _ROUNDING * max(1, abs(nearest)):
            source = self.folder.starts or slot.place.path
            problem = f"{source.name} puts {slot.name} outside these bounds"
            if self.folder.at or not self.folder.starts:
                raise slot.place.error(problem, "Widen them, or use values from this model")
            self.note_on_folder(slot.place, f"{problem}, so it starts from the nearer one.")
        return nearest

    def _prior(self, slot: Slot) -> Prior | None:
        if slot.prior is None:
            return None
        if slot.prior == "beta" and slot.logged and not slot.prior_on_log:
            raise slot.place.refusal(
                "a beta prior on selectivity or retention",
                "GMACS scales the value by the logs of its bounds",
                "Use another prior",
            )
        first, second = slot.prior_numbers
        needs_both = slot.prior in ("beta", "gamma")
        if slot.prior != "uniform" and (second <= 0 or (needs_both and first <= 0)):
            self.note(
                slot.place,
                "GMACS drops this prior, whose spread is not above 0; so does crabstock.",
            )
            return None
        options = dict(
            zip(
                attrs.fields_dict(registry().find("prior", slot.prior)),
                (first, second),
                strict=False,
            )
        )
        return Prior(slot.prior, options)


def _exp(value: float) -> float:
    """Exponentiate, and round away the digits that a log and its inverse add to a typed number."""
    return float(f"{math.exp(min(value, 700)):.14g}")
