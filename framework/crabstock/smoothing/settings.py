"""The smoother's options."""

import math
from collections.abc import Mapping
from typing import Any, Literal, get_args

import attrs

from crabstock.errors import unknown
from crabstock.validation.checks import finite, non_negative, positive, require

Zeros = Literal["missing", "small", "replace", "tweedie"]
LOG_SD_CENTRES = (-7.0, 3.0)
"""Where a prior or penalty may be centred: on a process SD of about 0.001 to 20."""


def _by_year(replacements: Mapping[Any, tuple[float, float]]) -> dict[int, tuple[float, float]]:
    """Make years of a TOML table's keys, which are text."""
    for year in replacements:
        remedy = "Write a replacement like 2023 = [50, 1.5]: the year, its biomass and its CV"
        require(str(year).isdecimal(), f"'{year}' in replacements is not a year", remedy)
    return {int(year): pair for year, pair in replacements.items()}


@attrs.frozen(kw_only=True)
class Smoothing:
    """How a survey is smoothed. Give at most one of `process_sd`, `prior` and `penalty`.

    Attributes
    ----------
    first_year, last_year : int or None
        The years to estimate, by default those of the first and last survey. They may lie beyond
        the data. Surveys outside them are not used.
    process_sd : float or None
        Fixes the SD of the yearly change in log biomass, which is otherwise estimated.
    prior : (float, float) or None
        The mean and SD of a normal prior on the log of the process SD.
    penalty : float or None
        Adds (log process SD + penalty)² to the objective, so 1.5 pulls the SD towards exp(-1.5).
    zeros : {"missing", "small", "replace", "tweedie"} or None
        What to do with a biomass of 0: leave it out; use `zero_biomass` and `zero_cv`; use
        `replacements`; or keep it, under a Tweedie likelihood. With None a zero is refused.
    zero_biomass : float
        The biomass that stands for 0 under "small", in the survey's unit.
    zero_cv : float
        The CV of a zero under "small", and under "tweedie" of a zero that has none.
    replacements : mapping of int to (float, float)
        Under "replace", the biomass and CV for each year with a zero.
    """

    first_year: int | None = None
    last_year: int | None = None
    process_sd: float | None = non_negative(None)
    prior: tuple[float, float] | None = finite(None)
    penalty: float | None = finite(None)
    zeros: Zeros | None = None
    zero_biomass: float = positive(0.01)
    zero_cv: float = positive(1.5)
    replacements: Mapping[int, tuple[float, float]] = attrs.field(
        factory=dict, converter=_by_year, hash=False
    )

    def __attrs_post_init__(self) -> None:
        if self.first_year is not None and self.last_year is not None:
            problem = f"first_year, {self.first_year}, is after last_year, {self.last_year}"
            require(self.first_year <= self.last_year, problem, "Swap them")
        self._check_process_error()
        if self.zeros is not None and self.zeros not in get_args(Zeros):
            raise unknown("treatment of zeros", self.zeros, get_args(Zeros))
        if self.replacements:
            problem = 'replacements are given, but zeros is not "replace"'
            require(self.zeros == "replace", problem, 'Set zeros to "replace", or remove them')
        for year, pair in self.replacements.items():
            is_valid = len(pair) == 2 and all(0 < number < math.inf for number in pair)
            problem = f"the replacement for {year} is {list(pair)}"
            require(is_valid, problem, "Give a biomass and a CV, both above 0")

    def _check_process_error(self) -> None:
        given = [
            key for key in ("process_sd", "prior", "penalty") if getattr(self, key) is not None
        ]
        require(len(given) < 2, f"{' and '.join(given)} are given together", "Keep one of them")
        lowest, highest = LOG_SD_CENTRES
        if self.process_sd is not None:
            remedy = "It is the SD of the yearly change in log biomass, such as 0.2"
            problem = f"process_sd is {self.process_sd:g}"
            require(self.process_sd <= math.exp(highest), problem, remedy)
        if self.prior is not None:
            is_valid = len(self.prior) == 2 and lowest <= self.prior[0] <= highest
            remedy = (
                f"Give the mean ({lowest:g} to {highest:g}) and SD (0.001 or more) of the log of "
                "the process SD, such as [-2.3, 1]"
            )
            require(is_valid and self.prior[1] >= 1e-3, f"prior is {list(self.prior)}", remedy)
        if self.penalty is not None:
            remedy = f"It must be from {-highest:g} to {-lowest:g}; 1.5 is usual"
            require(lowest <= -self.penalty <= highest, f"penalty is {self.penalty:g}", remedy)
