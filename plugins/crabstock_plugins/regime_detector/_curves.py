"""What the detectors that fit a curve to each regime share."""

from collections.abc import Mapping, Sequence

import numpy as np

from crabstock.api.regimes import (
    Candidate,
    Curve,
    Estimate,
    Observations,
    StockRecruitForm,
    require,
)


def require_room_for_curve(min_length: int, curve: Curve) -> None:
    least = len(curve.trials) + 1
    require(min_length >= least, f"min_length is {min_length}", f"It must be {least} or more")


def implausible_regimes(
    form: StockRecruitForm,
    observations: Observations,
    splits: Sequence[int],
    regimes: Sequence[Mapping[str, Estimate]],
) -> list[str]:
    if observations.mmb is None:
        return []
    flags = []
    pieces = zip(np.split(observations.mmb, splits), regimes, strict=True)
    for number, (mmb, regime) in enumerate(pieces, 1):
        reason = form.implausible(mmb, {name: found.value for name, found in regime.items()})
        flags += [f"implausible curve in regime {number}: {reason}"] if reason else []
    return flags


def warnings_of(observations: Observations, best: Candidate) -> list[str]:
    gaps = observations.gaps
    found = [f"{observations.label} has no value in {gaps}, which is left out"] if gaps else []
    return found + [f"the best model is flagged: {flag}" for flag in best.flags]
