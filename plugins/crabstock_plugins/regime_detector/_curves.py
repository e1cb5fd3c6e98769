"""What the detectors that fit a curve to each regime share."""

from collections.abc import Mapping, Sequence

import numpy as np

from crabstock.api import limits
from crabstock.api.regimes import (
    Candidate,
    Curve,
    Estimate,
    Observations,
    StockRecruitForm,
    require,
)


def require_room(observations: Observations, curve: Curve, min_length: int, others: int) -> None:
    """Refuse a series too long to scan, or too short for two curves and `others` parameters."""
    least = len(curve.trials) + 1
    require(min_length >= least, f"min_length is {min_length}", f"It must be {least} or more")
    limits.SCANNED_YEARS.check(len(observations.years))
    observations.require_length(
        max(2 * min_length, 2 * len(curve.trials) + others + 2),
        f"a break with min_length {min_length}",
        "Use a longer series or a shorter min_length",
    )


def implausible_regimes(
    form: StockRecruitForm,
    observations: Observations,
    splits: Sequence[int],
    regimes: Sequence[Mapping[str, Estimate]],
) -> list[str]:
    """Flag each regime whose fitted curve the form finds implausible."""
    if observations.mmb is None:
        return []
    flags = []
    pieces = zip(np.split(observations.mmb, splits), regimes, strict=True)
    for number, (mmb, regime) in enumerate(pieces, 1):
        reason = form.implausible(mmb, {name: estimate.value for name, estimate in regime.items()})
        flags += [f"implausible curve in regime {number}: {reason}"] if reason else []
    return flags


def warnings_of(observations: Observations, best: Candidate) -> list[str]:
    """Warn of years that were left out, and of the best model's flags."""
    gaps = observations.gaps
    warnings = [f"{observations.label} has no value in {gaps}, which is left out"] if gaps else []
    return warnings + [f"the best model is flagged: {flag}" for flag in best.flags]
