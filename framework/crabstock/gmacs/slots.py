"""GMACS's parameters, in the order of its .par and .pin files."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

import attrs

from crabstock.errors import InputError, unknown
from crabstock.gmacs.tokens import Cell, Place, Tokens
from crabstock.gmacs.versions import Version

GROUPS = (
    *("theta", "G_pars_est", "M_pars_est", "S_pars_est"),
    *("log_fbar", "log_fdev", "log_foff", "log_fdov", "rec_dev_est", "logit_rec_prop_est"),
    *("log_vn", "survey_q", "log_add_cv", "par_devs"),
)
COLUMNS = (
    *("initial value", "lower bound", "upper bound"),
    *("prior type", "prior's first number", "prior's second number", "phase"),
)
PRIORS = {-1: None, 0: "uniform", 1: "normal", 2: "lognormal", 3: "beta", 4: "gamma"}
_LABEL = re.compile(r"\s*#\s*(\w+(?:\[\d+\])?):\s*")


@attrs.define(eq=False, kw_only=True)
class Slot:
    """One parameter. `value` and `bounds` are GMACS's: if `logged`, the log of a definition's.

    `name` heads it in a .par file, and `origin` is its name in a definition. `moved` says that
    GMACS does not start from the file's value.
    """

    name: str
    origin: str
    place: Place
    value: float
    bounds: tuple[float, float]
    phase: int
    logged: bool = False
    prior: str | None = None
    prior_on_log: bool = False
    prior_numbers: tuple[float, float] = (0.0, 0.0)
    moved: bool = False

    @property
    def estimated(self) -> bool:
        """Whether its phase is positive, and within the run's last phase."""
        return self.phase > 0

    def kept_as_log(self) -> "Slot":
        """Mark a value that a definition too holds as a log, and take the logs of its prior's."""
        self.logged = False
        self.prior_numbers = (log(self.prior_numbers[0]), log(self.prior_numbers[1]))
        return self


class Slots:
    """All of a model's parameters, by ADMB's groups and in their order."""

    def __init__(self, version: Version, last_phase: int) -> None:
        self._groups: dict[str, list[Slot]] = {group: [] for group in GROUPS}
        self._renamed = {"theta": "T_pars_est"} if version.leading_parameters_vary else {}
        self._last_phase = last_phase

    def __iter__(self) -> Iterator[Slot]:
        return (slot for group in self._groups.values() for slot in group)

    def count(self, group: str) -> int:
        """Count the parameters that a group has so far."""
        return len(self._groups[group])

    def number(self, group: str, slot: Slot) -> int:
        """Give a parameter's place in its group, counting from 1."""
        return self._groups[group].index(slot) + 1

    def add(
        self,
        group: str,
        start: float | None,
        bounds: tuple[float, float],
        phase: int,
        place: Place,
        name: str = "",
        origin: str = "",
    ) -> Slot:
        """Add a parameter. As in ADMB, a start not strictly within its bounds is their midpoint."""
        name = name or f"{self._renamed.get(group, group)}[{self.count(group) + 1}]"
        inside = start is not None and bounds[0] < start < bounds[1]
        value = start if inside and start is not None else sum(bounds) / 2
        slot = Slot(
            name=name,
            origin=origin or name,
            place=place,
            value=value,
            bounds=bounds,
            phase=-1 if phase > self._last_phase and group != "par_devs" else phase,
            moved=start is not None and value != start,
        )
        self._groups[group].append(slot)
        return slot

    def add_row(self, group: str, row: Sequence[Cell], logged: bool = False) -> Slot:
        """Add a parameter from cells in the order of COLUMNS."""
        start, lower, upper = (log(cell.value) if logged else cell.value for cell in row[:3])
        slot = self.add(group, start, (lower, upper), row[6].integer(), row[0].place)
        slot.logged = logged
        slot.prior = row[3].choice(PRIORS) if slot.estimated else None
        slot.prior_numbers = (row[4].value, row[5].value)
        return slot

    def load(self, tokens: Tokens) -> None:
        """Take every value from a .par or .pin file, which GMACS reads by position alone."""
        slots = list(self)
        self._check_labels(tokens)
        values = [tokens.cell(f"the value of {slot.name}").value for slot in slots]
        if tokens.left:
            tokens.word("")
            problem = f"expected the {len(slots)} values of this model, but there are more"
            raise tokens.place.error(problem, "Use a file that this model wrote")
        for slot, value in zip(slots, values, strict=True):
            slot.value, slot.moved = value, False

    def text(self, estimates: Mapping[str, float]) -> str:
        """Write the text of a .pin file. `estimates` are by origin, on a definition's scale."""
        origins = {slot.origin for slot in self}
        for origin in estimates:
            if origin not in origins:
                raise unknown("GMACS parameter", origin, sorted({slot.name for slot in self}))
        lines = []
        for name, slots in self._by_name().items():
            values = [float(estimates.get(slot.origin, math.nan)) for slot in slots]
            values = [
                slot.value if math.isnan(value) else log(value) if slot.logged else value
                for slot, value in zip(slots, values, strict=True)
            ]
            lines += [f"# {name}:", " ".join(map(repr, values))]
        return "\n".join(lines) + "\n"

    def _by_name(self) -> dict[str, list[Slot]]:
        named: dict[str, list[Slot]] = {}
        for slot in self:
            named.setdefault(slot.name, []).append(slot)
        return named

    def _check_labels(self, tokens: Tokens) -> None:
        """Where the file has ADMB's headings, each must have this model's number of values."""
        wanted = {_alias(name): len(slots) for name, slots in self._by_name().items()}
        found: list[tuple[str, int, list[str]]] = []
        for number, line in enumerate(tokens.lines, start=1):
            if match := _LABEL.fullmatch(line):
                found.append((match[1], number, []))
            elif found:
                found[-1][2].extend(line.partition("#")[0].split())
        if not found or not all(_alias(name).partition("[")[0] in GROUPS for name, *_ in found):
            return
        for name, number, values in found:
            if len(values) != wanted.get(_alias(name), 0):
                raise InputError(
                    f"expected {wanted.get(_alias(name), 'no')} values for {name}, "
                    f"but found {len(values)}",
                    "Use a file that this model wrote, or delete an out-of-date pin file",
                    str(Place(tokens.path, number)),
                )


def _alias(name: str) -> str:
    return name.replace("T_pars_est", "theta")


def log(value: float) -> float:
    """Take the natural logarithm, with -inf for 0 or less."""
    return math.log(value) if value > 0 else -math.inf
