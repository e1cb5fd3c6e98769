"""The series of observations, and how each enters the objective."""

from typing import Literal

import attrs

from crabstock.definition.parameters import Parameter, fixed
from crabstock.definition.rows import (
    CatchRow,
    CompositionRow,
    CovariateRow,
    IncrementRow,
    IndexRow,
    OgiveRow,
    TagRow,
)
from crabstock.plugins.method import Method
from crabstock.validation.checks import finite, non_negative, positive, require, share


@attrs.frozen(kw_only=True)
class Data:
    """The tables. In TOML each is the name of a file beside the definition."""

    catch: tuple[CatchRow, ...] = ()
    indices: tuple[IndexRow, ...] = ()
    compositions: tuple[CompositionRow, ...] = ()
    increments: tuple[IncrementRow, ...] = ()
    tags: tuple[TagRow, ...] = ()
    covariates: tuple[CovariateRow, ...] = ()
    ogives: tuple[OgiveRow, ...] = ()


@attrs.frozen(kw_only=True)
class Series:
    """Its component of the objective is weight x (the sum of its terms + constant)."""

    label: str = ""
    weight: float = non_negative(1.0)
    constant: float = finite(0.0)


@attrs.frozen(kw_only=True)
class CatchSeries(Series):
    """Lognormal catches, with variance ln(1 + cv^2)."""


@attrs.frozen(kw_only=True)
class IndexSeries(Series):
    """An index of abundance, whose log residuals follow its `likelihood` with the scale s.

    By default they are normal, and s^2 = ln(1 + cv^2) / precision + ln(1 + extra_cv^2).

    With `add_cvs`, s^2 = ln(1 + cv^2 + extra_cv^2) / precision. With `bias_correction` the
    prediction is the mean, not the median. `catchability` and `extra_cv` may each name another
    index, to share its parameter. With `as_mature`, immature crab are taken to die at the mature
    rate up to the index's timing, as in GMACS.
    """

    catchability: str | Parameter = fixed(1.0)
    extra_cv: str | Parameter = fixed(0.0)
    likelihood: Method = Method("lognormal")
    precision: float = positive(1.0)
    add_cvs: bool = False
    bias_correction: bool = False
    as_mature: bool = False


@attrs.frozen(kw_only=True)
class CompositionSeries(Series):
    """Size compositions.

    They are of the crab present at the `start` of the season, or of the `catch` through it.
    Sample sizes are multiplied by `sample_scale`. `log_dispersion` is the likelihood's own
    parameter: for most, the log of a further multiplier. With `tail`, each end of a row is pooled
    until it holds more than that share. With `rescale_parts`, each row of a joined composition is
    scaled to sum to 1 before its sample size weights it; without `weight_parts` its sample size
    does not weight it. With `as_mature`, the catch equation gives immature crab the mature crab's
    natural mortality, as in GMACS. With `includes_f`, a catch is predicted at each sex's fully
    selected F, and not per unit of F.
    """

    likelihood: Method
    of: Literal["start", "catch"] = "start"
    sample_scale: float = positive(1.0)
    log_dispersion: Parameter = fixed(0.0)
    tail: float | None = share(None)
    rescale_parts: bool = False
    weight_parts: bool = True
    as_mature: bool = False
    includes_f: bool = False

    def __attrs_post_init__(self) -> None:
        of_catch = self.of == "catch" or not self.includes_f
        require(of_catch, "includes_f is for compositions of the catch", 'Set of = "catch"')


@attrs.frozen(kw_only=True)
class GrowthSeries(Series):
    """Tag recaptures, and molt increments: `lognormal` with their cv, or `gamma` as crab grow."""

    increments: Literal["lognormal", "gamma"] = "lognormal"
