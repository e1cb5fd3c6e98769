"""Where a model's crab come from: the recruits, and the numbers of its first year."""

import math
from collections.abc import Mapping
from typing import Literal

import attrs

from crabstock.definition.parameters import Deviations, Parameter, fixed
from crabstock.definition.rows import Maturity, Sex, Shell
from crabstock.definition.years import Years
from crabstock.validation.checks import finite, non_negative, positive, require


@attrs.frozen(kw_only=True)
class RecruitSizes:
    """The sizes of recruits: `shares` by class, or a gamma distribution cut off after `largest`.

    With `relative`, the females' mean and scale are the males' times exp() of those given.

    With `density`, as in GMACS 2.20.32, the shares follow a gamma density with shape
    mean / scale^2, at each midpoint's distance from the smallest size. The class that holds
    `largest` takes all larger recruits.
    """

    sex: Sex = "all"
    shares: tuple[float, ...] = non_negative(())
    mean: Parameter | None = None
    scale: Parameter | None = None
    largest: float | None = None
    relative: bool = False
    density: bool = False

    def __attrs_post_init__(self) -> None:
        parts = (self.mean is not None) + (self.scale is not None)
        require(
            parts == (0 if self.shares else 2),
            "recruit sizes are shares, or a mean with a scale",
            "Give either shares, or both mean and scale",
        )
        require(
            not self.shares or math.isclose(sum(self.shares), 1, abs_tol=1e-6),
            f"the shares sum to {sum(self.shares):g}",
            "Make them sum to 1",
        )
        require(
            not self.relative or (self.sex == "female" and not self.shares),
            "only the females' mean and scale can be relative",
            "Remove relative",
        )
        require(not (self.density and self.shares), "shares have no density", "Remove density")


@attrs.frozen(kw_only=True)
class Recruitment:
    """Recruits of year y, all sexes together: sexes x multiplier x exp(log_mean + deviation).

    With u = ln(multiplier) + deviation, the objective has a normal density with sd sigma for
    u - autocorrelation x (last year's u) + bias_correction x sigma^2 / 2. The first year has its
    own `first_bias_correction`, or without `first_residual` a residual of 0. With
    `carries_changes`, last year's u is measured from this year's log_mean rather than its own. With
    `residuals_of_both_sexes`, as in GMACS 2.20.30 and 31, u is larger by ln(sexes).

    Males make up logistic(logit_male_share + its deviation). `balance_penalty` weights the
    squared log ratio of all female to all male recruits.

    Random `deviations` have their own density in place of the one above; see `resolved_deviations`.
    """

    log_mean: Parameter
    deviations: Deviations = attrs.Factory(Deviations)
    years: Years = attrs.Factory(Years)
    log_sigma: Parameter
    autocorrelation: Parameter = fixed(0.0)
    bias_correction: float = finite(1.0)
    first_bias_correction: float | None = finite(None)
    first_residual: bool = True
    carries_changes: bool = False
    multiplier: float = positive(1.0)
    residuals_of_both_sexes: bool = False
    sizes: tuple[RecruitSizes, ...]
    logit_male_share: Parameter = fixed(0.0)
    male_share_deviations: Deviations | None = None
    balance_penalty: float = non_negative(0.0)

    @property
    def resolved_deviations(self) -> Deviations:
        """The deviations. If they are random, what they leave open comes from this table.

        Their sigma starts from exp(`log_sigma`), with its bounds and prior if that is estimated.
        An estimated `autocorrelation` makes them AR(1).
        """
        given, log_sigma = self.deviations, self.log_sigma
        if not given.random:
            return given
        sigma = Parameter(math.exp(log_sigma.start))
        if not log_sigma.fixed:
            lower, upper = (math.exp(max(min(bound, 50), -50)) for bound in log_sigma.bounds)
            on_log = log_sigma.prior is not None
            sigma = Parameter(sigma.start, (lower, upper), log_sigma.prior, prior_on_log=on_log)
        correlation = None if self.autocorrelation.fixed else self.autocorrelation
        process = given.process or ("ar1" if correlation else "independent")
        return attrs.evolve(
            given,
            process=process,
            sigma=given.sigma or sigma,
            correlation=given.correlation or (correlation if process == "ar1" else None),
        )

    @property
    def replaced(self) -> tuple[str, ...]:
        """The keys given here that do not apply to random deviations."""
        resolved = self.resolved_deviations
        given = {
            "log_sigma": self.log_sigma.fixed or self.deviations.sigma,
            "autocorrelation": self.autocorrelation not in (fixed(0.0), resolved.correlation),
            "bias_correction": self.bias_correction and resolved.process == "random-walk",
            "first_bias_correction": self.first_bias_correction is not None,
            "first_residual": not self.first_residual,
            "carries_changes": self.carries_changes,
            "residuals_of_both_sexes": self.residuals_of_both_sexes,
        }
        return tuple(key for key, is_given in given.items() if is_given)


@attrs.frozen(kw_only=True)
class InitialGroup:
    """A parameter for each size class of one sex, maturity and shell condition."""

    sex: Sex = "all"
    maturity: Maturity = "all"
    shell: Shell = "all"
    log_numbers: tuple[Parameter, ...]


@attrs.frozen(kw_only=True)
class Initial:
    """The population at the start of the first year.

    - `free`: exp(log_numbers).
    - `shares`: exp(log_total), shared out in proportion to exp(log_numbers).
    - `equilibrium`: the first year's conditions kept up for ever, with each fleet's F in `f` (by
      default none), and recruits as in [recruitment] without deviations, or from `log_recruits`
      in place of its log_mean, times `recruit_multiplier`.
    - `empty`: no crab.

    `smoothness` weights a standard normal penalty on first differences of log_numbers, and
    `square_penalty` the sum of squares of those that are estimated.
    """

    kind: Literal["free", "shares", "equilibrium", "empty"]
    groups: tuple[InitialGroup, ...] = ()
    log_total: Parameter | None = None
    log_recruits: Parameter | None = None
    recruit_multiplier: float = positive(1.0)
    f: Mapping[str, Parameter] = attrs.Factory(dict)
    smoothness: float = non_negative(0.0)
    square_penalty: float = non_negative(0.0)

    def __attrs_post_init__(self) -> None:
        by_size = ["groups", "smoothness", "square_penalty"]
        used = {
            "free": by_size,
            "shares": [*by_size, "log_total"],
            "equilibrium": ["log_recruits", "f", "recruit_multiplier"],
            "empty": [],
        }[self.kind]
        for key in (*by_size, "log_total", "log_recruits", "f", "recruit_multiplier"):
            value = getattr(self, key)
            given = value != 1 if key == "recruit_multiplier" else bool(value)
            problem = f"a start of kind '{self.kind}'"
            require(key in used or not given, f"{problem} does not use {key}", "Remove it")
            needed = key in used and key in ("groups", "log_total")
            require(given or not needed, f"{problem} needs {key}", "Add it")
