"""The largest inputs that crabstock takes. Each is far above real use; docs/limits.md lists them.

They turn a slip, such as an extra row of zeros, into a quick refusal and not a frozen computer.
"""

from typing import Any

import attrs

from crabstock.errors import InputError


@attrs.frozen
class Limit:
    """At most `most` of `what`. Call `check`, or declare an option with `field`.

    An error ends with the `remedy`.
    """

    most: int
    what: str
    remedy: str = "Ask for fewer"

    def check(self, count: float, where: str = "", name: str = "") -> None:
        """Refuse a count that is past the limit.

        Parameters
        ----------
        count : float
            How many are asked for.
        where, name : str
            The file, and the key or flag, that gave it.

        Raises
        ------
        InputError
            If the count is above `most`.
        """
        if count > self.most:
            shown = f"{int(count):,}" if count < 1e18 else "far too many"
            subject = f"{name} asks for {shown}" if name else f"there are {shown}"
            problem = f"{subject} {self.what}, and the limit is {self.most:,}"
            raise InputError(problem, self.remedy, where)

    def field(self, default: Any = attrs.NOTHING, least: int = 1) -> Any:
        """Make an attrs field, with any `default`, for None or a count from `least` to `most`."""

        def validate(_: object, field: Any, count: int | None) -> None:
            if count is None:
                return
            if count < least:
                raise InputError(f"{field.name} is {count}", f"It must be {least} or more")
            self.check(count, name=field.name)

        return attrs.field(default=default, validator=validate)


_WRONG_FILE = "Check that it is the right file"
_SMALLER_MODEL = "Check the number, or make the model smaller"

FILE_BYTES = Limit(20_000_000, "bytes in this file", _WRONG_FILE)
DEFINITION_BYTES = Limit(2_000_000, "bytes in this definition", "Put its data in tables")
UNPACKED_WORKBOOK_BYTES = Limit(100_000_000, "bytes in this workbook, unpacked", _WRONG_FILE)
SAVED_FIT_BYTES = Limit(500_000_000, "bytes in this saved fit", _WRONG_FILE)
TABLE_ROWS = Limit(200_000, "rows in this table", _WRONG_FILE)
TABLE_CELLS = Limit(5_000_000, "cells in this table", _WRONG_FILE)
NESTING = Limit(32, "levels of tables and lists", "Check the brackets and the dots in the keys")

MODEL_YEARS = Limit(500, "years in the model", "Check first_year and last_year")
SIZE_CLASSES = Limit(200, "size classes", _SMALLER_MODEL)
SEASONS = Limit(52, "seasons", _SMALLER_MODEL)
FLEETS = Limit(50, "fleets", _SMALLER_MODEL)
MODEL_CELLS = Limit(
    50_000_000,
    "cells in the model, counted as years x groups x sizes x (seasons x fleets + sizes)",
    _SMALLER_MODEL,
)
PARAMETERS = Limit(5_000, "estimated parameters", "Fix some, or make the model smaller")

SERIES_YEARS = Limit(2_000, "years from the first to the last", "Check the years")
YEARS_WITH_CVS = Limit(2_000, "years in this table of CVs", "Leave the CVs out")
TWEEDIE_YEARS = Limit(200, "years to smooth with a Tweedie likelihood", "Check the years")
SCANNED_YEARS = Limit(500, "years to scan for a break", "Set first_year")
COVARIATE_MODELS = Limit(1_000, "models with covariates", "List fewer lags or combinations")
PROJECTION_YEARS = Limit(1_000, "years of projection")
DRAWS = Limit(100_000, "draws")
CHAINS = Limit(64, "chains")
CHAIN_STEPS = Limit(10_000_000, "steps of the sampler")
GRADIENTS = Limit(1_000_000_000, "gradients of the sampler")
REPLICATES = Limit(100_000, "replicates")
RUNS = Limit(1_000_000, "runs")
RUN_YEARS = Limit(25_000_000, "run-years, counted as runs x years", "Ask for fewer runs or years")
BOOTSTRAPS = Limit(100_000, "bootstrap samples")
STAGE_STEPS = Limit(20_000, "steps from embryo to recruit", "Check the days, or raise step_days")
TANKS = Limit(200, "tanks", "Give every count of one tank the same name")
TANK_ANIMALS = Limit(1_000_000, "animals in a tank", "Check the count")
REFITS = Limit(10_000, "refits")
"""Jitters, refits of a search, points of a profile, rounds of reweighting, and self-tests."""
ASSESSMENTS = Limit(
    5_000_000, "simulated assessments from data", "Ask for fewer replicates, years or procedures"
)
PEELS = Limit(100, "peels")
WORKERS = Limit(256, "local workers", "Ask for fewer, or use a cluster with --scheduler")
