"""The derived quantities that can be profiled, and their slopes in the parameters."""

import math
import re
from collections.abc import Collection

import numpy as np

from crabstock.analyses.advice.advising import advice_quantities
from crabstock.analyses.advice.currency import bmsy_label, renamed
from crabstock.api.advice import HarvestRule
from crabstock.assessment.future import outlook_of
from crabstock.assessment.harvest_rules import bmsy_period, closure_threshold
from crabstock.assessment.outlook import year_positions
from crabstock.assessment.sensitivity import RELATIVE_STEP, batches_of
from crabstock.batch import JobError
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.errors import InputError, MissingInformationError, unknown
from crabstock.estimation.hessian import Box
from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array
from crabstock.tables.formatting import with_unit

OPEN = 2
"""The position of ln(status without directed fishing / beta). The margin before is ln(status)."""
_SERIES, _ADVICE = ("mmb", "recruitment"), ("bmsy", "f_msy", "status", "f_ofl", "ofl")
_NAMES = (*_SERIES, "m", *_ADVICE)
_SYNONYMS = {
    **dict.fromkeys(("recruits", "mean_recruitment", "mean_recruits"), "recruitment"),
    **dict.fromkeys(("terminal_mmb", "current_mmb"), "mmb"),
    "natural_mortality": "m",
    "fmsy": "f_msy",
    "fofl": "f_ofl",
}
_AS_ZERO, _ROUNDING = 1e-300, 2e-13


def parsed(name: str, stock: Stock, parameters: Collection[str]) -> tuple[str, Years | None]:
    """Split a name such as mmb.1990 into its kind and years. Raise if the stock has no such."""
    kind, dot, years = name.partition(".")
    kind = kind.lower().replace("-", "_")
    kind = _SYNONYMS.get(kind, kind)
    if kind not in _NAMES or (dot and not (kind in _SERIES and re.match(r"\d|last", years))):
        # A model has hundreds of deviations, which would hide the rest of the list.
        named = [parameter for parameter in parameters if "deviation" not in parameter]
        error = unknown("parameter or quantity", name, [*_NAMES, *named])
        error.remedy += ". Years go after a dot, as in mmb.1990 or recruitment.deviation.1990"
        raise error
    if kind in _ADVICE and stock.advice is None:
        raise MissingInformationError(
            f"a profile of {name} needs a harvest control rule, and this stock has none",
            "Add an [advice] table with a rule and the directed fleets, or profile mmb",
        )
    if not dot:
        return kind, None
    model = stock.require_model()
    period = Years.from_shorthand(years).with_last_year(model.last_year)
    return kind, Years.of(period.require_within(model.first_year, model.last_year))


def on_log_scale(value: Array) -> Array:
    """Take the logarithm, on which a quantity is nearly linear. That of 0 is finite."""
    return np.log(np.maximum(value, _AS_ZERO))


class Quantity:
    """One derived quantity of a model, as a function of its estimated parameters."""

    def __init__(
        self, name: str, objective: Objective, stock: Stock, log_covariance: Array | None
    ) -> None:
        self.kind, years = parsed(name, stock, objective.table.names)
        self._objective, self._advice, self._covariance = objective, stock.advice, log_covariance
        self._rule: HarvestRule | None = None
        if stock.advice:
            self._rule = stock.advice.rule.create("harvest-rule", "key advice.rule")
        if self.kind == "recruitment" and self._rule:
            years = years or bmsy_period(self._rule)
        by_default = Years() if self.kind == "recruitment" else Years.of(objective.axes.years[-1:])
        self._positions = year_positions(objective.axes, years or by_default)
        self._inert = np.zeros(len(objective.table.estimated), dtype=bool)

    @property
    def is_lognormal(self) -> bool:
        """Whether its delta-method interval is lognormal, as elsewhere, and not normal."""
        return self.kind in _SERIES

    @property
    def jumps(self) -> bool:
        """Whether it drops, perhaps to 0, when the directed fishery is closed."""
        return self.kind in ("f_ofl", "ofl")

    def label(self, stock: Stock) -> str:
        """Name it for a reader, with its years and unit."""
        units, every = stock.units, self._objective.axes.years
        years = [every[i] for i in self._positions]
        when = units.year_label(years[0]) if len(years) == 1 else str(Years.of(years))
        mean, coming = len(years) > 1, units.year_label(every[-1] + 1)
        name, unit = {
            "mmb": (f"{'Mean ' * mean}MMB in {when}", units.weight),
            "recruitment": (f"{'Mean r' if mean else 'R'}ecruitment in {when}", units.numbers),
            "m": ("M of mature males", "yr⁻¹"),
            "bmsy": (bmsy_label("Bmsy", stock.biomass_currency), units.weight),
            "f_msy": ("Fmsy", "yr⁻¹"),
            "status": (f"Status in {coming}", renamed("MMB/Bmsy", stock.biomass_currency)),
            "f_ofl": ("F_OFL", "yr⁻¹"),
            "ofl": ("OFL", units.weight),
        }[self.kind]
        return with_unit(name, unit)

    def regions(self, values: Array) -> list[Array]:
        """List the signs of the margins in each region within which the quantity is smooth."""
        if len(values) == 1:
            return [np.zeros(1)]
        can_close = float(closure_threshold(self._rule) > 0)
        # Holding the status settles its side of Bmsy.
        sides = [[0, 1, can_close], [0, -1, can_close]] if self.jumps else [[0, 0, can_close]]
        return list(np.array(sides + [[0, 0, -1]] * int(can_close)))

    def value(self, theta: Array) -> float:
        """Compute it, or raise InputError if the rule has no answer. NaN if the rule lacks it."""
        return float(self._measure(theta[None])[0, 0])

    def values(self, theta: Array) -> Array:
        """Give its logarithm and then any margins; NaN where the model or the rule fails."""
        try:
            with np.errstate(all="ignore"):
                return on_log_scale(self._measure(theta[None])[0])
        except (InputError, np.linalg.LinAlgError):
            return np.full(1, math.nan)

    def slopes(self, theta: Array) -> Array:
        """Difference `values` in each parameter, never across a threshold: (value, parameter).

        The parameters that last had no effect, such as the females', are stepped all at once, by
        unequal amounts. Only if that has an effect are they stepped one by one.
        """
        steps = Box(*self._objective.table.bounds).steps(theta, RELATIVE_STEP)
        inert, moves = self._inert, np.diag(steps)
        together = inert * steps * np.random.default_rng(0).uniform(0.5, 1, len(steps))
        values = self._of_many(theta + np.vstack([0 * steps, together, moves[~inert]]))
        here, stepped = values[0], np.tile(values[0], (len(steps), 1))
        stepped[~inert] = values[2:]
        if inert.any() and not np.abs(values[1] - here).max() < _ROUNDING:
            stepped[inert] = self._of_many(theta + moves[inert])
        if (crossed := (stepped[:, 1:] * here[1:] < 0).any(axis=1)).any():
            steps[crossed] *= -1
            stepped[crossed] = self._of_many(theta - moves[crossed])
        if not np.isfinite(stepped).all():
            raise JobError("the quantity has no finite slope here")
        self._inert = (np.abs(stepped - here) < _ROUNDING / 10).all(axis=1)
        return (stepped - here).T / steps * ~self._inert

    def _of_many(self, thetas: Array) -> Array:
        batches = batches_of(self._objective, thetas)
        return on_log_scale(np.vstack([self._measure(batch) for batch in batches]))

    def _measure(self, thetas: Array) -> Array:
        history = self._objective.history(thetas)
        if self.kind == "m":
            columns = [history.base_mortality]
        elif self.kind in _SERIES:
            series = history.mmb if self.kind == "mmb" else history.total_recruits
            columns = [series[..., self._positions].mean(axis=-1)]
        else:
            assert self._advice is not None
            assert self._rule is not None
            outlook = outlook_of(history, self._advice, self._covariance)
            reference = self._rule.reference_points(outlook)
            advice = advice_quantities(outlook, reference, self._rule.limit(outlook, reference))
            columns = [advice[self.kind]]
            if (self.jumps or self.kind == "status") and np.isfinite(reference.bmsy).all():
                beta, unfished = closure_threshold(self._rule), outlook.mmb_left(0.0)
                columns += [advice["status"], unfished / reference.bmsy / beta if beta else math.e]
        return np.column_stack([np.broadcast_to(column, len(thetas)) for column in columns])
