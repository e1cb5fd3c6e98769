"""Parameters: start, bounds, prior, phase, and change through time."""

import math
import numbers
from collections.abc import Mapping
from typing import Any, Literal, Self

import attrs

from crabstock.definition.years import Years
from crabstock.plugins.registry import registry
from crabstock.validation.checks import finite, non_negative, positive, require
from crabstock.validation.structuring import provenance, rest, structure

UNBOUNDED = (-math.inf, math.inf)
Process = Literal["independent", "ar1", "random-walk"]
_SIGMA_START, _SIGMA_BOUNDS, _CORRELATION_BOUNDS = 0.3, (1e-4, 100.0), (-0.99, 0.99)
_PENALTIES = ("sum_to_zero", "mean_penalty", "square_penalty", "smoothness", "sd")


@attrs.frozen
class Prior:
    """A plugin of the kind `prior`, with its options: `{ name = "normal", mean = 1, sd = 0.1 }`.

    A name that no plugin has is refused only when the model is built, so that a saved fit opens
    without the plugin.
    """

    name: str
    options: Mapping[str, float] = rest()

    def __attrs_post_init__(self) -> None:
        if self.name in registry().names("prior"):
            self.create()

    def create(self) -> Any:
        """Make the plugin, with its options checked."""
        return structure(self.options, registry().find("prior", self.name))

    @classmethod
    def from_shorthand(cls, value: object) -> Self:
        """Read the bare name of a prior that needs no options."""
        return structure({"name": value}, cls)

    def to_shorthand(self) -> str | None:
        """Give the name alone, if there are no options."""
        return None if self.options else self.name


@attrs.frozen
class Parameter:
    """A number that may be estimated. A bare number in TOML is a fixed parameter.

    Attributes
    ----------
    start
        The initial value, on the natural scale.
    bounds
        The lowest and highest values, on the natural scale.
    prior
        A density for the natural value. It is not counted if the parameter is fixed.
    fixed
        Keep the start.
    log
        Estimate the logarithm.
    prior_on_log
        The prior is that of the logarithm.
    phase
        When the phased search frees it, from 1.
    changes
        How it varies through time.
    origin
        Its name in the program that it was translated from, if any.

    Raises
    ------
    InputError
        If the start is outside the bounds, or the bounds do not suit the prior or the logarithm.
    """

    start: float = finite()
    bounds: tuple[float, float] = UNBOUNDED
    prior: Prior | None = None
    fixed: bool = False
    log: bool = False
    prior_on_log: bool = False
    phase: int = positive(1)
    changes: tuple["Change", ...] = ()
    origin: str = provenance()

    def __attrs_post_init__(self) -> None:
        lower, upper = self.bounds
        shown = f"[{lower:g}, {upper:g}]"
        require(lower < upper, f"the bounds {shown} leave no room", "Put the lower bound first")
        require(
            lower <= self.start <= upper,
            f"the start {self.start:g} is outside the bounds {shown}",
            "Move the start or widen the bounds",
        )
        require(
            self.start > 0 or not self.log,
            f"the start {self.start:g} has no logarithm",
            "Start above 0, or remove log = true",
        )
        for change in self.changes if self.log else ():
            require(
                change.form != "exponential"
                or not (change.deviations and change.deviations.random),
                "with log = true, exponential random effects would scale the logarithm",
                'Set form = "add", which adds them to it',
            )
        require(
            lower > 0 or not self.prior_on_log,
            f"a prior on the logarithm cannot have the bounds {shown}",
            "Raise the lower bound above 0",
        )
        if (
            self.prior
            and math.isinf(upper - lower)
            and self.prior.name in registry().names("prior")
        ):
            needs_bounds = getattr(self.prior.create(), "needs_bounds", False)
            problem = f"a {self.prior.name} prior needs finite bounds"
            require(not needs_bounds, problem, "Add bounds = [lower, upper]")

    @classmethod
    def from_shorthand(cls, value: object) -> Self:
        """Read a bare number.

        Parameters
        ----------
        value
            The number.

        Returns
        -------
        Parameter
            Fixed at that number.

        Raises
        ------
        InputError
            If it is no number.
        """
        require(
            isinstance(value, numbers.Real),
            f"expected a parameter, but found {value!r}",
            "Give a number to fix it, or a table such as { start = 1, bounds = [0, 2] }",
        )
        return cls(structure(value, float), fixed=True)

    def to_shorthand(self) -> float | None:
        """Give the bare number that says all of this parameter.

        Returns
        -------
        float or None
            None unless it is fixed and has no other keys.
        """
        return self.start if self == fixed(self.start) else None


def fixed(value: float) -> Parameter:
    """Make a parameter that is not estimated."""
    return Parameter(value, fixed=True)


@attrs.frozen
class Deviations:
    """One parameter for each year, with the penalties that hold them in place.

    `start` is one number, or a number for each year. With d the deviations, the objective gains
    mean_penalty x mean(d)^2, square_penalty x sum(d^2), smoothness x the standard normal
    negative log density of d's first differences, and with `sd` a normal density for each d.

    `by_year` gives some years a parameter in place of `start`, `bounds`, `fixed` and `phase`. With
    `sum_to_zero`, those that are fixed keep their values, and the rest make up the sum.

    With `random` they are random effects, without bounds. A normal density takes the place of the
    penalties and of `sum_to_zero`: its `process` is independent (the default), "ar1" or
    "random-walk". Its `sigma`, and the `correlation` of an AR(1), are estimated unless fixed.
    """

    start: Mapping[str, float] | float = finite(0.0)
    bounds: tuple[float, float] = UNBOUNDED
    fixed: bool = False
    phase: int = positive(1)
    sum_to_zero: bool = False
    mean_penalty: float = non_negative(0.0)
    square_penalty: float = non_negative(0.0)
    smoothness: float = non_negative(0.0)
    sd: float | None = positive(None)
    sd_weight: float = non_negative(1.0)
    by_year: Mapping[str, Parameter] = attrs.field(factory=dict, hash=False)
    origin: str = provenance()
    random: bool = False
    process: Process | None = None
    sigma: Parameter | None = None
    correlation: Parameter | None = None

    def __attrs_post_init__(self) -> None:
        for start in self.start.values() if isinstance(self.start, Mapping) else [self.start]:
            Parameter(start, self.bounds)
        for parameter in self.by_year.values():
            require(not parameter.changes, "a deviation cannot itself change", "Remove its changes")
        if self.random:
            self._check_random()
        else:
            problem = "process, sigma and correlation describe random effects"
            unused = self.process or self.sigma or self.correlation
            require(not unused, problem, "Add random = true, or remove them")

    def _check_random(self) -> None:
        require(not self.fixed, "fixed deviations cannot be random", "Set fixed = false")
        require(
            self.correlation is None or self.process == "ar1",
            "only an AR(1) has a correlation",
            'Set process = "ar1", or remove the correlation',
        )
        if sigma := self.sigma:
            require(sigma.start > 0, f"sigma is {sigma.start:g}", "Give one above 0")
        if correlation := self.correlation:
            problem = f"the correlation is {correlation.start:g}"
            require(abs(correlation.start) < 1, problem, "Give one between -1 and 1")

    @property
    def replaced(self) -> tuple[str, ...]:
        """The keys given here that do not apply to random effects."""
        given = [key for key in _PENALTIES if getattr(self, key)]
        return (*given, *["bounds"] * (self.bounds != UNBOUNDED))

    def variance_parameters(self) -> dict[str, Parameter]:
        """Give the `sigma` and any `correlation` of random effects; nothing for other deviations.

        An estimated sigma is on the log scale. Where no possible bound is given, each has its own.
        """
        if not self.random:
            return {}
        of_penalty = self.square_penalty and (2 * self.square_penalty) ** -0.5
        sigma = self.sigma or Parameter(min(self.sd or of_penalty or _SIGMA_START, 1.0))
        parameters = {"sigma": _within(attrs.evolve(sigma, log=True), (0, math.inf), _SIGMA_BOUNDS)}
        if self.process == "ar1":
            correlation = self.correlation or Parameter(0.0)
            parameters["correlation"] = _within(correlation, (-1, 1), _CORRELATION_BOUNDS)
        return parameters

    def parameter(self, label: str) -> Parameter:
        """Give the deviation of one year, or of one "year season"."""
        start = self.start.get(label, 0.0) if isinstance(self.start, Mapping) else self.start
        origin = f"{self.origin}[{label}]" if self.origin else ""
        given = self.by_year.get(label) or Parameter(
            start, self.bounds, fixed=self.fixed, phase=self.phase, origin=origin
        )
        if self.random and not given.fixed:
            return Parameter(given.start, phase=given.phase, origin=given.origin)
        return given


def _within(
    parameter: Parameter, possible: tuple[float, float], default: tuple[float, float]
) -> Parameter:
    """Replace a bound that is not inside the `possible` values."""
    (lower, upper), start = parameter.bounds, parameter.start
    lower = lower if lower > possible[0] else min(default[0], start)
    upper = upper if upper < possible[1] else max(default[1], start)
    return parameter if parameter.fixed else attrs.evolve(parameter, bounds=(lower, upper))


@attrs.frozen
class Change:
    """How a value differs in some years. Changes apply in order.

    With x the change's size, `form` makes the value x (`replace`), value + x (`add`),
    value * x (`multiply`) or value * exp(x) (`exponential`). Where the value is a parameter with
    `log = true`, the last three act on its logarithm.

    x is `effect`, times the named `covariate` if there is one; or it is the year's deviation, or
    with `random_walk` the sum of the deviations so far. `sd` puts a normal penalty on `effect`.
    """

    years: Years
    form: Literal["replace", "add", "multiply", "exponential"] = "replace"
    effect: Parameter | None = None
    covariate: str | None = None
    deviations: Deviations | None = None
    random_walk: bool = False
    sd: float | None = positive(None)

    def __attrs_post_init__(self) -> None:
        require(
            (self.effect is None) != (self.deviations is None),
            "a change has either an effect or deviations",
            "Give exactly one of them",
        )
        if self.effect is None:
            unused = self.covariate or self.sd
            require(not unused, "covariate and sd go with an effect", "Remove them")
        else:
            require(not self.random_walk, "random_walk goes with deviations", "Remove it")
            require(not self.effect.changes, "an effect cannot itself change", "Remove its changes")
        require(
            self.form != "replace" or not (self.covariate or self.deviations),
            "a covariate or deviations cannot replace a value",
            'Set form to "add", "multiply" or "exponential"',
        )
        if self.deviations and self.deviations.random:
            require(
                self.form != "multiply",
                "random effects have a mean of 0, so they cannot multiply a value",
                'Set form = "exponential", or "add" on a parameter with log = true',
            )
            require(
                not (self.random_walk and self.deviations.process == "random-walk"),
                "random_walk and the process would each sum the deviations",
                "Remove one of them",
            )
