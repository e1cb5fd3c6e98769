"""The survival effect `acidification`."""

import itertools
from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal, Self

import attrs
import numpy as np

from crabstock.api import Array, InputError, Years, unknown
from crabstock.api.economics import PhRow, finite, positive, require, require_ph

_LINE = ((2000, 2200), (8.1, 7.4))
_LINE_YEARS = range(2000, 2101)
_TRIAL_LOSSES = (0.0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 1.0)
_TRIAL_EXPONENTS = (0.25, 1.0, 2.0, 3.0, 5.0, 10.0)


@attrs.frozen(kw_only=True)
class Acidification:
    """Falling pH lowers the survival of each stage (Punt et al. 2014, equation 4).

    A stage's survival is multiplied by

        max(0, 1 - gamma * ((reference_ph - pH) / reference_ph) ** exponent)

    A pH above the reference does nothing.

    Attributes
    ----------
    response : {"power", "linear"}
        A linear response has an exponent of 1.
    gamma, exponent : float or None
        Stated, or left for a calibration to estimate.
    reference_ph : float
        The pH at which there is no effect.
    ph : tuple of PhRow or None
        A table by brood year. Without one, pH falls in a line from 8.1 in 2000 to 7.4 in 2200.
    stages : tuple of str
        The stages that suffer; by default, all.
    """

    name: ClassVar[str] = "acidification"
    response: Literal["linear", "power"] = "power"
    gamma: float | None = finite(None)
    exponent: float | None = positive(None)
    reference_ph: float = 8.1
    ph: tuple[PhRow, ...] | None = None
    stages: tuple[str, ...] = ()

    def __attrs_post_init__(self) -> None:
        require_ph("reference_ph", self.reference_ph)
        require(
            self.gamma is None or self.gamma >= 0,
            "gamma is negative, so acid water would raise survival",
            "Drop the minus sign, which is a misprint in Punt et al. (2014)",
        )
        require(
            self.response == "power" or self.exponent in (None, 1),
            "a linear response has an exponent of 1",
            'Remove exponent, or use response = "power"',
        )
        require(self.ph is None or self.ph, "the pH table has no rows", "Give a row for each year")
        for before, row in itertools.pairwise(self._rows()):
            require(row.year > before.year, f"{row.year} is given twice", "Keep one", row.origin)
            if row.year > before.year + 1:
                gap = Years.between(before.year + 1, row.year - 1)
                raise InputError(f"there is no pH for {gap}", "Give every year a row", row.origin)

    def years(self) -> range:
        """Give the years of the pH table, or else 2000 to 2100."""
        rows = self._rows()
        return range(rows[0].year, rows[-1].year + 1) if rows else _LINE_YEARS

    def stage_factors(self, years: Array, stages: Sequence[str]) -> Array:
        """Give the factors, (year, stage), at each brood year's pH."""
        return self.factors_at(self.ph_in(years), stages)

    def describe(self) -> str:
        """State the path of pH and the equation, with the values in use."""
        path = "follows the stock's table"
        if not self.ph:
            path = "falls in a line from {2} in {0} to {3} in {1}".format(*_LINE[0], *_LINE[1])
        gamma, exponent = self._stated()
        reference = f"{self.reference_ph:g}"
        return (
            f"pH {path}. The survival of {', '.join(self.stages) or 'every stage'} is multiplied "
            f"by 1 - {gamma:.6g} (({reference} - pH) / {reference})^{exponent:.4g}."
        )

    def ph_in(self, years: Array) -> Array:
        """Give the pH of each brood year, or raise InputError if the table lacks one."""
        if not self.ph:
            return np.interp(years, *_LINE)
        known = self.years()
        if missing := [year for year in np.ravel(years).tolist() if year not in known]:
            raise InputError(
                f"the pH table has no row for {Years.of(missing)}",
                "Extend it: a projection needs every brood year that can recruit within it",
            )
        return np.array([row.ph for row in self._rows()])[np.asarray(years) - known[0]]

    def factors_at(self, ph: Array, stages: Sequence[str]) -> Array:
        """Give the factors, (level, stage), at each pH."""
        for stage in self.stages:
            if stage not in stages:
                raise unknown("stage", stage, stages)
        gamma, exponent = self._stated()
        suffers = np.array([not self.stages or stage in self.stages for stage in stages])
        loss = np.minimum(gamma * self._fall(ph) ** exponent, 1)
        return 1 - loss[..., None] * suffers

    def trial_values(self, ph: Array) -> Array:
        """List starts, with the loss at one treatment for gamma, whose range is too wide."""
        exponents = [_TRIAL_EXPONENTS] * (self.response == "power")
        return np.array(list(itertools.product(_TRIAL_LOSSES, *exponents)))

    def with_values(self, ph: Array, values: Array) -> Self:
        """Set gamma and the exponent from a row like those of `trial_values`."""
        falls = sorted(set(self._fall(ph).tolist()) - {0.0})
        require(
            len(falls) >= len(values),
            f"a {self.response} response needs survivors at {len(values)} or more pH below "
            f"both the control and {self.reference_ph:g}, and there are {len(falls)}",
            "Add a treatment" + ', or use response = "linear"' * bool(falls),
        )
        exponent = float(values[1]) if self.response == "power" else 1.0
        # Past a loss of 1 nothing changes, so each unknown needs a treatment short of that.
        gamma = float(values[0]) / falls[len(values) - 1] ** exponent
        return attrs.evolve(self, gamma=gamma, exponent=exponent)

    def parameters(self) -> Mapping[str, float]:
        """Give gamma and, for a power response, the exponent, if they have values."""
        values = {
            "gamma": self.gamma,
            "exponent": self.exponent if self.response == "power" else None,
        }
        return {name: value for name, value in values.items() if value is not None}

    def responses(self) -> Mapping[str, Self]:
        """Give this response, and the other shape without values."""
        other: Literal["linear", "power"] = "linear" if self.response == "power" else "power"
        unfitted = attrs.evolve(self, response=other, gamma=None, exponent=None)
        return {self.response: self, other: unfitted}

    def _rows(self) -> list[PhRow]:
        return sorted(self.ph or (), key=lambda row: row.year)

    def _fall(self, ph: Array) -> Array:
        return np.maximum(1 - np.asarray(ph, dtype=float) / self.reference_ph, 0)

    def _stated(self) -> tuple[float, float]:
        exponent = 1.0 if self.response == "linear" else self.exponent
        if self.gamma is None or exponent is None:
            raise InputError(
                f"the response has no {'gamma' if self.gamma is None else 'exponent'}",
                "State it, or give tank counts under [economics.calibration]. For red king crab "
                "Punt et al. (2014) found a power response with gamma 1399.26 and exponent 2.964",
            )
        return self.gamma, exponent
