"""The random walk's priors, and an estimate of it, whatever the survey's likelihood."""

import math
from typing import NamedTuple

from crabstock.numerics.arrays import LOG_ROOT_TWO_PI, Array
from crabstock.smoothing.settings import Smoothing

FIRST_MEAN, FIRST_SD = 10.0, 1000.0
"""The vague prior of the first year's log biomass. It is rema's, and is the same in any unit."""
LOG_SD_RANGE = (-9.0, 8.0)
"""The logs of the process SD that are searched. An estimate at the lower end counts as 0."""
COMPLEX_STEP = 1e-20
"""The imaginary step by which a derivative is taken, free of rounding error."""


class Walk(NamedTuple):
    """A fitted random walk. `SmoothedSurvey` describes its fields."""

    log_biomass: Array
    covariance: Array
    process_sd: float
    log_process_sd_se: float | None
    objective: float
    residuals: Array
    tweedie_power: float | None = None
    warnings: tuple[str, ...] = ()


def log_sd_penalty(log_sd: Array, settings: Smoothing) -> Array:
    """Give what the prior or penalty on the log of the process SD adds to the objective."""
    if settings.prior is not None:
        mean, sd = settings.prior
        return ((log_sd - mean) / sd) ** 2 / 2 + math.log(sd) + LOG_ROOT_TWO_PI
    return 0.0 if settings.penalty is None else (log_sd + settings.penalty) ** 2
